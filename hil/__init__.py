"""Targets, the link to them, and the loops that run a plant against them."""
