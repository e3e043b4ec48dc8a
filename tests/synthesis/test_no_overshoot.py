from functools import cache

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.paths import ROOT
from yawline.synthesis.no_overshoot import forbid_overshoot, no_overshoot_rows

KINDS = ("C1", "C2", "C3", "C4")


@cache
def response(example, constraints, duration=8.0, **options):
    """The peak, the time to 98 % of the target, and the largest fall from an earlier peak."""
    result = yl.run(
        ROOT / f"examples/{example}.py",
        options={"constraints": constraints, **options},
        duration=duration,
        baseline=False,
    )
    assert set(result.statuses) == {"ok"}
    time, z = result.trace["time"], result.trace["state[0]"]
    return z.max(), time[np.argmax(z >= 3.92)], (np.maximum.accumulate(z) - z).max()


@pytest.mark.parametrize(
    ("example", "free_peak", "times", "falls"),
    [
        ("mass_spring_damper", 4.17, (0.90, 1.05, 1.10, 1.10), (0.086, 0.013, 0.002, 0)),
        ("cart_no_overshoot", 4.50, (1.70, 1.85, 1.85, 1.85), (2.46, 0.70, 0.114, 0.001)),
    ],
)
def test_only_the_unconstrained_benchmark_overshoots(example, free_peak, times, falls):
    assert response(example, "none")[0] == pytest.approx(free_peak, abs=0.005)
    peaks, found_times, found_falls = zip(*(response(example, k) for k in KINDS), strict=True)
    assert 3.99 < min(peaks) <= max(peaks) <= 4.001
    assert found_times == pytest.approx(times)
    assert found_falls == pytest.approx(falls, rel=0.005, abs=0.001)


def test_the_printed_weights_are_too_slow_to_overshoot():
    peak, time, _ = response("mass_spring_damper", "none", 20.0, weights=((10, 1), (1, 10)))
    assert (peak < 4, time) == (True, pytest.approx(14.9))


def test_full_sums_leave_more_to_the_constraints():
    options = {"weights": ((10, 0), (0, 1)), "full_sums": True}
    found = [response("mass_spring_damper", kind, **options) for kind in KINDS[1:]]
    expected = [(4, 1.70, 2.486), (4, 1.75, 0.027), (4, 1.75, 0)]
    np.testing.assert_allclose(found, expected, atol=0.001)


# The nearest outputs to WISH that each set allows below a target of 2, worked out by hand.
WISH = np.array([3.0, 0.0, 5.0, -1.0])
NEAREST = {
    "C1": [2, 0, 5, -1],
    "C2": [2, 0, 2, -1],
    "C3": [2, 0, 2, 2],
    "C4": [1.5, 1.5, 2, 2],
}


def by_qp(c, kind, wish, target, rising):
    rows = no_overshoot_rows(np.eye(4), np.ones(4), target, kind, rising=rising)
    return 1 + c.solve_qp(np.eye(4), 1 - wish, *rows).x


def by_ocp(c, kind, wish, target, rising):
    ocp = yl.Ocp(4)
    y, u = ocp.state("y", 7.0), ocp.input("u")
    ocp.update(y, u)
    ocp.least_squares(u - ocp.per_stage(wish))
    forbid_overshoot(ocp, y, target, kind, rising=rising)
    return c.solve_ocp(ocp, tolerance=1e-9).u.T


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("solve", [by_qp, by_ocp])
def test_each_set_allows_what_it_says_from_either_side(solve, kind):
    c = yl.Controller("nearest", period=0.1)
    sign = c.input("sign")
    c.output("y", solve(c, kind, sign * ca.DM(WISH), 2 * sign, sign > 0))
    with yl.connect(c, "host") as ecu:
        for side in (1, -1):
            reply = ecu.step({"sign": side})
            assert reply.status == "ok"
            np.testing.assert_allclose(
                reply.outputs["y"], side * np.array(NEAREST[kind]), atol=1e-3
            )


@pytest.mark.parametrize("softening", ["slack", "penalty"])
def test_soft_rows_survive_a_start_beyond_the_target(softening):
    c, ocp = yl.Controller("late", period=0.1), yl.Ocp(3)
    y, u = ocp.state("y", c.input("y")), ocp.input("u", limits=(-1, 1))
    ocp.update(y, y + u)
    ocp.least_squares(u)
    soft = {"penalty": 100}
    if softening == "slack":
        soft = {"slack": ocp.variable("slack", limits=(0, None))}
        ocp.cost(100 * soft["slack"])
    forbid_overshoot(ocp, y, 0.0, "C2", **soft)
    c.output("u", c.solve_ocp(ocp).value(u))
    with yl.connect(c, "model") as ecu:
        reply = ecu.step({"y": 5.0})
    assert (reply.status, reply.outputs["u"]) == ("ok", pytest.approx(-1, abs=1e-4))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.eye(2), [0, 0], 1, "C5"), "unknown constraint set"),
        (([1, 2], [0, 0], 1), "a row for each step"),
        ((np.eye(2), [0, 0, 0], 1), "the free response"),
        ((np.eye(2, k=-1), [0, 0], 1, "C1"), "choose C2"),
    ],
)
def test_a_badly_posed_set_is_refused(arguments, words):
    with pytest.raises(yl.YawlineError, match=words):
        no_overshoot_rows(*arguments)
