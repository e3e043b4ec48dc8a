"""The barrier-function controllers of Alves (2023)."""
