"""The tires, plants and maneuvers of Alves (2023), against the equations as published."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import expm

import yawline as yl
from support.cars import BMW, drive, last, rig
from yawline.studies.rehearsals import open_loop
from yawline.vehicle.chassis.wheels import WHEELS, place_wheels
from yawline.vehicle.lateral import linear_model
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.maneuvers import MANEUVERS
from yawline.vehicle.maneuvers.transient import STEER_START
from yawline.vehicle.parameters import GRAVITY
from yawline.vehicle.plants import build_plant
from yawline.vehicle.tires import BrushTire, Contact, MagicFormula1989

CAR_A, CAR_B = VEHICLES["alves_a"], VEHICLES["alves_b"]
SPEED = 80 / 3.6
# Car B at that speed.
A, B = np.array([[-6.0624, -21.2463], [0.8973, -11.5115]]), np.array([80.277, 74.922])


def phi(B, C, E, x):
    return C * math.atan(B * x - E * (B * x - math.atan(B * x)))


@pytest.mark.parametrize("slip", [-0.5, -0.05, 0.01, 0.08, 0.4])
def test_the_brush_in_pure_slip(slip):
    a, bristles, friction, load = 0.1, 3e6, 0.8, 4000
    stiffness = 2 * bristles * a**2
    tire = BrushTire(
        lateral_stiffness=stiffness, forward_stiffness=stiffness, half_length=a, combined=False
    )

    def force_and_moment(s):
        theta = stiffness / (3 * friction * load)
        if (e := theta * abs(s)) >= 1:
            return math.copysign(friction * load, s), 0
        return stiffness * s * (1 - e + e * e / 3), -friction * load * a * theta * s * (1 - e) ** 3

    cornering = Contact(load, math.atan(slip), friction=friction)
    found = tire.forces(cornering)[1], tire.aligning_moment(cornering)
    assert found == pytest.approx(force_and_moment(slip))
    forward = tire.forces(Contact(load, slip_ratio=slip, friction=friction))[0]
    assert forward == pytest.approx(force_and_moment(slip / (1 + slip))[0])


@pytest.mark.parametrize("W", [2.0, 4.0, 7.0])
def test_the_load_polynomials_give_peak_slope_and_curvature(W):
    a = (1.65, -21.3, 1144, 49.6, 226, 0.069, -0.006, 0.056, 0.486)
    tire = MagicFormula1989(lateral=VEHICLES["magalhaes"].tire.lateral, longitudinal=a)
    D, slope = a[1] * W**2 + a[2] * W, (a[3] * W**2 + a[4] * W) / math.exp(a[5] * W)
    E = a[6] * W**2 + a[7] * W + a[8]
    assert tire.slip_stiffness(1000 * W) == pytest.approx(100 * slope, rel=1e-6)
    for percent in (-30, 3, 12):
        force = tire.forces(Contact(1000 * W, slip_ratio=percent / 100))[0]
        assert force == pytest.approx(D * math.sin(phi(slope / (a[0] * D), a[0], E, percent)))


def test_similarity_scales_the_forward_force_and_the_aligning_moment():
    tire = BMW.tire.model_copy(update={"friction_drop": 0.0, "camber_moment": -120.0})
    load, friction, camber = 1.5 * tire.load, 0.4, 0.02
    n = friction * load / tire.load
    stiffness, thrust = tire.cornering_stiffness(load), tire.camber_stiffness(load)
    for slip in (-0.2, 0.0, 0.01, 0.05):
        ratio = slip * tire.slip_stiffness(load) / (tire.forward_stiffness * n)
        assert tire.forces(Contact(load, slip_ratio=slip, friction=friction))[0] == pytest.approx(
            n * tire.forces(Contact(tire.load, slip_ratio=ratio))[0], rel=1e-5
        )
        equivalent = (math.tan(slip) * stiffness + camber * thrust) / (tire.lateral_stiffness * n)
        scaled = n * tire.aligning_moment(Contact(tire.load, math.atan(equivalent)))
        residual = (-120 * 1.5 + tire.trail * thrust) * camber / (1 + 50 * slip**2)
        found = tire.aligning_moment(Contact(load, slip, camber=camber, friction=friction))
        assert found == pytest.approx(scaled + residual, rel=1e-4)


def published_forces(p, W, alpha, kappa, gam, lam, dp):
    """The combined-slip formula, for a tire without shifts."""
    df, s = W / 4000 - 1, -math.tan(alpha)
    Dy = (p.PDY1 + p.PDY2 * df) * (1 + p.PPY3 * dp + p.PPY4 * dp**2) * lam * W
    Ky = p.PKY1 * 4000 * (1 + p.PPY1 * dp) * (1 - p.PKY3 * abs(gam))
    Ky *= math.sin(p.PKY4 * math.atan(W / 4000 / (p.PKY2 * (1 + p.PPY2 * dp))))
    ay = s + W * (p.PKY6 + p.PKY7 * df) * gam / Ky
    Ey = (p.PEY1 + p.PEY2 * df) * (1 - p.PEY4 * gam * np.sign(ay))
    Fy = Dy * math.sin(phi(Ky / (p.PCY1 * Dy), p.PCY1, Ey, ay))
    Dx, Kx = (p.PDX1 + p.PDX2 * df) * lam * W, W * (p.PKX1 + p.PKX2 * df) * math.exp(p.PKX3 * df)
    Fx = Dx * math.sin(phi(Kx / (p.PCX1 * Dx), p.PCX1, p.PEX1 + p.PEX2 * df, kappa))
    Gx = math.cos(
        phi(p.RBX1 * math.cos(math.atan(p.RBX2 * kappa)), p.RCX1, p.REX1 + p.REX2 * df, s)
    )
    Gy = math.cos(phi(p.RBY1 * math.cos(math.atan(p.RBY2 * s)), p.RCY1, p.REY1, kappa))
    return Fx * Gx, Fy * Gy


def test_the_full_formula_with_camber_pressure_and_combined_slip():
    named = SimpleNamespace(**CAR_B.tire.coefficients)
    lowest, highest = (1500, -0.3, -0.3, -0.08, 0.3, -0.2), (7000, 0.3, 0.3, 0.08, 1.1, 0.2)
    for point in np.random.default_rng(0).uniform(lowest, highest, (100, 6)).tolist():
        tire = CAR_B.tire.model_copy(update={"extra_pressure": point[5]})
        assert tire.forces(Contact(*point[:5])) == pytest.approx(published_forces(named, *point))


def test_the_cars_have_the_reference_stiffnesses_and_matrices():
    # The reference values are for g = 9.81, which is 0.03 % more than standard gravity.
    found = [(c.cornering_stiffness_front, c.cornering_stiffness_rear) for c in (CAR_A, CAR_B)]
    np.testing.assert_allclose(found, [(87828, 88281), (113431, 76926)], rtol=3.5e-4)
    assert CAR_B.understeer_gradient == pytest.approx(1.705e-3, abs=5e-7)
    model = linear_model(CAR_B, SPEED, (113431, 76926))
    np.testing.assert_allclose(model.A.full(), A, atol=1e-4)
    np.testing.assert_allclose(model.front.full().ravel(), B, atol=1e-3)


def test_the_linear_plant_follows_the_matrix_exponential_at_any_angle():
    steer, moment = 0.3, -2000.0
    commands = {"front_steer": 0.1, "yaw_moment": moment}
    trace = drive(rig(CAR_B, "linear", seconds=1.0), SPEED, commands, angle=steer - 0.1)
    steady = -np.linalg.solve(A, B * steer + [0, moment / 1536.7])
    vy, r = np.transpose([steady - expm(A * time) @ steady for time in trace["time"]])
    np.testing.assert_allclose(trace["lateral_speed"], vy, atol=2e-3)
    np.testing.assert_allclose(trace["yaw_rate"], r, atol=1e-3)
    assert trace["accel_y"][-1] == pytest.approx(SPEED * r[-1], rel=2e-3)


@pytest.mark.parametrize("name", ["single_track", "lateral", "planar", "linear"])
def test_a_gentle_turn_has_the_steady_yaw_rate_gain(name):
    end = last(drive(rig(CAR_B, name, seconds=2.0), SPEED, angle=1e-3))
    assert end["yaw_rate"] / 1e-3 == pytest.approx(SPEED / (2.91 + 1.705e-3 * SPEED**2), rel=1e-3)


def test_the_linear_plant_refuses_what_it_cannot_do():
    for maneuver in (MANEUVERS["steady_circle"], MANEUVERS["straight"].replace(speed=0.0)):
        with pytest.raises(yl.InputError, match="holds a speed of at least 1 m/s"):
            build_plant("linear", CAR_B, maneuver)


def test_the_planar_plant_moves_load_as_published():
    commands = {f"torque_{wheel}": -100 for wheel in WHEELS}
    end = last(drive(rig(CAR_B, "planar", seconds=2.0), SPEED, commands, angle=0.02))
    for wheel in WHEELS:
        share, back = (1.895 / 2.91, -1) if wheel[0] == "f" else (1.015 / 2.91, 1)
        outward = share * 0.54 * end["accel_y"] / 1.675 * (-1 if wheel[1] == "l" else 1)
        per_mass = GRAVITY * share / 2 + back * 0.54 * end["accel_x"] / (2 * 2.91) + outward
        assert end[f"load_{wheel}"] == pytest.approx(1413 * per_mass, rel=2e-3)


def test_ackermann_steering_aims_both_wheels_at_one_center():
    left, right, *_ = place_wheels(CAR_A.replace(ackermann=1), 0.3, 0.0, 0.0)
    cotangents = [1 / math.tan(wheel.steer) - 1 / math.tan(0.3) for wheel in (left, right)]
    assert cotangents == pytest.approx([-0.961 / 3.019, 0.961 / 3.019])


def test_the_general_plant_holds_the_longitudinal_model():
    slope, trailer, pedal, weight = 0.08, 900.0, 3500.0, BMW.mass * GRAVITY
    end = last(drive(rig(), 15.0, pedal=pedal, slope=slope, trailer_force=trailer))
    drag = 0.6 * BMW.drag_area * end["speed"] ** 2
    traction = sum(end[f"force_x_{wheel}"] for wheel in WHEELS)
    spinning_up = 4 * BMW.wheel_inertia / BMW.wheel_radius**2 * end["speed_rate"]
    rolling = BMW.rolling_resistance * weight * math.cos(slope)
    assert traction == pytest.approx(pedal - rolling - spinning_up, rel=1e-3)
    net = traction - drag - trailer - weight * math.sin(slope)
    assert BMW.mass * end["speed_rate"] == pytest.approx(net)
    # The plant takes the drag to act at the road, where the publication has it at the CG.
    moment = BMW.cg_to_rear * weight * math.cos(slope) - BMW.cg_height * (traction - drag)
    assert end["load_fl"] + end["load_fr"] == pytest.approx(moment / BMW.wheelbase, rel=1e-4)


def test_the_j_turn_ramps_holds_and_does_not_spin_the_car():
    maneuver = MANEUVERS["ramp_and_hold"]
    trace = open_loop(build_plant("lateral", CAR_A, maneuver))
    expected = np.interp(trace["time"], [1, 2, 9, 10], [0, 0.2, 0.2, 0])
    np.testing.assert_allclose(trace["steer"], expected, atol=1e-9)
    assert (trace["time"][-1], trace["steer_rate"].max()) == pytest.approx((11, 0.2))
    assert maneuver.metrics(trace, None, CAR_A)["peak_sideslip"].value == pytest.approx(
        4.4, abs=0.1
    )


@pytest.mark.parametrize(("direction", "sign"), [("left", 1), ("right", -1)])
def test_the_sine_with_dwell_has_the_published_shape_and_criteria(direction, sign):
    maneuver = MANEUVERS["sine_with_dwell_35"].replace(amplitude_degrees=175, direction=direction)
    trace = open_loop(build_plant("linear", CAR_B, maneuver))
    t, end = trace["time"] - STEER_START, 1 / 0.7 + 0.5
    phase = (
        2
        * math.pi
        * 0.7
        * np.interp(t, [0, 0.75 / 0.7, 0.75 / 0.7 + 0.5, end], [0, 0.75, 0.75, 1])
        / 0.7
    )
    np.testing.assert_allclose(trace["steer"], sign * 5 * 0.03054 * np.sin(phase), atol=2e-5)

    # Made-up motion, whose figures are known. A swing back the other way counts too.
    trace["yaw_rate"] = sign * np.interp(
        t, [0.5, 1.3, 1.4, 2.8, 3, 3.5], [0.9, -0.5, -0.5, -0.1, -0.1, 0.15]
    )
    trace["y"] = sign * 1.7 * np.maximum(t, 0)
    found = maneuver.evaluate(trace, CAR_B)
    figures = (found.peak_yaw_rate, found.ratio_at_1_00, found.ratio_at_1_75, found.displacement)
    assert figures == pytest.approx((-sign * 0.5, 0.2, 0.3, 1.819))
    assert found.failures == ["yaw rate at 1.75 s", "lateral displacement"]
    assert maneuver.replace(a_degrees=36).evaluate(trace, CAR_B).displacement_limit is None
