"""Design tools for any plant."""
