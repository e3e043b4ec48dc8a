"""The steer-axis model and the brush tire's parts, against Bobier (2012) and closed forms."""

import math

import casadi as ca
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import yawline as yl
from yawline.vehicle.front_axle import FrontAxle, fit_brush_tire
from yawline.vehicle.steer_axis import GEOMETRIES, SteerAxis, linkage_torque
from yawline.vehicle.tires import BrushTire, Contact

P1, X1 = GEOMETRIES["bobier_p1"], GEOMETRIES["bobier_x1"]
STEERS = np.radians(np.linspace(-35, 35, 71))
TIRE = BrushTire(lateral_stiffness=57_500, forward_stiffness=1e5)
AXLE = FrontAxle(yl.load_vehicle("bobier_x1"), X1)


@pytest.mark.parametrize(
    ("name", "mm"), [("corvette_c5", 36), ("bobier_p1", 28), ("bobier_x1", 13)]
)
def test_the_trail_and_the_scrub_in_straight_running(name, mm):
    levers = GEOMETRIES[name].levers(0)
    assert 1000 * float(levers.trail) == pytest.approx(mm, abs=3)
    assert float(levers.scrub) == pytest.approx(GEOMETRIES[name].scrub)


@pytest.mark.parametrize(("axis", "ends", "mm"), [(P1, (-15, 60), 8), (X1, (10, 13), 1)])
def test_the_trail_over_the_steering_range(axis, ends, mm):
    trails = [1000 * float(axis.levers(steer).trail) for steer in STEERS]
    assert (min(trails), max(trails)) == pytest.approx(ends, abs=mm)


def test_the_jacking_torque_is_nil_on_x1_alone():
    def largest(name):
        load = yl.load_vehicle(name).static_wheel_loads[0]
        return max(abs(float(GEOMETRIES[name].torques(s, 0, 0, load, 0).jacking)) for s in STEERS)

    assert largest("bobier_x1") < 2
    assert largest("bobier_p1") == pytest.approx(75, abs=1)


def test_the_jacking_torque_is_the_work_of_lifting_the_car():
    """By virtual work: the patch's height follows from the hub's and from the wheel's lean."""

    def patch_height(steer):
        turn = Rotation.from_rotvec(steer * P1.direction.full().ravel())
        hub = turn.apply([-0.32 * math.tan(P1.caster), P1.scrub, 0.32])
        return hub[2] - 0.32 * math.sqrt(1 - turn.apply([0, 1, 0])[2] ** 2)

    for steer in (-0.5, 0.0, 0.3):
        slope = (patch_height(steer + 1e-6) - patch_height(steer - 1e-6)) / 2e-6
        assert float(P1.levers(steer).jacking) == pytest.approx(slope, abs=1e-8)


def test_the_right_wheel_is_the_mirror_image_of_the_left():
    left = P1.torques(0.3, -800, 2000, 4000, 0.02)
    right = P1.replace(side="right").torques(-0.3, -800, -2000, 4000, 0.02)
    assert [float(t) for t in right] == pytest.approx([-float(t) for t in left])
    assert float(left.aligning) < 0 < float(left.scrub)  # braking pulls the left wheel outward


def test_the_actuators_torque_from_a_load_cell_and_through_a_linkage():
    upright = SteerAxis(wheel_radius=0.3, caster=0, kingpin=0, scrub=0)
    assert float(upright.load_cell_torque([0.12, 0, 0.2], [50, 1000, 70])) == pytest.approx(120)
    found = linkage_torque(10, lambda steer: 2 * ca.sin(steer), 0.5)
    assert float(found) == pytest.approx(20 * math.cos(0.5))


def test_the_steering_dynamics_oppose_the_motion():
    axis = X1.replace(inertia=2, damping=10, dry_friction=5)
    assert float(axis.acceleration(-100, 135, 1.0)) == pytest.approx(10)
    assert float(axis.needed_torque(-100, -1.0, 10)) == pytest.approx(105)
    with pytest.raises(yl.DesignError, match="inertia"):
        X1.acceleration(0, 0, 0)
    with pytest.raises(yl.InputError, match="'caster'"):
        X1.replace(caster=5)


def test_where_the_aligning_moment_peaks():
    contact = Contact(4000, ca.DM(np.linspace(0, 0.25, 2001)))
    forces = TIRE.forces(contact)[1].full().ravel()
    trails = TIRE.trail(contact), X1.tire_trail(TIRE, contact)
    shares = [forces[np.argmax(forces * trail.full().ravel())] / 4000 for trail in trails]
    assert shares == pytest.approx([0.58, 0.75], abs=0.005)


@pytest.mark.parametrize(
    ("slip", "expected"), [(0.001, 123), (0.03, 2400), (-0.1, 2400), (0.3, 2400)]
)
def test_the_trail_shows_the_grip_before_the_tire_slides(slip, expected):
    contact = Contact(4000, slip, friction=0.6)
    force = TIRE.forces(contact)[1]
    torque = P1.torques(0.2, 0, force, 4000, P1.tire_trail(TIRE, contact)).aligning
    assert float(P1.estimate_grip(TIRE, 0.2, slip, force, torque, 123)) == pytest.approx(expected)


def test_in_the_constant_steer_test_the_inner_wheel_has_all_but_lost_its_trail_at_0_8_g():
    turn = AXLE.steady_turn(math.radians(-17), 0.8 * 9.81)
    outer, inner = AXLE.wheels(turn)
    assert turn.speed * turn.yaw_rate == pytest.approx(-0.8 * 9.81)
    assert inner.trail < 0.05 * X1.pneumatic_trail < 0.5 * X1.pneumatic_trail < outer.trail
    torques = [float(wheel.torques.total) for wheel in (inner, outer)]
    assert torques == pytest.approx([23, 143], rel=0.05)
    with pytest.raises(yl.InputError, match="no steady turn"):
        AXLE.steady_turn(0.3, 10)


def test_the_fit_is_exact_on_one_tire_and_reads_low_on_an_axle_with_load_transfer():
    slips = np.linspace(-0.15, 0.02, 20)
    forces = TIRE.forces(Contact(4000, ca.DM(slips), friction=0.8))[1].full()
    assert fit_brush_tire(slips, forces, 4000) == pytest.approx((57_500, 0.8), rel=1e-5)
    turns = [AXLE.steady_turn(math.radians(-17), a) for a in np.linspace(0.5, 7.8, 8)]
    found = fit_brush_tire(*np.transpose([AXLE.measured(turn) for turn in turns]), AXLE.load)
    assert 90_000 < found.cornering_stiffness < 110_000 and 0.85 < found.friction < 1
    with pytest.raises(yl.InputError, match="pairs"):
        fit_brush_tire([0.1, 0.2], [1.0], 4000)


@pytest.mark.parametrize("ratio", [1.0, 0.7])
def test_the_brush_tires_peak_and_its_form_in_the_tangent(ratio):
    tire, tangents = TIRE.model_copy(update={"sliding_ratio": ratio}), np.linspace(-0.4, 0.4, 81)
    expected = tire.forces(Contact(3000, ca.DM(np.arctan(tangents))))[1]
    np.testing.assert_allclose(tire.lateral_force(ca.DM(tangents), 3000), expected, atol=1e-8)
    p = 1 / (1 - 2 * ratio / 3)
    peak = 3000 * (p - p**2 * (2 - ratio) / 3 + p**3 * (1 - 2 * ratio / 3) / 9)
    assert tire.lateral_force(tire.peak_tangent(3000), 3000) == pytest.approx(peak)
    assert expected.full().max() <= peak + 1e-9


def test_the_brush_tires_inverse():
    for force in (-2999.0, -10.0, 0.0, 1500.0, 3000.0, 9000.0):
        found = TIRE.lateral_force(TIRE.slip_tangent(force, 3000), 3000)
        assert found == pytest.approx(min(force, 3000), abs=1e-6)
    with pytest.raises(yl.DesignError, match="sliding_ratio"):
        TIRE.model_copy(update={"sliding_ratio": 0.7}).slip_tangent(1, 3000)


@pytest.mark.parametrize(("scale", "words"), [(1, "in degrees"), (0.01, "too near a line")])
def test_a_fit_refuses_slips_that_cannot_show_a_friction(scale, words):
    with pytest.raises(yl.InputError, match=words):
        fit_brush_tire([scale, 2 * scale, 3 * scale], [1000, 2000, 3000], 5000)
