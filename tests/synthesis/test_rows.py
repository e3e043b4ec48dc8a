import casadi as ca
import pytest

import yawline as yl
from yawline.synthesis import LinearMpc, join_rows


@pytest.mark.parametrize(("leverage", "expected"), [(4.0, 0.25), (0.25, 2.0)])
def test_a_filters_varying_rows_join_an_mpcs_constant_ones(leverage, expected):
    c = yl.Controller("joined", period=0.1)
    x, b = c.input("x"), c.input("b")
    safety = yl.SafetyFilter()
    safety.derivative(x, b * safety.decision)
    safety.barrier(1 - x, rate=1.0)  # b u <= 1 - x
    rows = join_rows(safety.rows(), LinearMpc([[1]], [1], horizon=1).input_rows(-2, 2))
    c.output("u", c.solve_qp(ca.DM(1), -10, *rows).x)
    with yl.connect(c, on="host") as ecu:
        assert ecu.step({"x": 0, "b": leverage}).outputs["u"] == pytest.approx(expected, rel=1e-5)
