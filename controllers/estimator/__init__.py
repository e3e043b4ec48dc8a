"""Our estimator of sideslip and friction, on the sensors of a production car."""
