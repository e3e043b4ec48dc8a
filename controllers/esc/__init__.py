"""Our ESC, which reads only the sensors of a production car."""
