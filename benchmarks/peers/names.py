"""What the tables and the chart call each solver."""

HILDRETH = "Hildreth's method"
OURS = "Yawline, whole step"
DAQP_REDUCED = "DAQP, reduced rows"
DAQP_POSED = "DAQP, as posed"
OSQP = "OSQP, reduced rows"
HPIPM = "acados/HPIPM, reduced rows"
