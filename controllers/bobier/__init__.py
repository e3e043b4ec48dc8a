"""The envelope controller of Bobier (2012)."""
