"""Hand-written C for the target, and the code that links it."""
