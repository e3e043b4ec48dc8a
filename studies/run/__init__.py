"""One run of a controller against a plant, and what studies of several runs share."""
