"""Stability regions, and the safe sets that controllers derive from them."""
