"""The search for a controller's best parameters."""
