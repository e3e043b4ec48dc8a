"""A controller run over a recorded log."""
