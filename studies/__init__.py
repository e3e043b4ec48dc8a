"""Whatever runs a loop for an answer."""
