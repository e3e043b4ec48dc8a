"""The native back end: freestanding float32 C, with Yawline's own QP solvers."""

from ...base.old_paths import keep_old_names

keep_old_names(__name__)
