"""What the tables and the chart call each solver."""

OURS = "Yawline, whole step"
OUR_QP = "Yawline, QP alone"
DAQP_REDUCED = "DAQP, reduced rows"
DAQP_POSED = "DAQP, as posed"
OSQP = "OSQP, reduced rows"
HPIPM = "acados/HPIPM, reduced rows"
