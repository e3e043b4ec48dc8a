"""The region-based controllers of Huang (2021)."""
