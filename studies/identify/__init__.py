"""A vehicle file fitted to a recorded drive."""
