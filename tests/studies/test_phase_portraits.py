"""yl.portrait with users' controllers, its figures and its files."""

import csv
import json
import math

import casadi as ca
import numpy as np
import pytest
from matplotlib.figure import Figure

import yawline as yl
from support.bobier import P1, drive, portrait
from yawline.stability.portrait.layers import LAYERS


def law(command, expression, *inputs, name="mine"):
    c = yl.Controller(name, period=0.002)
    c.output(command, expression(c, *(c.input(signal) for signal in inputs)))
    return c


def damper():
    return law("yaw_moment", lambda c, r: -c.parameter("gain", 13_000.0) * r, "yaw_rate")


def test_a_yaw_damper_moves_the_poles_as_the_linear_model_says():
    found = yl.portrait(damper(), parameters={"gain": 26_000}, points=3)
    (origin,) = found.equilibria
    balance, damping = 1.15 * 135e3 - 1.35 * 75e3, 1.35**2 * 75e3 + 1.15**2 * 135e3
    A = [[-210e3 / 17250, balance / 172500 - 1], [balance / 1300, -(damping / 10 + 26e3) / 1300]]
    assert origin.kind == "stable"
    assert origin.eigenvalues == pytest.approx(sorted(np.linalg.eigvals(A))[::-1], rel=2e-3)
    assert found.settles.all()


def test_added_steer_is_the_same_as_the_drivers_and_moves_the_closed_loops_bifurcation():
    helper = law("front_steer", lambda c, steer: steer + math.radians(1), "steer")
    settings = {"friction_rear": 0.495, "points": 3}
    found = yl.portrait(helper, steer=math.radians(2), **settings)
    expected = portrait(5, **settings).trajectories.states
    np.testing.assert_allclose(found.trajectories.states, expected, atol=1e-4)
    assert math.degrees(found.bifurcation.angle) == pytest.approx((7.646 - 1) / 2, abs=0.02)


def test_a_brake_turns_the_car_and_takes_its_wheels_lateral_grip():
    rates = yl.portrait(law("torque_rl", lambda c, r: 0 * r - 1e4, "yaw_rate")).plane.rates
    front, rear = (0.55 * load for load in P1.static_wheel_loads)
    assert rates([0, 0])[1] == pytest.approx(0.8 * rear / 1300, rel=1e-6)
    assert rates([0.5, 0])[0] == pytest.approx(-(2 * front + rear) / 17250, rel=1e-5)


def test_a_controller_with_memory_restarts_for_each_trajectory_and_has_no_vector_field():
    def integral(c, yaw_rate):
        area = c.state("area")
        c.update(area, area + c.period * (0.2 - yaw_rate))
        return 1e5 * area

    found = yl.portrait(law("yaw_moment", integral, "yaw_rate"), starts=[(0.1, 0), (0.1, 0)])
    np.testing.assert_array_equal(*found.trajectories.states)
    (rest,) = found.equilibria
    assert (rest.kind, rest.yaw_rate) == ("settled", pytest.approx(0.2, abs=1e-4))
    for layer in ("nullclines", "attractiveness"):
        with pytest.raises(yl.InputError, match="its own states, such as area"):
            found.plot(show=layer)


def test_steps_that_fall_back_are_counted():
    root = law("yaw_moment", lambda c, r: ca.sqrt(r - 5), "yaw_rate")
    assert yl.portrait(root, points=2, duration=0.1).trajectories.fallbacks == 4 * 50


@pytest.mark.parametrize(
    ("command", "signal", "reason"),
    [
        ("front_steer", "heading", "it reads heading"),
        ("slip_fl", "yaw_rate", "wheels do not spin"),
        ("estimate", "yaw_rate", "none of its outputs turns the car"),
    ],
)
def test_a_controller_that_does_not_fit_the_plane_is_refused(command, signal, reason):
    with pytest.raises(yl.InputError, match=reason):
        yl.portrait(law(command, lambda c, value: value, signal))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"speed": 0}, "'speed'"),
        ({"steer": 15}, "'steer'"),
        ({"friction": math.nan}, "'friction'"),
        ({"window": (2, 1)}, "'window"),
        ({"points": 1}, "'points'"),
        ({"points": 201, "duration": 600}, "too many"),
        ({"starts": [1, 2, 3]}, "rows of two"),
        ({"parameters": {"gain": 1}}, "name one"),
        ({"trace": {"sideslip": [0]}}, "needs the columns"),
        ({"trace": {"sideslip": [0], "yaw_rate": ["fast"]}}, "finite number"),
        ({"trace": "nowhere.csv"}, "cannot read"),
    ],
)
def test_bad_settings_are_refused_in_words(settings, words):
    with pytest.raises(yl.InputError, match=words):
        yl.portrait(**settings)


def test_a_run_is_drawn_on_the_given_axes_from_its_result_or_its_file(tmp_path):
    result = drive("lift_off", on="none")
    (tmp_path / "trace.csv").write_text(result.trace.to_csv())
    expected = np.column_stack([result.trace["sideslip"], result.trace["yaw_rate"]])
    for trace in (result, tmp_path, tmp_path / "trace.csv"):
        axes, found = Figure().subplots(), yl.portrait(trace=trace, points=2)
        assert found.plot(axes) is axes
        (line,) = (line for line in axes.lines if line.get_label() == "Recorded run")
        np.testing.assert_array_equal(line.get_xydata(), expected)
        assert (np.abs(expected) < found.window).all()
        assert found.plane.conditions.speed == pytest.approx(result.trace["speed"].mean())


@pytest.mark.parametrize("layer", [layer for layer in LAYERS if layer != "bifurcation"])
def test_each_layer_draws_something_with_a_name(layer):
    assert portrait(5, "envelope_steer", points=3).plot(show=[layer]).get_legend().get_texts()


def test_the_files_hold_the_numbers_and_spare_those_of_others(tmp_path):
    found = portrait(5, "envelope_steer", points=3)
    shown = [layer for layer in LAYERS if "isoclines" not in layer and layer != "bifurcation"]
    stored = json.loads(found.save(tmp_path / "all.json", show=shown).read_text())
    assert stored["format"] == 1
    assert set(stored["curves"]) == set(shown) - {"equilibria"}
    assert stored["curves"]["trajectories"]["states"] == found.trajectories.states.tolist()
    with found.save(tmp_path / "paths.csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    assert [float(last[name]) for name in ("trajectory", "time", "yaw_rate")] == [
        *(8, 6),
        found.trajectories.ends[-1, 1],
    ]
    (tmp_path / "theirs.svg").write_text("a drawing")
    with pytest.raises(yl.InputError, match="did not write it"):
        found.save(tmp_path / "theirs.svg")
    assert (tmp_path / "theirs.svg").read_text() == "a drawing"


def test_a_state_that_only_switches_is_memory_too():
    def latched(c, yaw_rate):
        tripped = c.state("tripped")
        c.update(tripped, ca.logic_or(tripped, yaw_rate > 0.3))
        return ca.if_else(tripped, -13_000 * yaw_rate, 0)

    with pytest.raises(yl.InputError, match="its own states, such as tripped"):
        yl.portrait(law("yaw_moment", latched, "yaw_rate")).isocline("yaw_rate")


@pytest.mark.parametrize(
    ("tire", "speed", "friction", "steer"),
    [("similarity", 1, 1, 0.3), ("similarity", 3, 0.15, 0.3), ("linear", 40, 0.15, 0.02)],
)
def test_the_turn_that_a_car_settles_in_is_found_at_a_walk_and_beyond_the_grip(
    tire, speed, friction, steer
):
    car = yl.load_vehicle("bmw_320i").replace(tire=tire, friction=friction)
    found = yl.portrait(vehicle=car, speed=speed, steer=steer, starts=[(0, 0)], duration=20)
    (stable,) = (each for each in found.equilibria if each.kind == "stable")
    assert stable.point == pytest.approx(found.trajectories.ends[0], abs=1e-6)
