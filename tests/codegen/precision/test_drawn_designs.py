"""Seeded designs of the kinds that float32 spoils: each is right, or its build says so."""

from collections import Counter

import casadi as ca
import numpy as np
import pytest
from scipy import signal

import yawline as yl
from support.designs.precision import built, response

DRAWS = 24


def a_filter(random):
    """In a form that people write, driven for several of its time constants."""
    order, corner = random.integers(1, 9), 10 ** random.uniform(-4, np.log10(0.3))
    design = (signal.butter, signal.bessel, lambda n, *a, **k: signal.cheby1(n, 1, *a, **k))
    make, kind = design[random.integers(3)], random.choice(["low", "low", "high"])
    c, form = yl.Controller("drawn", 0.001), random.integers(3)
    y = c.input("u")
    sections = make(order, corner, kind, fs=1, output="sos")
    pairs = [(s[:3], s[3:]) for s in sections] if form == 2 else [make(order, corner, kind, fs=1)]
    for index, (b, a) in enumerate(pairs):
        z = c.state(f"z{index}", size=len(a) - 1)
        if form == 0:  # direct form II, as tf2ss gives it
            w = y - ca.dot(ca.DM(a[1:]), z)
            c.update(z, ca.vertcat(w, z)[:-1])
            y = b[0] * y + ca.dot(ca.DM(b[1:] - b[0] * a[1:]), z)
        else:  # its transpose, as lfilter has it
            u, y = y, b[0] * y + z[0]
            c.update(z, ca.vertcat(z, 0)[1:] + ca.DM(b[1:]) * u - ca.DM(a[1:]) * y)
    c.output("y", y)
    steps = np.arange(min(int(3 / corner) + 50, 20_000))
    return c, 10 ** random.uniform(-2, 3) * (1 + np.sin(4 * corner * steps))


def an_estimator(random):
    """A Kalman filter of a drifting vector, whose innovation has a chosen condition number."""
    size, condition = random.integers(2, 4), 10 ** random.uniform(0, 6)
    H = np.vstack([np.eye(size), random.normal(size=(1, size))])
    R, form = np.eye(size + 1), random.integers(3)
    c = yl.Controller("drawn", 0.01)
    x, flat = c.state("x", size=size), c.state("P", condition * np.eye(size).ravel())
    P = ca.reshape(flat, size, size) + 10 ** random.uniform(-6, -1) * np.eye(size)
    S = H @ P @ H.T + R
    K = (P @ H.T @ ca.inv(S), ca.solve(S, H @ P).T, yl.solve(S, H @ P, positive_definite=True).T)[
        form
    ]
    c.update(x, following := x + K @ (c.input("z", size=size + 1) - H @ x))
    c.update(flat, ca.vec(remaining := (np.eye(size) - K @ H) @ P))
    c.output("estimate", following)
    c.output("variance", ca.diag(remaining))
    return c, H @ (10 * random.normal(size=size)) + random.normal(size=(300, size + 1))


def a_sum(random):
    start, form = 10 ** random.uniform(-2, 8), random.integers(4)
    c = yl.Controller("drawn", 0.001)
    x, d = c.state("x", start), start * 10 ** random.uniform(-10, -2) * c.input("rate")
    clamped, leaky = ca.fmin(ca.fmax(x + d, 0), 99 * start), x + d * (2 - x / start)
    c.update(x, (x + d, clamped, ca.if_else(d > 0, x + d, x), leaky)[form])
    c.output("gained", x - start)
    return c, random.uniform(0.5, 1, 2000)


@pytest.mark.parametrize("draw", [a_filter, an_estimator, a_sum], ids=lambda f: f.__name__)
def test_none_is_wrong_in_silence_and_few_sound_ones_are_warned_of(draw, record_property):
    counts = tally(draw, range(DRAWS))
    record_property("counts", dict(counts))
    assert counts["wrong in silence"] == 0
    assert counts["right but warned of"] <= 0.02 * counts["right"]
    assert counts["right"] >= DRAWS / 2


def tally(draw, seeds):
    counts = Counter()
    for seed in seeds:
        c, rows = draw(np.random.default_rng([15, seed]))
        (host, statuses), (model, _) = response(c, rows), response(c, rows, "model")
        peaks = np.abs(model).max(axis=0)
        error = (np.abs(host - model)[statuses == 0] / peaks).max(initial=0)
        code = built(c)
        counts["promoted"] += bool(code.precision["promoted"])
        counts["warned of"] += bool(code.warnings)
        counts["right"] += bool(error <= 1e-4 and not statuses.any())
        counts["right but warned of"] += bool(
            error <= 1e-4 and not statuses.any() and code.warnings
        )
        counts["wrong in silence"] += bool(error > 1e-2 and not code.warnings)
    return counts
