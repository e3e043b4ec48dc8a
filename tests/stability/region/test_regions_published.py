"""The regions of Alves (2023) and Huang (2021)."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import yawline as yl

KMH = 1 / 3.6


def within(degrees):
    return -math.radians(degrees), math.radians(degrees)


@cache
def alves():
    return yl.region("alves_a", speed=60 * KMH, friction=0.8)


@cache
def huang(car="huang_a", **changes):
    usual = {"criterion": "yaw_gain", "speed": 25, "friction": 1, "load_transfer": "exact"}
    return yl.region(car, **(usual | changes))


def inside_points(found):
    lattice = found.lattice
    return [axis[lattice.inside] for axis in np.meshgrid(lattice.x, lattice.y)]


def test_alves_regions_grow_and_nest_with_speed():
    sweep = alves().sweep("speed", KMH * np.array([40, 60, 80, 100]))
    assert sweep.areas == pytest.approx([1.47, 3.01, 5.05, 7.60], rel=0.01)
    for slower, faster in pairwise(sweep.regions):
        assert faster.contains(*inside_points(slower)).mean() >= 0.99


def test_alves_regions_scale_with_friction():
    frictions = np.array([0.2, 0.4, 0.6, 0.8])
    areas = alves().sweep("friction", frictions).areas
    assert areas / frictions**2 == pytest.approx(areas[-1] / 0.8**2, rel=0.1)
    assert areas == pytest.approx([0.196, 0.777, 1.717, 3.012], rel=0.01)


def test_alves_regions_hardly_depend_on_the_center_of_gravity():
    areas = alves().sweep("cg_position", [0.2, 0.4, 0.6, 0.8]).areas
    assert max(areas) < 1.15 * min(areas)
    assert areas == pytest.approx([3.26, 3.04, 3.03, 3.25], rel=0.01)


def test_the_conservative_region_shrinks_with_the_range_of_steer():
    areas = alves().sweep("steer", map(within, (10, 20, 30))).areas
    assert areas == pytest.approx([2.40, 1.83, 0.48], abs=0.01)


def test_the_box_of_car_b_is_the_published_one():
    box = yl.region("alves_b", "effective_axles", steer=within(25)).parallelogram()
    assert box.rear_slip == pytest.approx(0.0443, rel=0.15)
    assert 0.85 * 0.14 <= box.front_slip <= 1.15 * 0.15
    by_wheel = yl.region("alves_b", "effective", steer=within(25)).parallelogram()
    assert by_wheel.front_slip == pytest.approx(0.092, abs=0.002)


def test_the_ellipse_of_car_a():
    ellipse = yl.region("alves_a", speed=60 * KMH, steer=within(15)).ellipse()
    # The expected values were found on a lattice of 0.002 rad.
    assert (ellipse.rear_slip, ellipse.front_slip) == pytest.approx((0.050, 0.084), abs=0.002)


@pytest.mark.parametrize(("speed", "degrees"), [(10, 9.9), (20, 6.27), (30, 5.33)])
def test_huangs_largest_sideslip(speed, degrees):
    widest = huang(speed=speed).boundary[:, 0].max()
    assert math.degrees(math.atan(widest / speed)) == pytest.approx(degrees, rel=0.08)


FOUR_POINTS = [-0.1, -1, -1, -2], [0.1, 1, -1, 2]


def test_huangs_four_points_and_why_they_are_out():
    assert huang().contains(*FOUR_POINTS).tolist() == [True, False, False, False]
    there = huang().linearize(*FOUR_POINTS)
    front, rear = there.slopes[:, :2].sum(axis=1), there.slopes[:, 2:].sum(axis=1)
    assert rear[1] < 0 < front[1]
    assert rear[2] > 0
    assert there.yaw_gain[2] < huang().linearize(0, 0).yaw_gain / 3


def test_which_of_the_four_points_recover():
    found = huang(criterion="attraction", points=21)
    # As published, but for the second, which this tire's drop in force lets spin.
    assert found.contains(*FOUR_POINTS).tolist() == [True, False, True, False]
    # By SciPy's integrator, the sideslip from these two peaks at 0.08 and at 0.69 rad.
    assert found.contains([-0.8, -0.9], [0.8, 0.9]).tolist() == [True, False]


def test_huangs_points_in_a_turn():
    found, points = huang(friction=0.85, steer=0.065), ([1.0, 2.3, 1.6], [0.23, 0.18, 0.07])
    assert found.contains(*points).tolist() == [True, False, False]
    stable, second, third = found.linearize(*points).eigenvalues
    assert (stable.real < 0).all()
    assert second == pytest.approx([4.46, -11.67], rel=0.1)
    assert third == pytest.approx([3.08, -14.21], abs=1.5)
    assert found.linearize(0, 0).yaw_gain == pytest.approx(2.739, rel=0.25)


def test_huangs_region_grows_with_speed_and_friction():
    assert [huang(speed=speed).area for speed in (10, 20, 30)] == pytest.approx(
        [3.32, 4.13, 4.20], abs=0.02
    )
    assert huang().sweep("friction", [0.3, 0.7, 1]).areas == pytest.approx(
        [0.38, 2.07, 4.21], abs=0.02
    )


def test_only_steady_load_transfer_makes_the_region_taller():
    single = huang(single_track=True, load_transfer="none").boundary.max(axis=0)
    steady, exact = (huang(load_transfer=t).boundary.max(axis=0) for t in ("steady", "exact"))
    assert steady[1] == pytest.approx(1.77, abs=0.025)
    assert steady[1] > 1.05 * single[1]
    assert steady[0] == pytest.approx(single[0], rel=0.01)
    assert exact[1] <= single[1]


@pytest.mark.parametrize("degrees", [-4, 4])
def test_steering_shifts_huangs_region_and_keeps_its_shape(degrees):
    straight, turned = huang(), huang(steer=math.radians(degrees))
    x, y = np.meshgrid(straight.lattice.x, straight.lattice.y)
    moved, fixed = (
        turned.contains(x + turned.shift[0], y + turned.shift[1]),
        straight.lattice.inside,
    )
    assert (moved & fixed).sum() / (moved | fixed).sum() > 0.95
    assert (turned.contains(x, y) & fixed).sum() < 0.5 * fixed.sum()


def test_nearly_all_of_huangs_region_has_stable_eigenvalues_and_full_rank():
    there = huang().linearize(*inside_points(huang()))
    assert (there.eigenvalues[:, 0].real < 0).mean() > 0.99
    assert (there.rank == 2).all()


@pytest.mark.parametrize(
    ("car", "left", "right"),
    [
        ("huang_a", (0.0954, 0.4003, 0.8016, 0.6516), (-0.9060, 3.5822, -5.2616, 2.9721)),
        ("huang_b", (0.1305, 0.5084, 0.9232, 0.7047), (-0.5961, 2.3841, -3.6956, 2.2700)),
    ],
)
def test_huangs_cubics(car, left, right):
    found = huang(car, friction=0.8)
    cubics = found.polynomials()
    top, end = cubics.corners
    for ours, expected, x in (
        (cubics.upper_left, left, np.linspace(-end, top)),
        (cubics.upper_right, right, np.linspace(top, end)),
    ):
        assert np.polyval(ours, x) == pytest.approx(np.polyval(expected, x), abs=0.02)
    assert found.slip_limits == pytest.approx((0.055, 0.044), abs=0.001)
