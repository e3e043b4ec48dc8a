"""The settings of a build or a run: each is defined once, and flags and files follow from that."""
