import math

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.signal import cont2discrete

from yawline import DesignError
from yawline.synthesis.sampling import sampled_cost, zero_order_hold


def test_a_held_input_moves_a_double_integrator_on_a_parabola():
    a, b = zero_order_hold([[0, 1], [0, 0]], [0, 1], 0.5)
    np.testing.assert_allclose(a, [[1, 0.5], [0, 1]])
    np.testing.assert_allclose(b, [[0.125], [0.5]])


def test_the_sampled_cost_is_the_integral_of_the_continuous_one():
    rng = np.random.default_rng(0)
    A, B, Q, R = rng.normal(size=(3, 3)), rng.normal(size=(3, 2)), [1, 0, 5], [0.1, 2]

    def integrand(time):
        a, b, *_ = cont2discrete((A, B, np.eye(3), np.zeros((3, 2))), time)
        state = np.hstack([a, b])
        return state.T @ np.diag(Q) @ state + np.diag([0, 0, 0, *R])

    q, r, cross = sampled_cost(A, B, Q, R, 0.7)
    expected, _ = quad_vec(integrand, 0, 0.7)
    np.testing.assert_allclose(np.block([[q, cross], [cross.T, r]]), expected, rtol=1e-8)


def test_the_sampled_cost_of_a_very_fast_lag_is_accurate():
    rate = 1e4
    q, r, cross = sampled_cost(-rate, rate, 1, 0, 1.0)
    found = [q.item(), r.item(), cross.item()]
    assert found == pytest.approx([0.5 / rate, 1 - 1.5 / rate, 0.5 / rate], rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[0, 1]], [1], 1, 1, 0.1), "A must be square"),
        ((np.eye(2), [1, 2, 3], 1, 1, 0.1), "B must have 2 row"),
        ((math.nan, 1, 1, 1, 0.1), "A must be a matrix of finite numbers"),
        ((np.eye(2), [0, 1], [1, 2, 3], 1, 0.1), "Q must be a number, 2 diagonal entries"),
        ((np.eye(2), [0, 1], [1, -2], 1, 0.1), "Q must be positive semidefinite"),
        ((1, 1, 1, 1, 0), "period must be a positive number"),
    ],
)
def test_mistakes_are_refused_in_words(arguments, words):
    with pytest.raises(DesignError, match=words):
        sampled_cost(*arguments)
