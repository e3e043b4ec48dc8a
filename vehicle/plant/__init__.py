"""The plants that simulate a car."""
