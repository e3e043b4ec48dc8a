"""The places where a controller can run."""
