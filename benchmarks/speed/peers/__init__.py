"""Other QP solvers, in our step and firmware, to be priced by the same model."""
