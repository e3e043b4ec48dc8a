"""The Kalman filters, as C, against the textbook recursion in NumPy."""

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs.precision import response
from yawline.synthesis import extended_kalman_filter, kalman_filter

pytestmark = pytest.mark.filterwarnings("error::yawline.DesignWarning")
A = np.array([[1, 0.1, 0.005], [0, 1, 0.1], [0, 0, 0.9]])
B, C = np.array([[0], [0], [0.1]]), np.array([[1.0, 0, 0], [1, 0.5, 1]])
Q = 0.01 * np.outer([0.005, 0.1, 1], [0.005, 0.1, 1])


def textbook(step, measure, Q, R, x, P, rows):
    """`step` and `measure` give a value and its Jacobian. A row is (u, y, fresh)."""
    for u, y, fresh in rows:
        x, F = step(x, u)
        P = F @ P @ F.T + Q
        expected, H = (part[fresh] for part in measure(x))
        noise = R[np.ix_(fresh, fresh)]
        K = P @ H.T @ np.linalg.inv(H @ P @ H.T + noise)
        x, keep = x + K @ (y[fresh] - expected), np.eye(len(x)) - K @ H
        P = keep @ P @ keep.T + K @ noise @ K.T
        yield [*x, *np.diag(P)]


@pytest.mark.parametrize(
    ("R", "prior", "intermittent"),
    [
        ([[0.04, 0.01], [0.01, 0.09]], 1, False),
        (1e-4 * np.eye(2), 1e6, False),
        (np.eye(2), 9, True),
    ],
    ids=["correlated", "a vague prior", "intermittent"],
)
def test_the_linear_filter_is_the_textbooks(R, prior, intermittent):
    random, R = np.random.default_rng(2), np.array(R)
    u, y = random.normal(size=(400, 1)), random.normal(size=(400, 2))
    fresh = random.random((400, 2)) < (0.3 if intermittent else 1)
    block = kalman_filter(A, B, C, Q, R, period=0.1, covariance=prior, intermittent=intermittent)
    found, statuses = response(block, np.hstack([u, y, fresh][: 2 + intermittent]))
    model = (lambda x, u: (A @ x + B @ u, A), lambda x: (C @ x, C))
    rows = zip(u, y, fresh, strict=True)
    exact = np.array(list(textbook(*model, Q, R, np.zeros(3), prior * np.eye(3), rows)))
    assert not statuses.any()
    np.testing.assert_allclose(found[:, :3], exact[:, :3], atol=1e-3)
    np.testing.assert_allclose(found[:, 3:], exact[:, 3:], rtol=1e-3)


def test_the_extended_filter_is_the_textbooks_inside_a_controller_on_qemu():
    def step(x, u):
        return [x[0] + 0.05 * x[1], x[1] - 0.5 * np.sin(x[0])]

    block = extended_kalman_filter(
        step, lambda x, u: ca.sin(x[0]), [0, 1e-3], 0.01, period=0.05, initial=[0.3, 0]
    )
    c = yl.Controller("pendulum", 0.05)
    c.include(block, {"y": c.input("sideways")}, export_outputs=True)
    y = 0.5 * np.cos(0.16 * np.arange(200))[:, None]
    model = (
        lambda x, u: (np.array(step(x, u)), np.array([[1, 0.05], [-0.5 * np.cos(x[0]), 1]])),
        lambda x: (np.sin(x[:1]), np.array([[np.cos(x[0]), 0]])),
    )
    rows = [(None, reading, np.array([True])) for reading in y]
    exact = textbook(*model, np.diag([0, 1e-3]), np.array([[0.01]]), [0.3, 0], np.eye(2), rows)
    np.testing.assert_allclose(response(c, y, "qemu")[0], list(exact), rtol=1e-3, atol=1e-5)


def test_a_constant_that_is_read_a_million_times_is_their_mean():
    readings = 1000 + np.random.default_rng(3).normal(size=1_000_000).astype(np.float32)
    block = kalman_filter(1, None, 1, 0, 1, period=0.001, covariance=1e9)
    estimate, variance = response(block, readings)[0][-1]
    assert estimate == pytest.approx(readings.mean(dtype=float), abs=1e-4)
    assert variance == pytest.approx(1e-6, rel=1e-2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"R": [1, 0]}, "R must be positive definite"),
        ({"R": [[2, 1], [1, 2]], "intermittent": True}, "need a diagonal R"),
        ({"initial": [1, 2]}, "must be of size 3"),
        ({"Q": -1}, "Q must be positive semidefinite"),
    ],
)
def test_a_wrong_argument_is_named(changes, words):
    with pytest.raises(yl.DesignError, match=words):
        kalman_filter(A, B, C, period=0.1, **{"Q": Q, "R": 1} | changes)
