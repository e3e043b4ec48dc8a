"""The two-state models, against printed equations, each other and the plant."""

import math

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.cars import drive, last, rig
from yawline.vehicle.lateral import (
    axle_force,
    lateral_model,
    linear_model,
    shifting_vector,
    wheel_force,
)
from yawline.vehicle.tires import MagicFormula

CAR_B, HUANG = yl.load_vehicle("alves_b"), yl.load_vehicle("huang_a")


def test_the_linear_model_has_the_matrices_of_alves():
    model = linear_model(CAR_B, 80 / 3.6, (113431, 76926))
    expected = [[-6.0624, -21.2463], [0.8973, -11.5115]]
    assert model.A.full() == pytest.approx(np.array(expected), abs=1e-4)
    assert model.front.elements() == pytest.approx([80.277, 74.922], abs=1e-3)


@pytest.mark.parametrize("name", ["alves_b", "bmw_320i", "bobier_p1"])
def test_the_linear_model_is_the_nonlinear_ones_tangent(name):
    car, z, speed = yl.load_vehicle(name), ca.SX.sym("z", 5), ca.SX.sym("speed")
    exact = lateral_model(car, z[:2], speed, z[2], z[3], moment=z[4]).rates
    linear = linear_model(car, speed).rates(z[:2], z[2], z[3], z[4])
    both = ca.Function("both", [z, speed], [ca.jacobian(rates, z) for rates in (exact, linear)])
    ours, expected = both([1e-9, 0, 0, 0, 0], 17.0)
    assert ours.full() == pytest.approx(expected.full(), rel=1e-4, abs=1e-4)


def test_load_transfer_has_huangs_closed_form():
    (lateral, yaw), speed, steers = (-0.8, 0.35), 25.0, np.array([0.06, 0.06, -0.02, -0.02])
    m, a, b, half, height = 1270, 1.02, 1.89, 0.96, 0.54
    ahead, left = np.array([a, a, -b, -b]), half * np.array([1, -1, 1, -1])
    slips = steers - np.arctan((lateral + ahead * yaw) / (speed - left * yaw))
    per_load = np.array([float(wheel_force(HUANG, 0, slip, speed, load=1.0)) for slip in slips])
    shares = m * np.array([b, b, a, a]) / (2 * (a + b))
    static, moved, across = (
        shares * HUANG.gravity,
        -shares * height / left,
        per_load * np.cos(steers),
    )
    acceleration = static @ across / (m - moved @ across)
    forces = (static + moved * acceleration) * per_load
    moment = forces @ (ahead * np.cos(steers) + left * np.sin(steers))

    model = lateral_model(HUANG, (lateral, yaw), speed, 0.06, -0.02, load_transfer="exact")
    assert [float(force) for force in model.forces] == pytest.approx(forces, rel=1e-6)
    assert float(model.steer_moment) == pytest.approx(forces @ (left * np.sin(steers)), rel=1e-5)
    expected = acceleration - speed * yaw, moment / 1536.7
    assert model.rates.elements() == pytest.approx(expected, rel=1e-6)

    steady = lateral_model(HUANG, (lateral, yaw), speed, 0.06, -0.02, load_transfer="steady")
    assert [float(load) for load in steady.loads] == pytest.approx(static + moved * speed * yaw)


def test_loads_settle_on_a_tire_that_is_not_in_proportion_to_its_load():
    model = lateral_model(CAR_B, (-0.8, 0.35), 22.0, 0.08, load_transfer="exact")
    loads = [float(load) for load in model.loads]
    moment = (loads[1] - loads[0] + loads[3] - loads[2]) * CAR_B.track_front / 2
    assert moment == pytest.approx(CAR_B.mass * 0.54 * float(model.acceleration), rel=2e-3)


@pytest.mark.parametrize("name", ["lateral", "single_track"])
def test_the_plants_steady_turn_is_an_equilibrium(name):
    end = last(drive(rig(CAR_B, name), 20.0, {"front_steer": 0.06, "rear_steer": 0.01}))
    state = end["lateral_speed"], end["yaw_rate"]
    model = lateral_model(CAR_B, state, 20.0, 0.06, 0.01, single_track=name == "single_track")
    assert state[1] > 0.2
    assert model.rates.elements() == pytest.approx([0, 0], abs=1e-6)


def test_neither_axle_slips_at_the_shifting_vector():
    state = shifting_vector(HUANG, 25.0, 0.04, -0.02)
    slips = lateral_model(HUANG, state, 25.0, 0.04, -0.02, single_track=True).slip_angles
    expected = [steer - math.atan(steer) for steer in (0.04, 0.04, -0.02, -0.02)]
    assert [float(slip) for slip in slips] == pytest.approx(expected)


def test_a_lopsided_tire_is_mirrored_so_that_its_axle_runs_straight():
    pulling = CAR_B.tire.coefficients | {"PVY1": 0.03}
    car = CAR_B.replace(tire=MagicFormula(nominal_load=4000, coefficients=pulling, side="left"))
    assert wheel_force(car, 0, 0.0, 20.0) > 50
    assert axle_force(car, 0, 0.0, 20.0) == pytest.approx(0, abs=1e-9)
