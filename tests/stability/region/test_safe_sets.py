"""Safe sets: their functions, and their fit to the region of every built-in car."""

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from yawline.stability.region.lattice import signed_area
from yawline.stability.region.safe_sets import Ellipse, Parallelogram, Polynomials, largest_box
from yawline.vehicle.built_in import VEHICLES

CAR = yl.load_vehicle("alves_b")
CUBICS = Polynomials((0.0954, 0.4003, 0.8016, 0.6516), (-0.9060, 3.5822, -5.2616, 2.9721))
DESIGNS = {
    "yaw_gain": {"speed": 25, "load_transfer": "exact"},
    "effective_axles": {"steer": (-0.4, 0.4)},
}


def test_the_largest_box_in_an_ellipse_has_its_axes_over_root_two():
    box = largest_box(lambda angles: (3 * np.cos(angles), np.sin(angles)))
    assert box == pytest.approx(np.array([3, 1]) / np.sqrt(2))


def test_the_parallelograms_barriers_are_those_of_alves():
    a, b = CAR.cg_to_front, CAR.cg_to_rear
    box = Parallelogram(CAR, 80 / 3.6, rear=0.52 * b, front=3.115 * a)
    assert box.rear_slip == pytest.approx(0.0443, abs=1e-4)
    rear, front = -0.2 / b - 0.35, -0.2 / a + 0.35
    expected = [0.52 + rear, 3.115 - front, 0.52 - rear, 3.115 + front]
    assert box.barriers([-0.2, 0.35]) == pytest.approx(expected)
    assert np.sort(box.barriers(box.outline().T), axis=0)[:2] == pytest.approx(0, abs=1e-12)


def test_the_ellipse_touches_its_parallelogram():
    ellipse, box = (shape(CAR, 20, rear=1, front=3) for shape in (Ellipse, Parallelogram))
    assert ellipse.barrier([0, 0]) == 1
    assert ellipse.barrier(ellipse.outline().T) == pytest.approx(0, abs=1e-12)
    assert np.min(box.barriers(ellipse.outline().T), axis=1) == pytest.approx(0, abs=1e-12)


def test_polynomials_enclose_what_lies_between_their_corners():
    outline = CUBICS.outline().T
    assert np.min(CUBICS.barriers(outline), axis=0) == pytest.approx(0, abs=1e-12)
    assert CUBICS.contains(0.99 * outline).all()
    assert not CUBICS.contains(1.01 * outline).any()
    assert CUBICS.coefficients[2] == (0.0954, -0.4003, 0.8016, -0.6516)
    z = ca.SX.sym("z", 2)
    assert ca.Function("f", [z], [CUBICS.contains(z)])(
        np.array([[0.5, 0.5], [1, -1]])
    ).elements() == [1, 0]
    limits = CUBICS.slip_limits(yl.load_vehicle("huang_a"), 25)
    assert limits == pytest.approx((0.055, 0.044), abs=0.002)


def test_curves_that_never_meet_are_refused():
    with pytest.raises(yl.DesignError, match="four corners"):
        Polynomials((1.0, 1.0), (1.0, 2.0)).outline()


@pytest.mark.parametrize("criterion", DESIGNS)
@pytest.mark.parametrize(
    "name", [name for name, car in VEHICLES.items() if car.tire.model != "linear"]
)
def test_every_cars_fits_reach_its_regions_edge_and_stay_inside(name, criterion):
    found = yl.region(name, criterion, points=61, **DESIGNS[criterion])
    corners, curves = found.parallelogram().outline(), found.polynomials().outline()
    sides = np.linspace(corners[:-1], corners[1:], 50).reshape(-1, 2)
    assert found.contains(*(0.995 * sides).T).all()
    assert not found.contains(*(1.02 * sides).T).all()
    assert found.contains(*(curves / 1.06).T).all()
    assert abs(signed_area(curves)) >= 0.95 * abs(signed_area(corners))


@pytest.mark.parametrize("shape", ["parallelogram", "ellipse", "polynomials"])
def test_nothing_is_fitted_to_a_region_without_a_bound(shape):
    found = yl.region(yl.load_vehicle("bmw_320i").replace(tire="linear"), points=21)
    assert not found.bounded
    with pytest.raises(yl.DesignError, match="tires whose force peaks"):
        found.fit(shape)
