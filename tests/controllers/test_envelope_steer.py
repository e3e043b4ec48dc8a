"""The generated C of envelope_steer, against the values that follow from Bobier (2012)."""

import math
from functools import cache

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.bobier import DESIGN, P1, drive, peak_excess, portrait
from yawline.controllers.bobier.envelope_law import (
    Situation,
    active_edge,
    attraction,
    excess_by_speed,
)

NAME = "envelope_steer"
# Sideslip, yaw rate, the driver's degrees; mode, excess, wanted force, commanded degrees.
VECTORS = [
    (0, 0.3, 15, 0, -0.03161, None, 15),
    (0.02, 0.6, 15, 4, -0.02418, None, 12.380),
    (0, 0.7, 15, 1, 0.02364, 2383.8, 7.728),
    (0.15, 0.9, 15, 2, 0.02804, -4614.0, 5.472),
    (0.2, 0.3, 0, 3, 0.02204, -429.3, 13.183),
]
DUMBBELL = P1.mass * P1.cg_to_front * P1.cg_to_rear


def command(ecu, sideslip, yaw_rate, degrees, speed=10.0, **others):
    """The whole road-wheel angle, in degrees."""
    signals = {"speed": speed, "lateral_speed": speed * math.tan(sideslip), "yaw_rate": yaw_rate}
    reply = ecu.step(signals | {"steer": math.radians(degrees), "drive_force": 0.0} | others)
    assert reply.status == "ok"
    return degrees + math.degrees(reply.outputs["front_steer"])


def connect(on="host", vehicle=None, **options):
    return yl.connect(yl.load_controller(NAME, vehicle, **options), on)


@cache
def probe():
    """The law's inner values, which the controller does not put out."""
    c = yl.Controller("probe", 0.002)
    now = Situation(c.input("sideslip"), c.input("yaw_rate"), c.input("speed"), 0.55)
    edge = active_edge(DESIGN.at(now.speed).edges(0.3), now)
    wanted = -20 * edge.excess - excess_by_speed(DESIGN, now) * c.input("speed_rate")
    c.output("excess", edge.excess)
    c.output("force", attraction(P1, now, edge, wanted, ca.SX(0)).force)
    return c


def inner_values(sideslip, yaw_rate, speed_rate=0.0):
    with yl.connect(probe(), "host") as ecu:
        state = {"sideslip": sideslip, "yaw_rate": yaw_rate}
        return ecu.step(state | {"speed": 10.0, "speed_rate": speed_rate}).outputs


@pytest.mark.parametrize("on", ["host", "qemu"])
def test_the_commands_and_their_mirror_images(on):
    with connect(on) as ecu:
        for sideslip, yaw_rate, driver, mode, _, _, expected in VECTORS:
            for sign in (1, -1):
                found = command(ecu, sign * sideslip, sign * yaw_rate, sign * driver)
                assert found == pytest.approx(sign * expected, abs=0.005)
                assert on == "qemu" or ecu.states["mode"] == mode


@pytest.mark.parametrize("vector", VECTORS)
def test_the_excess_and_the_wanted_force(vector):
    found, (excess, force) = inner_values(*vector[:2]), vector[4:6]
    assert found["excess"] == pytest.approx(excess, abs=1e-5)
    assert force is None or found["force"] == pytest.approx(force, abs=0.5)


@pytest.mark.parametrize(("row", "forces"), [(2, (2484.9, 2282.7)), (4, (-613.8, -244.9))])
def test_the_speeds_rate_moves_the_force_and_the_command(row, forces):
    sideslip, yaw_rate, driver = VECTORS[row][:3]
    grip = 0.55 * 1725 * 9.81 * 1.15 / 2.5
    with connect(speed_rate=True) as ecu:
        for rate, force in zip((-5.4, 5.4), forces, strict=True):
            assert inner_values(sideslip, yaw_rate, rate)["force"] == pytest.approx(force, abs=0.5)
            slip = math.atan(3 * grip / 75000 * (1 - (1 - abs(force) / grip) ** (1 / 3)))
            expected = math.atan(sideslip + 0.135 * yaw_rate) + math.copysign(slip, force)
            found = command(ecu, sideslip, yaw_rate, driver, speed_rate=rate)
            assert found == pytest.approx(math.degrees(expected), abs=0.005)


def test_a_motor_force_counts_as_less_rear_grip():
    with connect() as ecu:
        free, driven, braked, spun = (
            command(ecu, 0, 0.7, 15, drive_force=force) for force in (0, 3000, -3000, 1e5)
        )
    assert spun < driven == braked < free - 0.5


def test_it_lets_go_when_the_driver_steers_back_but_the_published_law_holds_on():
    with connect() as amended, connect(law="published") as published:
        assert command(amended, 0, 0.7, -5) == -5
        assert command(published, 0, 0.7, -5) == pytest.approx(7.728, abs=0.005)


def test_the_driver_steers_alone_below_5_m_s_and_beyond_the_stop():
    with connect() as ecu:
        assert command(ecu, 0.5, 2, 20, speed=4.9) == 20 != command(ecu, 0.5, 2, 20, speed=5.1)
        assert command(ecu, 0.1, 0.5, 30, speed=6) == 30
        assert command(ecu, 0.8, -0.5, 0) == pytest.approx(22)


def test_around_iz_equal_to_m_a_b_the_command_keeps_its_side_where_the_published_one_reverses():
    def commands(law):
        for share in (0.95, 1.0, 1.05):
            with connect(vehicle=P1.replace(yaw_inertia=share * DUMBBELL), law=law) as ecu:
                yield command(ecu, 0.1, -0.45, 0)  # the tail is out to the left, and moving out

    course = math.degrees(math.atan(0.1 - 0.135 * 0.45))
    guarded, published = list(commands("amended")), list(commands("published"))
    assert min(guarded) > course and np.ptp(guarded) < 0.5
    assert published[0] > course + 5 and published[2] < course - 5


@pytest.mark.parametrize("car", ["bmw_320i", "alves_b"])
def test_it_keeps_an_ordinary_car_from_spinning_on_the_general_plant(car):
    result = yl.run(NAME, vehicle=car, maneuver="sine_with_dwell")
    assert result.baseline.metrics["spin"]
    assert result.verdict.passed and result.metrics["peak_sideslip"] < 10


@pytest.mark.parametrize("degrees", [0, 5, 10])
def test_equilibria_inside_the_envelope_stay_where_they_were(degrees):
    opened, closed = (
        [each.point for each in portrait(degrees, law).equilibria if each.kind == "stable"]
        for law in (None, NAME)
    )
    assert len(opened) == 1
    np.testing.assert_allclose(closed, opened, atol=1e-4, rtol=0)


def test_with_too_much_steer_every_start_settles_on_corner_c():
    found = portrait(15, NAME)
    assert np.abs(found.trajectories.ends - [-0.04964, 0.53955]).max() < 0.005
    stable = [each.point for each in found.equilibria if each.kind == "stable"]
    np.testing.assert_allclose(stable, [(-0.04964, 0.53955)], atol=1e-4)


@pytest.mark.parametrize("degrees", [0, 5, 10, 15])
def test_all_441_starts_end_in_the_envelope(degrees):
    found = portrait(degrees, NAME)
    assert (found.ends_in_envelope.sum(), found.trajectories.fallbacks) == (441, 0)


@pytest.mark.parametrize(("assumed", "attractive"), [(0.15, 0.69), (0.55, 0.63)])
def test_on_ice_most_starts_end_in_the_envelope_whatever_friction_is_assumed(assumed, attractive):
    settings = {"friction": 0.15, "parameters": {"friction": assumed}}
    near, far = (yl.portrait(NAME, window=window, **settings) for window in ((0.5, 1.2), (1, 2)))
    assert near.ends_in_envelope.mean() == pytest.approx(0.84, abs=0.01)
    assert far.attractiveness.share == pytest.approx(attractive, abs=0.01)


def test_the_envelope_attracts_except_in_a_deep_spin():
    found = portrait(0, NAME, window=(1, 2)).attractiveness
    assert found.share == pytest.approx(0.86, abs=0.01)
    sideslip, yaw_rate = found.points[(found.excess > 0.01) & ~found.attractive].T
    assert np.abs(sideslip).min() == pytest.approx(0.62, abs=0.01)
    assert (sideslip * yaw_rate < 0).all()


@pytest.mark.parametrize("speed_rate", [-5.4, 5.4])
def test_near_the_boundary_the_excess_decays_at_the_gain_while_the_speed_changes(speed_rate):
    options = {"speed_rate": True, "law": "published"}
    found = yl.portrait(NAME, options=options, speed_rate=speed_rate).attractiveness
    near = (found.excess > 0) & (found.excess < 0.01) & (np.abs(found.points[..., 0]) < 0.04)
    near &= np.abs(found.points[..., 1]) > 0.55  # on the yaw edges
    assert near.sum() > 10
    np.testing.assert_allclose(found.excess_rate[near], -20 * found.excess[near], atol=1e-4)


@pytest.mark.parametrize(
    ("maneuver", "bound"), [("lift_off", 1.5), ("sine_slalom", 2.5), ("constant_steer", 2.5)]
)
def test_the_peak_excess_on_uniform_friction(maneuver, bound):
    assert 0 < peak_excess(drive(maneuver)) <= bound < peak_excess(drive(maneuver, on="none"))


@pytest.mark.parametrize("maneuver", ["sine_slalom", "constant_steer"])
def test_the_peak_excess_on_gravel(maneuver):
    peaks = [peak_excess(drive(maneuver, road)) for road in range(3)]
    assert peak_excess(drive(maneuver)) < min(peaks) <= max(peaks) <= 2.5


def test_the_lift_off_on_gravel_meets_its_bound_on_the_median_road_and_never_slides_far():
    """Not on every road: docs/evidence/bobier.md has the spread."""
    results = [drive("lift_off", road) for road in range(9)]
    assert np.median([peak_excess(result) for result in results]) <= 2.5
    assert not any(result.metrics["lost"] for result in results)
    assert drive("lift_off", on="none").metrics["spin"]


@pytest.mark.parametrize("maneuver", ["lift_off", "sine_slalom"])
def test_the_limiter_halves_the_peak_excess_or_better(maneuver):
    assert 2 * peak_excess(drive(maneuver)) < peak_excess(drive(maneuver, limiter=False))


def test_the_shares_must_keep_the_hexagon_convex():
    with pytest.raises(yl.InputError, match="at most yaw_share"):
        yl.load_controller(NAME, sideslip_share=0.6)
