"""Sweeps over cars, roads, sensors and faults."""
