"""Matrix signals, against NumPy."""

import json

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from yawline.codegen.manifest import read_manifest

A = np.array([[0.9, 0.2], [-0.1, 0.7]])
GAIN = np.array([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]])


def covariance():
    c = yl.Controller("covariance", period=0.01)
    P, K = c.state("P", [[1, 2], [3, 4]]), c.parameter("K", GAIN, range=(GAIN - 1, GAIN + 9))
    c.update(P, A @ P + K @ c.input("M", size=(3, 2), range=(-5, 5)))
    c.output("product", P @ K, limits=(-100, 1000), fallback=GAIN)
    return c


@pytest.mark.parametrize("on", ["model", "host", "qemu"])
def test_shapes_and_the_order_of_elements_are_kept(on):
    M, P, K = np.arange(6.0).reshape(3, 2) - 2, np.array([[1, 2], [3, 4]]), GAIN
    with yl.connect(covariance(), on) as ecu:
        for _ in range(3):
            np.testing.assert_allclose(ecu.step({"M": M}).outputs["product"], P @ K, rtol=1e-6)
            P, K = A @ P + K @ M, K + np.eye(2, 3)
            ecu.set(K=K.tolist())
        np.testing.assert_array_equal(ecu.parameters["K"], K)
        M[2, 1] = 6
        refused = ecu.step({"M": M})
        assert refused.causes == ("M_out_of_range",)
        np.testing.assert_array_equal(refused.outputs["product"], GAIN)
        if on != "qemu":
            np.testing.assert_allclose(ecu.states["P"], P, rtol=1e-6)


def test_a_transposed_or_flat_value_is_refused():
    with yl.connect(covariance(), "model") as ecu:
        for wrong in (GAIN.T, GAIN.ravel()):
            with pytest.raises(yl.InputError, match=r"takes a matrix of shape \(2, 3\)"):
                ecu.set(K=wrong)
    c = yl.Controller("wrong", period=1)
    with pytest.raises(yl.DesignError, match=r"shape \(2, 3\), not \(3, 2\)"):
        c.update(c.state("K", GAIN), GAIN.T)
    with pytest.raises(yl.DesignError, match="three axes"):
        c.parameter("cube", [GAIN, GAIN])


def test_the_header_and_the_manifest_have_the_shapes(tmp_path):
    yl.build(covariance(), out=tmp_path)
    assert "float K[2][3];" in (tmp_path / "covariance.h").read_text()
    (entry,) = json.loads((tmp_path / "manifest.json").read_text())["parameters"]
    assert (entry["shape"], entry["default"]) == ([2, 3], GAIN.tolist())
    assert read_manifest(tmp_path).interface == covariance().interface()


def test_a_block_takes_and_gives_matrices():
    c = yl.Controller("outer", period=0.01)
    c.output("y", c.include(covariance(), {"M": c.input("N", size=(2, 3)).T})["product"])
    with yl.connect(c) as ecu:
        ecu.step({"N": GAIN / 2})
        expected = (A @ [[1, 2], [3, 4]] + GAIN @ GAIN.T / 2) @ GAIN
        np.testing.assert_allclose(ecu.step({"N": GAIN / 2}).outputs["y"], expected, rtol=1e-6)


def rotation(command=(2, 3)):
    p = yl.Plant("frame", duration=1)
    X = p.state("X", p.parameter("start", GAIN))
    p.derivative(X, ca.reshape(p.input("rate", size=command), 2, 3))
    p.output("X", X)
    return p


def decay():
    c = yl.Controller("decay", period=0.001)
    rates = c.parameter("rates", [[1, 0], [0, 2]], range=(0, 5))
    c.output("rate", -rates @ c.input("X", size=(2, 3)))
    return c


def test_a_plant_is_wired_element_by_element():
    trace = yl.run(decay(), rotation(), on="host").trace
    assert trace["X[1][0]"][-1] == pytest.approx(4 * np.exp(-2 * trace["time"][-1]), rel=3e-3)
    assert trace["X[0][2]"][-1] == pytest.approx(3 * np.exp(-trace["time"][-1]), rel=3e-3)
    with pytest.raises(yl.InputError, match=r"\(2, 3\) in the controller, but \(3, 2\)"):
        yl.run(decay(), rotation((3, 2)), on="host")


ROW, COLUMN = np.array([[1.0, 2.0]]), np.array([[3.0], [5.0]])


@pytest.mark.parametrize(
    "formula",
    [
        lambda K, x: -K @ x,
        lambda K, x: (2 * K - K / 4) @ x,
        lambda K, x: (A - COLUMN @ K) @ x,
        lambda K, x: (x @ K)[1, 0],
        lambda K, x: K @ A @ K.T,
        lambda K, x: A @ K.T,
        lambda K, x: K[0, :] @ x + K[0, -1] + K[:, :1] @ x[1, :],
        lambda K, x: np.float64(3) * K @ x,
    ],
)
def test_a_gain_that_was_given_as_a_row_multiplies_as_one(formula):
    c = yl.Controller("gain", period=1)
    c.output("y", formula(c.parameter("K", ROW), c.input("x", size=2)))
    found = yl.connect(c, "model").step({"x": COLUMN}).outputs["y"]
    np.testing.assert_allclose(found, np.ravel(formula(ROW, COLUMN)))


def test_a_row_is_still_the_column_that_it_was_in_the_first_release():
    c = yl.Controller("gain", period=1)
    K, x = c.parameter("K", ROW), c.input("x", size=2)
    last = c.state("last", ROW)
    c.update(last, last + x)
    c.output("y", ca.vertcat(K.T @ x, ca.dot(K, x), COLUMN * K, A @ K, K, K[1], last))
    c.output("row", x.T)
    with yl.connect(c) as ecu:
        outputs = ecu.step({"x": [3, 5]}).outputs
        np.testing.assert_allclose(outputs["y"], [13, 13, 3, 10, 1.3, 1.3, 1, 2, 2, 1, 2], 1e-6)
        assert K.shape == (2, 1) and ecu.parameters["K"].shape == outputs["row"].shape == (2,)
    with pytest.warns(yl.DesignWarning, match=r"size=\(1, n\)"):
        assert (K.T @ K).shape == (1, 1)
    assert c.parameter("true_row", ROW, size=(1, 2)).shape == (1, 2)


def test_a_plant_delays_a_matrix():
    p = yl.Plant("late", step=0.01, duration=0.5)
    p.output("X", p.delay(GAIN * p.time, 0.2, initial=-GAIN))
    c = yl.Controller("watch", period=0.01)
    c.output("X_estimate", c.input("X", size=(2, 3)))
    trace = yl.run(c, p, on="model").trace
    assert trace["X[0][1]"][[0, 40]] == pytest.approx([-2, 0.4])
