"""Portraits of the uncontrolled car. P1's expected values follow from Bobier (2012)."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import yawline as yl
from support.bobier import DESIGN, P1, portrait
from yawline.stability.portrait.equilibria import find_equilibria

STEADY_YAW_RATE = 0.53955
PEAK_SLIPS = np.radians([9.718, 6.373])


def of_kind(found, kind):
    return [each for each in found.equilibria if each.kind == kind]


def kinds(equilibria):
    return [each.kind for each in equilibria]


def printed_rates(state, steer):
    """The source's model, written out for P1."""
    sideslip, yaw_rate = state
    slips = math.atan(sideslip + 0.135 * yaw_rate) - steer, math.atan(sideslip - 0.115 * yaw_rate)
    grips = 0.55 * 1725 * 9.81 * np.array([1.15, 1.35]) / 2.5
    sliding = np.minimum([75000, 135000] * np.abs(np.tan(slips)) / (3 * grips), 1)
    front, rear = -np.sign(slips) * grips * (1 - (1 - sliding) ** 3)
    return (front + rear) / 17250 - yaw_rate, (1.35 * front - 1.15 * rear) / 1300


def test_trajectories_match_an_independent_solver():
    paths, steer = portrait(5, points=3, duration=1).trajectories, math.radians(5)
    for path in paths.states:
        solved = solve_ivp(
            lambda _, x: printed_rates(x, steer),
            (0, 1),
            path[0],
            t_eval=paths.time,
            rtol=1e-10,
            atol=1e-12,
        )
        np.testing.assert_allclose(path, solved.y.T, atol=1e-5)


@pytest.mark.parametrize(
    ("degrees", "stable", "left", "right"),
    [
        (0, [(0, 0)], -0.2441, 0.2441),
        (5, [(0.0080, 0.2942)], -0.1554, 0.3355),
        (10, [(-0.0202, 0.5282)], -0.0679, 0.4312),
        (15, [], -0.04964, 0.5332),
    ],
)
def test_the_neutral_car_has_two_half_lines_and_at_most_one_stable_point(
    degrees, stable, left, right
):
    found = portrait(degrees).equilibria
    assert kinds(found) == ["half_line", *["stable"] * len(stable), "half_line"]
    expected = [(left, STEADY_YAW_RATE), *stable, (right, -STEADY_YAW_RATE)]
    np.testing.assert_allclose([each.point for each in found], expected, atol=2e-4, rtol=0)
    assert found[0].far_end == pytest.approx((-1, STEADY_YAW_RATE), abs=2e-3)


def test_the_eigenvalues_at_the_origin():
    assert of_kind(portrait(), "stable")[0].eigenvalues == pytest.approx([-15.40, -21.02], abs=0.02)


@pytest.mark.parametrize("degrees", [0, 5, 10, 15])
def test_the_understeering_car_has_one_equilibrium_which_is_stable(degrees):
    found = portrait(degrees, friction_front=0.495)
    assert (kinds(found.equilibria), found.bifurcation_angle) == (["stable"], None)


def test_the_oversteering_car_has_saddles_and_a_fold():
    found = {degrees: portrait(degrees, friction_rear=0.495) for degrees in (0, 5, 7, 10)}
    assert [kinds(each.equilibria) for each in found.values()] == [
        *[["saddle", "stable", "saddle"]] * 3,
        ["saddle"],
    ]
    saddles = [each.point for each in of_kind(found[0], "saddle")]
    np.testing.assert_allclose(saddles, [(-0.1573, 0.4856), (0.1573, -0.4856)], atol=2e-4)
    assert math.degrees(found[0].bifurcation_angle) == pytest.approx(7.646, abs=0.01)
    np.testing.assert_array_equal(found[0].envelope(), portrait().envelope())


def test_the_bifurcation_is_at_11_05_degrees():
    assert math.degrees(portrait().bifurcation_angle) == pytest.approx(11.047, abs=0.001)
    assert [len(of_kind(portrait(degrees), "stable")) for degrees in (11.04, 11.05)] == [1, 0]


@pytest.mark.parametrize("speed", [5, 10, 15, 30])
def test_the_numerical_bifurcation_meets_the_closed_form(speed):
    difference = portrait(speed=speed).bifurcation_angle - DESIGN.at(speed).max_steer
    assert abs(math.degrees(difference)) < 0.001


@pytest.mark.parametrize("car", ["bmw_320i", "alves_a", "huang_test_car", "esp"])
def test_on_other_tires_the_stable_point_ends_at_the_bifurcation(car):
    found = portrait(vehicle=car, speed=25)
    planes = (found.plane.steered(share * found.bifurcation_angle) for share in (0.995, 1.005))
    assert [kinds(find_equilibria(p, found.window)).count("stable") for p in planes] == [1, 0]


def test_a_linear_car_above_its_critical_speed_has_a_saddle_and_no_saturation():
    stiffnesses = {"cornering_stiffness_front": 120_000, "cornering_stiffness_rear": 60_000}
    car = yl.load_vehicle("bmw_320i").replace(tire="linear", **stiffnesses)
    critical = math.sqrt(-car.wheelbase / car.understeer_gradient)
    slow, fast = (yl.portrait(vehicle=car, speed=share * critical) for share in (0.98, 1.02))
    at_rest = [[e.kind for e in p.equilibria if abs(e.sideslip) < 1e-6] for p in (slow, fast)]
    assert at_rest == [["stable"], ["saddle"]]
    assert fast.bifurcation_angle == 0
    assert fast.saturation_lines == {"front": [], "rear": []}


def test_the_diagram_has_a_stable_branch_up_to_the_fold():
    diagram = portrait(friction_rear=0.495).bifurcation
    stable = ["stable" in kinds(found) for found in diagram.equilibria]
    assert stable == (diagram.steers < diagram.angle).tolist()
    assert diagram.steers[stable].max() > 0.998 * diagram.angle


def test_the_saturation_lines():
    lines, (front, rear) = portrait(5).saturation_lines, PEAK_SLIPS
    for index, sign in enumerate((-1, 1)):
        sideslip, yaw_rate = lines["front"][index].T
        expected = math.tan(math.radians(5) + sign * front)
        np.testing.assert_allclose(sideslip + 0.135 * yaw_rate, expected, atol=1e-3 * front)
        sideslip, yaw_rate = lines["rear"][index].T
        np.testing.assert_allclose(sideslip - 0.115 * yaw_rate, sign * math.tan(rear), rtol=1e-3)


@pytest.mark.parametrize(("state", "index", "rate"), [("sideslip", 0, 0.0), ("yaw_rate", 1, -4.0)])
def test_an_isocline_is_a_level_set_of_the_printed_model(state, index, rate):
    points = np.concatenate(portrait(5).isocline(state, rate))
    assert len(points) > 100
    rates = [printed_rates(point, math.radians(5))[index] for point in points]
    np.testing.assert_allclose(rates, rate, atol=0.005)


def test_the_shares_that_end_in_the_hexagon_without_control():
    shares = [portrait(degrees).ends_in_envelope.mean() for degrees in (0, 5, 10, 15)]
    assert len(portrait().starts) == 441
    assert shares == pytest.approx([0.79, 0.79, 0.76, 0.01], abs=0.01)


def test_steering_authority_spans_the_front_force_that_the_stops_allow():
    found = portrait().steering_authority
    for use, sign in enumerate((1, -1)):
        expected = [printed_rates(point, sign * math.radians(22)) for point in found.points]
        np.testing.assert_allclose(found.rates[use], expected, atol=1e-9)


def test_braking_one_front_wheel_in_straight_running_turns_the_car_toward_it():
    found = portrait().braking_authority
    center = np.abs(found.points).sum(axis=1).argmin()
    turning = 0.55 * P1.static_wheel_loads[0] * P1.track_front / 2 / P1.yaw_inertia
    left, right = found.rates[:, center, 1]
    assert 0.95 * turning <= left <= turning
    assert right == pytest.approx(-left)
    assert np.quantile(-found.commands, [0.25, 0.75]) == pytest.approx([0.15, 0.41], abs=0.02)
