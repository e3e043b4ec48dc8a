"""The native back end: freestanding float32 C, with Yawline's own QP solvers."""
