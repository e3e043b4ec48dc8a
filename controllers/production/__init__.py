"""Our estimator and ESC, which read only the sensors of a production car."""
