"""Vehicle parameters, tires, plants, drivers and maneuvers."""
