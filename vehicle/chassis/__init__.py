"""The parts of a car that plants, analyses and control laws share."""
