"""The batched integrator, against closed forms."""

from functools import cache

import casadi as ca
import numpy as np
import pytest

from yawline.stability.trajectories import Flow


@cache
def oscillator():
    state, frequency, growth = ca.SX.sym("state", 2), ca.SX.sym("frequency"), ca.SX.sym("growth")
    rates = frequency * ca.vertcat(-state[1], state[0]) + growth * state
    return Flow(state, rates, ca.vertcat(frequency, growth))


def test_each_start_follows_the_closed_form_with_its_own_parameters():
    paths = oscillator().follow([[1, 0], [2, 0]], 3.0, [[2, -0.5], [5, 0.1]])
    assert paths.time[-1] == pytest.approx(3)
    for path, size, pole in zip(paths.states, (1, 2), (-0.5 + 2j, 0.1 + 5j), strict=True):
        np.testing.assert_allclose(path @ [1, 1j], size * np.exp(pole * paths.time), atol=2e-7)
    assert not paths.escaped.any()


def test_the_error_falls_with_the_fourth_power_of_the_step():
    ends = (oscillator().follow([1, 0], 2, [3, 0], step=h, sample=0.2).ends for h in (0.1, 0.05))
    coarse, fine = (abs(end[0] @ [1, 1j] - np.exp(6j)) for end in ends)
    assert coarse / fine == pytest.approx(16, rel=0.05)


def test_a_trajectory_ends_at_its_first_sample_out_of_bounds():
    paths = oscillator().follow([[1, 0], [0.1, 0]], 2, [0, 1], bounds=[(-2, 2), (-1, 1)])
    assert paths.escaped.tolist() == [True, False]
    np.testing.assert_allclose(paths.ends[:, 0], [np.exp(0.7), 0.1 * np.exp(2)])
    assert np.isnan(paths.states[0, 71:]).all()


def test_a_state_that_has_come_to_rest_is_kept_to_the_end():
    paths = oscillator().follow([1, 0], 10, [0, -10])
    np.testing.assert_allclose(paths.states[0, :, 0], np.exp(-10 * paths.time), atol=1e-7)
    assert 0 < paths.states[0, 500, 0] == paths.ends[0, 0] < 2e-9


def test_rates_keep_the_shape_of_the_points():
    points = np.arange(12.0).reshape(2, 3, 2)
    np.testing.assert_array_equal(oscillator().rates(points, [1, 0]), points[..., ::-1] * [-1, 1])
    with pytest.raises(ValueError, match="2 states"):
        oscillator().rates(np.zeros((4, 3)), [1, 0])
