"""Optimal control problems, as authors pose them or bring them."""
