"""The fixed-time projection on a region's edge, against a search of a fine outline."""

import casadi as ca
import numpy as np
import pytest
from matplotlib.path import Path
from scipy.spatial import KDTree

import yawline as yl
from yawline.stability.region.boundaries import region_boundaries
from yawline.stability.region.projection import dynamic_margin, project

SET_A = region_boundaries(yl.load_vehicle("huang_a"))


def projected(boundaries, points, scale=1.0):
    point = ca.SX.sym("point", 2)
    function = ca.Function("f", [point], list(project(boundaries, point, scale)))
    return [np.squeeze(part.full().T) for part in function.map(len(points))(np.transpose(points))]


def fine_outline(shape):
    top, right = shape.corners
    left, falling = np.linspace(-right, top, 20000), np.linspace(top, right, 20000)
    upper = np.c_[
        np.r_[left, falling],
        np.r_[np.polyval(shape.upper_left, left), np.polyval(shape.upper_right, falling)],
    ]
    return np.r_[upper, -upper]


@pytest.mark.parametrize("name", ["huang_a", "huang_b", "huang_test_car", "bmw_320i", "bobier_x1"])
@pytest.mark.parametrize("scale", [0.4, 1.0])
def test_distance_and_status_agree_with_a_search(name, scale):
    boundaries = region_boundaries(yl.load_vehicle(name))
    outline = scale * fine_outline(boundaries.shape)
    points = np.random.default_rng(0).uniform((-3, -2), (3, 2), (1500, 2)) * scale
    nearest, _, distance, _ = projected(boundaries, points, scale)
    tree = KDTree(outline)
    np.testing.assert_allclose(abs(distance), tree.query(points)[0], atol=1e-3)
    assert tree.query(nearest)[0].max() < 1e-3
    clear = abs(distance) > 0.005
    inside = Path(outline[::10]).contains_points(points)
    assert 100 < inside.sum() < 1400
    np.testing.assert_array_equal(distance[clear] > 0, inside[clear])


def test_the_sides_count_clockwise_and_their_normals_point_inward():
    points = np.array([[-0.4, 0.3], [0.8, 0.5], [0.4, -0.3], [-0.8, -0.5]])
    nearest, normal, distance, side = projected(SET_A, points)
    assert side.tolist() == [0, 1, 2, 3]
    assert (distance > 0).all()
    np.testing.assert_allclose(nearest + distance[:, None] * normal, points, atol=1e-4)


def test_a_point_above_the_top_corner_is_outside_though_it_is_under_one_curve():
    point = (0.6, 1.15)
    assert point[1] < np.polyval(SET_A.shape.upper_left, point[0])
    assert projected(SET_A, [point])[2] < 0


def test_the_region_scales_with_speed_and_friction():
    assert SET_A.scale(25, 0.8) == pytest.approx(1)
    assert SET_A.scale(12.5, 0.4) == pytest.approx(0.25)
    assert SET_A.front_slip_limit(0.4) == pytest.approx(0.0275)
    clearances = SET_A.clearances(ca.DM([0, 0.1]), 0.5).full().ravel()
    assert clearances == pytest.approx([0.2258, 1.38605, 0.4258, 1.58605])


def test_a_changed_car_gets_a_region_of_its_own():
    car = yl.load_vehicle("huang_a")
    assert region_boundaries(car.replace(name="twin")).slip_limits == pytest.approx(
        SET_A.slip_limits, abs=1e-3
    )
    assert region_boundaries(car.replace(friction=0.4)).slip_limits[0] < 0.03


def test_the_margin_is_the_travel_in_10_ms_or_in_one_longer_period():
    assert float(dynamic_margin(ca.DM([3, 4]), 0.001)) == pytest.approx(0.05)
    assert float(dynamic_margin(ca.DM([3, 4]), 0.02)) == pytest.approx(0.1)
