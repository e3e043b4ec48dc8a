"""The envelopes, against the values that follow from Bobier (2012)."""

import math

import numpy as np
import pytest

import yawline as yl
from support.bobier import DESIGN, P1, portrait
from yawline.stability.envelopes import EnvelopeDesign, design_axles


def test_the_peak_slips_and_the_largest_steady_yaw_rate():
    slips = [math.degrees(math.atan(axle.peak_tangent)) for axle in design_axles(P1, 0.55)]
    assert [*slips, DESIGN.at(10).max_yaw_rate] == pytest.approx([9.718, 6.373, 0.53955], rel=1e-3)


def test_the_corners():
    found = DESIGN.at(10)
    expected = [(-0.04964, 0.53955), (0.23472, 1.06989), (0.10676, 0.83124), (0.20423, 0.80472)]
    np.testing.assert_allclose([found.c, found.d, found.g, found.h], expected, atol=1e-4, rtol=0)


def test_the_edges_lines_and_the_corner_weight():
    yaw, corner, _ = DESIGN.at(10).edges(0.3)
    lines = [
        v / edge.by_yaw_rate for edge in (yaw, corner) for v in (-edge.by_sideslip, edge.offset)
    ]
    weight = (corner.by_yaw_rate * (1 + lines[2] ** 2) - 1) / lines[2]
    assert [*lines, weight] == pytest.approx([1.8650, 0.6321, -0.2721, 0.8603, 2.3010], abs=1e-3)


@pytest.mark.parametrize(
    ("speed", "friction", "degrees"),
    [
        *((5, 0.55, 32.88), (7, 0.55, 19.01), (12, 0.55, 8.69), (15, 0.55, 6.76)),
        *((10, 0.15, 3.04), (10, 0.45, 9.06), (10, 0.65, 13.01)),
    ],
)
def test_the_largest_steer(speed, friction, degrees):
    found = EnvelopeDesign(P1, friction).at(speed).max_steer
    assert math.degrees(found) == pytest.approx(degrees, abs=0.01)


@pytest.mark.parametrize("car", ["bobier_p1", "bmw_320i", "magalhaes_mismatch", "alves_a"])
def test_the_hexagon_is_convex_at_any_speed_and_its_corners_have_no_excess(car):
    for speed in (0.5, 2.14, 3.85, 5, 20, 80):
        for friction in (0.05, 0.55, 1, 2):
            design = EnvelopeDesign(yl.load_vehicle(car), friction)
            corners = np.array(design.at(speed).hexagon)
            np.testing.assert_allclose(design.excesses(speed, *corners.T), 0, atol=1e-9)
            assert design.excess(speed, 0, 0) < 0


def test_a_step_of_10_degrees_leaves_the_parallelogram_and_stays_in_the_hexagon():
    states = portrait(10, starts=(0, 0)).trajectories.states[0]
    assert states[:, 1].max() == pytest.approx(0.554, abs=1e-3)
    assert states[:, 1].max() > portrait().envelope("parallelogram")[0][:, 1].max()
    assert DESIGN.excesses(10, *states.T).max() < 0


def test_the_parallelogram_lies_on_the_rear_saturation_lines():
    sideslip, yaw_rate = portrait().envelope("parallelogram")[0].T
    np.testing.assert_allclose(abs(yaw_rate), 0.53955)
    np.testing.assert_allclose(abs(sideslip - 0.115 * yaw_rate), 0.11169, atol=1e-5)


def test_the_open_bounds_pass_through_the_saddles():
    found = portrait(5)
    np.testing.assert_allclose(np.array(found.envelope("yaw_bounds"))[:, 0, 1], [-0.53955, 0.53955])
    for kind, slope in (("sideslip_bounds", 0), ("sloped_bounds", 0.115)):
        saddles = [(-0.1554, 0.53955), (0.3355, -0.53955)]
        for line, (sideslip, yaw_rate) in zip(found.envelope(kind), saddles, strict=True):
            expected = sideslip + slope * (line[:, 1] - yaw_rate)
            np.testing.assert_allclose(line[:, 0], expected, atol=2e-4)


def test_steering_holds_the_whole_hexagon_but_only_60_percent_of_the_edge_from_c_to_d():
    assert portrait().holdable()[1].all()
    held = portrait().holdable("nullcline_envelope")[1][:50]
    assert held.tolist() == [True] * 30 + [False] * 20
