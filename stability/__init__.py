"""Where a car is stable: regions, safe sets, phase portraits and envelopes."""
