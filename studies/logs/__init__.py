"""Read recorded drives as loggers and people save them."""
