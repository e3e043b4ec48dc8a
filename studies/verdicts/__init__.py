"""Studies that end in a verdict: FMVSS 126, the highest clean speed, and comparisons."""
