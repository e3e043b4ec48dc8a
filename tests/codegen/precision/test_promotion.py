"""Designs that float32 would spoil give the right answer as they are written."""

import math

import casadi as ca
import numpy as np
import pytest
from scipy import signal

import yawline as yl
from support.designs.precision import built, response

pytestmark = pytest.mark.filterwarnings("error::yawline.DesignWarning")
YEAR = 365 * 86400.0
SUMS = {
    "plain": lambda c, x, d: x + d,
    "subtracted": lambda c, x, d: x - (-d),
    "clamped": lambda c, x, d: ca.fmin(ca.fmax(x + d, 0), 1e9),
    "switched": lambda c, x, d: ca.if_else(d > 0, x + d, x),
    "reset": lambda c, x, d: ca.if_else(d < 0, 0, d + x),
    "multiplied by a condition": lambda c, x, d: (x + d) * (1 - (d < 0)),
    "wrapped": lambda c, x, d: ca.fmod(x + d, 1e9),
    "with a load that depends on it": lambda c, x, d: x + d * (1 + 1e-30 * ca.sqrt(x + 1)),
    "seldom": lambda c, x, d: x + ca.if_else(d == 2**-10, d + 1e-30 * x, 0),
    "scaled by a parameter": lambda c, x, d: c.parameter("keep", 1.0, range=(0, 1)) * x + d,
}


@pytest.mark.parametrize("form", SUMS)
def test_a_sum_still_grows_after_three_years(form):
    c = yl.Controller("sum", 0.001)
    x, start = c.state("x"), c.state("start", 3 * YEAR)
    c.update(x, SUMS[form](c, x, c.input("d")))
    c.update(start, start)
    c.output("x_now", x)
    with yl.connect(c) as ecu:
        ecu.set_states(x=3 * YEAR)
        for _ in range(1024):
            ecu.step({"d": 2**-10})
        assert ecu.states["x"] == 3 * YEAR + 1


def stopwatch():
    c = yl.Controller("stopwatch", 0.001)
    clock, count, since = (c.state(name, 3 * YEAR) for name in ("clock", "count", "since"))
    c.update(clock, clock + c.period)
    c.update(count, count + 1)
    c.update(since, ca.if_else(c.input("event"), clock, since))
    c.output("elapsed", clock - since)
    c.output("tenth", ca.fmod(count, 10) == 0)
    c.output("wave", ca.sin(2 * math.pi * c.parameter("hertz", 50.0) * clock))
    c.output("late", clock >= since + 0.0505)
    return c


def test_what_is_read_from_an_old_clock_keeps_its_digits_and_the_same_bits_on_qemu():
    steps = np.arange(200)
    host, qemu = (response(stopwatch(), steps == 100, on)[0] for on in ("host", "qemu"))
    elapsed = 0.001 * np.where(steps > 100, steps - 100, steps)
    np.testing.assert_allclose(host[:, 0], elapsed, atol=2e-6)
    np.testing.assert_array_equal(host[:, 1], steps % 10 == 0)
    np.testing.assert_allclose(host[:, 2], np.sin(math.pi * steps / 10), atol=1e-3)
    np.testing.assert_array_equal(host[:, 3], elapsed > 0.0505)
    np.testing.assert_array_equal(host, qemu)


@pytest.mark.parametrize(
    "since",
    [
        lambda c, t: (t / 60 - 1440) * 60,
        lambda c, t: (1000 * t - c.parameter("start", 8.64e7)) / 1000,
        lambda c, t: (t / 4 + 100 - c.input("start")) * 4,
        lambda c, t: (t**2 - 86400**2) / (t + 86400),
    ],
)
def test_a_clock_in_other_units_keeps_its_digits(since):
    c = yl.Controller("day", 0.001)
    clock = c.state("clock", 86400.0)
    c.update(clock, clock + c.period)
    c.output("y", since(c, clock))
    with yl.connect(c) as ecu:
        found = [ecu.step({"start": 21700}).outputs["y"] for _ in range(20)]
    np.testing.assert_allclose(found, 0.001 * np.arange(20), atol=1e-8)


@pytest.mark.parametrize("form", ["increment", "weights", "exponential"])
def test_a_slow_lag_moves_as_its_closed_form(form):
    c = yl.Controller("lag", 0.001)
    x, u, seconds = c.state("x", 20.0), c.input("u"), c.parameter("seconds", 3600.0)
    keep = ca.exp(-c.period / seconds) if form == "exponential" else 1 - c.period / seconds
    c.update(
        x, x + c.period / seconds * (u - x) if form == "increment" else keep * x + (1 - keep) * u
    )
    c.output("y", x)
    rise = response(c, np.full(100_001, 21.0))[0][-1, 0] - 20
    assert rise == pytest.approx(-math.expm1(-100 / 3600), rel=1e-3)


@pytest.mark.parametrize(("order", "hertz", "kind"), [(4, 2, "low"), (3, 1, "low"), (4, 2, "high")])
def test_a_transfer_function_from_scipy_follows_scipy(order, hertz, kind):
    b, a = signal.butter(order, hertz, kind, fs=1000)
    A, B, C, D = signal.tf2ss(b, a)
    c = yl.Controller("smooth", 0.001)
    u, z = c.input("u"), c.state("z", size=order)
    c.update(z, A @ z + B @ u)
    c.output("y", C @ z + D @ u)
    inputs = 1 + np.sin(np.arange(4000) / 200)
    np.testing.assert_allclose(
        response(c, inputs)[0][:, 0], signal.lfilter(b, a, inputs), atol=1e-4
    )
    assert "state z" in built(c).precision["promoted"]


@pytest.mark.parametrize("on", ["host", "qemu"])
def test_a_textbook_kalman_update_gives_the_information_forms_answer(on):
    H, R = np.vstack([np.eye(2), np.eye(2)]), 0.01 * np.eye(4)
    prior, z = np.array([[100.0, 30.0], [30.0, 100.0]]), np.array([10.0, 5.0, 10.1, 4.9])
    c = yl.Controller("kalman", 0.1)
    x, flat = c.state("x", [0, 0]), c.state("P", prior.ravel())
    P = ca.reshape(flat, 2, 2)
    K = P @ H.T @ ca.inv(H @ P @ H.T + R)
    c.update(x, following := x + K @ (c.input("z", size=4) - H @ x))
    c.update(flat, ca.vec((np.eye(2) - K @ H) @ P))
    c.output("estimate", following)
    for count, estimate in enumerate(response(c, [z] * 3, on)[0], 1):
        information = np.linalg.inv(prior) + count * H.T @ H / 0.01
        np.testing.assert_allclose(
            estimate, np.linalg.solve(information, count * H.T @ z / 0.01), 1e-5
        )


@pytest.mark.parametrize(
    ("law", "span", "x", "right"),
    [
        (lambda x: ca.fmin(ca.log(1 + ca.exp(50 * x)) / 50, 10), (-5, 5), 2, 2),
        (lambda x: x**2 / ca.sqrt(1 + x**4), None, 1e13, 1),
        (lambda x: 1 - ca.cos(x), (-1e-3, 1e-3), 2**-13, 2**-27),
        (lambda x: ca.sqrt(6.4e6**2 + x**2) - 6.4e6, (0, 2000), 1600, 0.2),
    ],
    ids=["softplus", "huge", "small angle", "earth"],
)
def test_overflow_and_cancellation_are_found_and_cured(law, span, x, right):
    c = yl.Controller("law", 0.01)
    c.output("y", law(c.input("x", range=span)))
    assert response(c, [x])[0][0, 0] == pytest.approx(right, rel=1e-5)
    assert list(built(c).precision["promoted"]) == ["output y"]


def test_a_running_mean_still_moves_after_a_day():
    c = yl.Controller("mean", 0.001)
    count, mean = c.state("count"), c.state("mean")
    c.update(count, count + 1)
    c.update(mean, mean + (c.input("u") - mean) / (count + 1))
    c.output("y", mean - 20)
    rise = response(c, np.full(1001, 21.0), count=1e8, mean=20)[0][-1, 0]
    assert rise == pytest.approx(1000 / (1e8 + 1000), rel=1e-4)


def test_what_float32_serves_stays_in_float32():
    c = yl.Controller("sound", 0.001)
    u, lag, count = c.input("u", range=(-10, 10)), c.state("lag"), c.state("count")
    peak, timer, z = c.state("peak"), c.state("toggle"), c.state("z", size=2)
    A, B, C, D = signal.tf2ss(*signal.butter(2, 150, fs=1000))
    c.update(lag, 0.9 * lag + 0.1 * u)
    c.update(count, ca.fmin(count + 1, 100))
    c.update(peak, ca.fmax(peak, u))
    c.update(timer, 1 - timer)
    c.update(z, A @ z + B @ u)
    c.output("y", ca.vertcat(u - lag, C @ z + D @ u, 1 / (1 + ca.exp(-50 * u)), c.every(0.01)))
    assert built(c).precision["double_operations"] == 0


def test_a_pid_keeps_only_its_sum_in_double_precision():
    c = yl.Controller("classic", 0.001)
    error, area, last = c.input("error"), c.state("area"), c.state("last")
    wish = 5 * error + 2 * area + 0.1 * (error - last) / c.period
    c.update(area, area + c.period * (error + 3 * (ca.fmin(ca.fmax(wish, -9), 9) - wish)))
    c.update(last, error)
    c.output("u", wish, limits=(-9, 9))
    assert built(c).precision["double_operations"] == 1
    assert built(c).precision["double_states"] == ["area"]


@pytest.mark.parametrize(("precision", "gain"), [("single", 0), ("double", 2**-10), (None, 2**-10)])
@pytest.mark.parametrize("where", ["state", "controller", "block"])
def test_a_declared_precision_holds(precision, gain, where):
    c = yl.Controller("sum", 0.001, precision=precision if where == "controller" else None)
    x = c.state("x", 2.0**20, precision=None if where == "controller" else precision)
    c.update(x, x + 2**-10)
    c.output("y", x)
    if where == "block":
        block, c = c, yl.Controller("outer", 0.001)
        c.include(block, prefix="", export_outputs=True)
    with yl.connect(c) as ecu:
        ecu.step({})
        assert ecu.states["x"] - 2**20 == gain
        ecu.reset()
        assert ecu.states["x"] == 2**20


def test_a_failed_step_changes_no_digit_of_a_sum():
    c = yl.Controller("sum", 0.001)
    x, d = c.state("x", 1e6), c.input("d")
    c.update(x, x + d)
    c.output("y", 1 / (d - 1))
    with yl.connect(c) as ecu:
        statuses = [ecu.step({"d": d}).status for d in (2**-12, 1, 2**-12)]
        assert (statuses, ecu.states["x"]) == (["ok", "fallback", "ok"], 1e6 + 2**-11)


def test_every_fires_first_and_then_on_time():
    c = yl.Controller("rates", 0.001)
    c.output("fired", [c.every(0.007), c.every(0.007), c.every(0.001), c.every(86400)])
    steps = np.arange(30)
    expected = np.column_stack([steps % 7 == 0, steps % 7 == 0, steps >= 0, steps == 0])
    np.testing.assert_array_equal(response(c, np.empty((30, 0)))[0], expected)
    late = response(c, np.empty((4, 0)), steps_of_86400000=86_399_998)[0]
    assert late[:, 3].tolist() == [0, 0, 1, 0]
    with pytest.raises(yl.DesignError, match=r"nearest is 0\.002 s"):
        c.every(0.0024)


def tracker():
    """An alpha-beta filter, far from the origin."""
    c = yl.Controller("tracker", 0.001)
    x, speed = c.state("x", 800), c.state("speed")
    miss = c.input("y", range=(0, 1000)) - (x + c.period * speed)
    c.update(x, x + c.period * speed + 0.01 * miss)
    c.update(speed, speed + 0.05 * miss)
    c.output("estimate", speed)
    return c, 800 + 1e-4 * np.arange(3000), 0.1


def trend():
    c = yl.Controller("trend", 0.01)
    u, slow = c.input("u"), c.state("slow", 900)
    c.update(slow, 0.9995 * slow + 0.0005 * u)
    c.output("rate", (u - slow) / 20)
    return c, np.full(4001, 900.0625), 0.0625 / 20 * 0.9995**3750


def fading_variance():
    c = yl.Controller("spread", 0.01)
    u, mean, square = c.input("u", range=(380, 420)), c.state("mean"), c.state("square")
    c.update(mean, 0.99 * mean + 0.01 * u)
    c.update(square, 0.99 * square + 0.01 * u**2)
    c.output("variance", square - mean**2)
    return c, 400 + 0.25 * (-1) ** np.arange(4000), 0.0625


def window_variance():
    c = yl.Controller("spread", 0.01)
    past = c.state("past", size=20)
    c.update(past, ca.vertcat(c.input("u"), past[:-1]))
    c.output("variance", ca.sumsqr(past) / 20 - (ca.sum1(past) / 20) ** 2)
    return c, 400.1 + 0.125 * (-1) ** np.arange(1000), 0.125**2


def rare_learning():
    c = yl.Controller("bias", 0.001)
    u, bias, share = c.input("u", range=(-160, 160)), c.state("bias", 9.81), 1e-3 / 300
    still = ca.logic_and(c.input("mode") == 3, ca.fabs(u - 9.81) < 0.2)
    c.update(bias, ca.if_else(still, (1 - share) * bias + share * u, bias))
    c.output("offset", bias - 9.81)
    return c, [[9.9, 3]] * 5001, 0.09 * -math.expm1(-4.75 / 300)


def tracking_mpc():
    c = yl.Controller("track", 0.01)
    x, goal = c.state("x", 86400), c.state("goal", 86400)
    move = c.solve_qp(1, 7.3 * x - 7.3 * goal, lower=-10, upper=10).x
    c.update(goal, goal + c.period * c.input("speed"))
    c.update(x, x + c.period * move)
    c.output("move", move)
    return c, np.ones(1000), 1


@pytest.mark.parametrize(
    "case", [tracker, trend, fading_variance, window_variance, rare_learning, tracking_mpc]
)
def test_a_small_signal_on_a_large_offset_is_not_lost(case):
    c, rows, right = case()
    assert response(c, rows)[0][-500:, 0].mean() == pytest.approx(right, rel=5e-3)


def test_every_function_compiles_in_both_precisions_at_once():
    c = yl.Controller("both", 1.0)
    x, y = c.input("x", range=(0.1, 0.9)), c.input("y", range=(0.1, 0.9))
    names = "sin cos tan asin acos atan exp expm1 log log1p sinh cosh tanh asinh atanh erf floor"
    total = [sum(getattr(ca, n)(v) for n in names.split()) + v**v + ca.fmod(1, v) for v in (x, y)]
    c.output("difference", yl.precise(total[0]) - total[1])
    assert response(c, [[0.4, 0.4]], "qemu")[0][0, 0] == pytest.approx(0, abs=1e-5)


def test_an_angle_that_atan2_wraps_keeps_its_sum():
    c = yl.Controller("heading", 0.001)
    angle = c.state("angle", math.pi - 1e-4)
    turned = angle + c.period * c.input("rate")
    c.update(angle, ca.atan2(ca.sin(turned), ca.cos(turned)))
    c.output("y", angle)
    with yl.connect(c) as ecu:
        for _ in range(2000):
            ecu.step({"rate": 1e-4})
        assert ecu.states["angle"] == pytest.approx(1e-4 - math.pi, abs=1e-10)


def test_a_moving_sum_forgets_what_has_left_it():
    c = yl.Controller("window", 0.001)
    u, past, total = c.input("u", range=(-400, 400)), c.state("past", size=10), c.state("total")
    c.update(past, ca.vertcat(u, past[:-1]))
    c.update(total, total + (u**2 - past[-1] ** 2) / 10)
    c.output("y", total)
    rows = np.r_[np.random.default_rng(0).uniform(-300, 300, 20000), [0.125] * 12]
    assert response(c, rows)[0][-1, 0] == pytest.approx(0.125**2, rel=1e-5)


def test_a_time_constant_without_a_range_can_be_tuned_far():
    c = yl.Controller("lag", 0.001)
    x, keep = c.state("x", 300.0), ca.exp(-c.period / c.parameter("seconds", 0.005))
    c.update(x, keep * x + (1 - keep) * c.input("u"))
    c.output("y", x)
    with yl.connect(c, parameters={"seconds": 100}) as ecu:
        for _ in range(1000):
            ecu.step({"u": 301})
        assert ecu.states["x"] == pytest.approx(301 - math.exp(-0.01), abs=1e-6)


def test_an_underflow_and_an_overflow_at_the_end_of_a_parameter_s_range():
    c = yl.Controller("extremes", 0.001)
    x, sharpness = c.input("x", range=(0.5, 1)), c.parameter("sharpness", 10, range=(1, 200))
    c.output("small", (4e-21 * x) ** 2 / 1.6e-19**2)
    c.output("large", ca.fmin(ca.log(1 + ca.exp(sharpness * x)) / sharpness, 5))
    outputs = yl.connect(c, parameters={"sharpness": 150}).step({"x": 1}).outputs
    assert outputs == pytest.approx({"small": 0.025**2, "large": 1})


def test_an_inverse_whose_determinant_overflows():
    c = yl.Controller("inverse", 0.01)
    c.output("y", ca.inv(c.input("M", size=(3, 3)))[0, 0])
    found = yl.connect(c).step({"M": 1e13 * np.eye(3)}).outputs["y"]
    assert 1e13 * found == pytest.approx(1)
