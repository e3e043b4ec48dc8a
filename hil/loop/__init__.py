"""Step a target against a plant or over given inputs, and record what happens."""
