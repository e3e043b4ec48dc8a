import numpy as np
import pytest

from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.maneuvers import MANEUVERS

CAR = VEHICLES["magalhaes"]
LANE_CHANGE = MANEUVERS["double_lane_change"]
X = np.arange(0.0, 400.0, 0.5)
ON_PATH = np.interp(X, *LANE_CHANGE.path())


def metrics(stopped=None, rows=None, **columns):
    trace = {"x": X, "y": ON_PATH, "sideslip": 0 * X, "roll": 0 * X, "speed": 30 - X / 80} | columns
    trace = {name: column[:rows] for name, column in trace.items()}
    return {name: m.value for name, m in LANE_CHANGE.metrics(trace, stopped, CAR).items()}


def test_lanes_widen_along_the_course():
    expected = [(50, 65, 0, 1.79), (95, 120, 3.5, 1.93), (145, 175, 0, 2.07)]
    np.testing.assert_allclose(LANE_CHANGE.lanes(CAR), expected)


def test_the_driver_aims_at_the_path_that_is_scored():
    np.testing.assert_allclose([LANE_CHANGE.track.desired_y(x) for x in X], ON_PATH, atol=1e-12)
    samples = np.interp([0, 80, 100, 132.5, 300], X, ON_PATH)
    assert samples == pytest.approx([0, 1.75, 3.5, 1.75, 0])


def test_a_run_beside_the_path_is_scored_by_the_narrowest_lane():
    result = metrics(y=ON_PATH - 1)
    assert result["path_rms"] == pytest.approx(1)
    assert result["lane_excess"] == pytest.approx(1 - 1.79 / 2)
    assert result["exit_speed"] == pytest.approx(3.6 * (30 - 399.5 / 80))
    assert result["finished"] is True


def test_only_the_lanes_have_edges():
    assert metrics(y=ON_PATH + 9 * (X == 80))["lane_excess"] == pytest.approx(-1.79 / 2)
    assert metrics(y=ON_PATH + 9 * (X == 100))["lane_excess"] == pytest.approx(9 - 1.93 / 2)


@pytest.mark.parametrize(("degrees", "lost"), [(9.9, False), (-10.1, True)])
def test_control_is_lost_past_ten_degrees_of_sideslip(degrees, lost):
    result = metrics(sideslip=np.radians(degrees) * (X == 100))
    assert result["peak_sideslip"] == pytest.approx(abs(degrees))
    assert (result["lost"], result["spin"]) == (lost, False)


def test_a_spin_is_a_loss_of_control():
    result = metrics(stopped="spin")
    assert (result["lost"], result["spin"]) == (True, True)


def test_a_run_that_ends_before_the_cones_has_finite_figures_and_is_not_finished():
    result = metrics(rows=10)
    assert np.isfinite(list(result.values())).all()
    assert result["finished"] is False
