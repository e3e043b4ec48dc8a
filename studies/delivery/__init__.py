"""Build a controller, time it, put it on a board, and check the tools for that."""
