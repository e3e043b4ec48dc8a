import casadi as ca
import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from yawline import DesignError
from yawline.synthesis import LinearMpc, exponential_basis, join_rows

RNG = np.random.default_rng(1)
A, B, E, C = (RNG.normal(size=shape) / 2 for shape in ((3, 3), (3, 2), (3, 1), (2, 3)))
STATE, DISTURBANCE, SCALE, HORIZON = RNG.normal(size=3), 0.7, np.array([2.0, 30.0]), 6
BASIS = exponential_basis(HORIZON, 0.1, 3, decay=9.0, spread=4.0)
MPC = LinearMpc(A, B, HORIZON, E=E, basis=BASIS, input_scale=SCALE)


def numbers(expression):
    return ca.evalf(expression).full().ravel()


def simulate(variables):
    """The inputs, and the states that they lead to, one step at a time."""
    inputs = BASIS @ variables.reshape(2, 3).T * SCALE
    states = [STATE]
    for u in inputs:
        states.append(A @ states[-1] + B @ u + E[:, 0] * DISTURBANCE)
    return inputs, np.array(states[1:])


def test_each_exponential_is_slower_than_the_one_before():
    np.testing.assert_allclose(BASIS[2], np.exp([-1.8, -1.8 / 5, -1.8 / 9]))


def test_a_very_fast_exponential_is_exactly_a_pulse():
    assert exponential_basis(3, 0.01, 1, decay=8000, spread=1).ravel().tolist() == [1, 0, 0]


def test_the_condensed_cost_is_the_simulated_one_but_for_scale_and_offset():
    Q, R, reference = [3.0, 0.5], [0.1, 0.02], [0.4, -1.0]
    H, g = MPC.cost(Q, R, STATE, C=C, reference=reference, disturbance=DISTURBANCE)

    def simulated(variables):
        inputs, states = simulate(variables)
        return ((states @ C.T - reference) ** 2 @ Q + inputs**2 @ R).sum()

    trials = np.random.default_rng(2).normal(size=(40, 6))
    ratios = [(z @ H @ z / 2 + numbers(g) @ z) / (simulated(z) - simulated(0 * z)) for z in trials]
    assert ratios[0] > 0
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-9)
    assert np.abs(H).max() == pytest.approx(1)


def test_rows_leave_the_margins_that_a_simulation_leaves():
    variables, last = np.random.default_rng(3).normal(size=6), [0.3, -0.2]
    rows = join_rows(
        MPC.input_rows([-1, -2], 3),
        MPC.rate_rows([0.5, 0.6], last),
        MPC.state_rows(C[0], -4, 5, STATE, disturbance=DISTURBANCE),
    )
    inputs, states = simulate(variables)
    changes, outputs = np.diff(inputs, axis=0, prepend=[last]), states @ C[0]
    above = np.r_[(inputs - [-1, -2]).ravel(), (changes - [-0.5, -0.6]).ravel(), outputs + 4]
    below = np.r_[(3 - inputs).ravel(), ([0.5, 0.6] - changes).ravel(), 5 - outputs]
    np.testing.assert_allclose(rows.A @ variables - numbers(rows.lower), above)
    np.testing.assert_allclose(numbers(rows.upper) - rows.A @ variables, below)
    np.testing.assert_allclose(numbers(MPC.first_input(variables)), inputs[0])


def test_a_long_free_horizon_gives_the_move_of_the_lqr():
    mpc = LinearMpc(A, B, 40)
    H, g = mpc.cost(1, 0.3, STATE)
    cost_to_go = solve_discrete_are(A, B, np.eye(3), 0.3 * np.eye(2))
    gain = np.linalg.solve(0.3 * np.eye(2) + B.T @ cost_to_go @ B, B.T @ cost_to_go @ A)
    move = mpc.first_input(np.linalg.solve(H, -numbers(g)))
    np.testing.assert_allclose(numbers(move), -gain @ STATE, rtol=1e-6)


def test_mistakes_are_refused_in_words():
    with pytest.raises(DesignError, match="not independent over 1 step"):
        LinearMpc(A, B, 1, basis=BASIS[:1])
    with pytest.raises(DesignError, match="the basis must have 5 row"):
        LinearMpc(A, B, 5, basis=BASIS)
    with pytest.raises(DesignError, match="the disturbance must be a scalar"):
        MPC.cost(1, 1, STATE)
    with pytest.raises(DesignError, match="C must have 3 column"):
        MPC.state_rows([1, 0], -1, 1, STATE, disturbance=0)
