"""What every built-in controller promises. Registering one is enough to put it through this."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import yawline as yl
from support.objects import inspect_object
from yawline.codegen.backends import generate
from yawline.codegen.design.optimal_control.ocp_solve import OcpSolve
from yawline.controllers.registry import BUILT_INS
from yawline.vehicle.plants import COMMANDS

# For the slow solvers and targets, of a run that may have many thousands.
MOST_ROWS = 600


@cache
def design(name):
    return yl.load_controller(name)


@cache
def interface(name):
    return design(name).interface()


def commands(name):
    """An estimator has none."""
    return [output for output in interface(name).outputs if output.name in COMMANDS]


def backends(name):
    """The default comes first."""
    if any(isinstance(solve, OcpSolve) for solve in design(name).solves):
        return ["acados"]
    return ["native", "acados"] if design(name).solves else ["native"]


def named(*wanted):
    """Run a test for each built-in whose list of back ends is one of these."""
    return pytest.mark.parametrize("name", [n for n in BUILT_INS if backends(n) in wanted])


BUILDS = [(name, backend) for name in BUILT_INS for backend in backends(name)]
# `model` has no back end.
PLACES = [
    *((name, None, "model") for name in BUILT_INS),
    *((*build, on) for build in BUILDS for on in ("host", "qemu")),
]
native = named(["native"], ["native", "acados"])


@cache
def run_with(name, backend):
    return yl.run(design(name), on="host", backend=backend, baseline=False)


def default_run(name):
    return run_with(name, backends(name)[0])


def signals_at(name, row):
    trace = default_run(name).trace
    return {s.name: [trace[c][row] for c in s.columns] for s in interface(name).inputs}


def busiest_row(name):
    trace = default_run(name).trace
    effort = sum(
        np.abs(trace[c]) for o in commands(name) or interface(name).outputs for c in o.columns
    )
    assert effort.max() > 0, "the default maneuver must make the controller act"
    return int(effort.argmax())


def flat(values):
    return np.concatenate([np.atleast_1d(value) for value in values.values()])


def fallbacks(name):
    return np.concatenate([output.default for output in interface(name).outputs])


@cache
def ranges(name):
    outputs = interface(name).outputs
    widths = np.concatenate([np.subtract(output.upper, output.lower) for output in outputs])
    assert np.isfinite(widths).all(), "a built-in limits every output"
    return widths


def rows(name):
    return range(default_run(name).trace["time"].size)


def some_rows(name):
    return rows(name)[:: math.ceil(len(rows(name)) / MOST_ROWS)]


@pytest.mark.parametrize(("name", "backend"), BUILDS)
def test_no_step_of_the_default_maneuver_falls_back(name, backend):
    assert "fallback" not in run_with(name, backend).statuses


@native
def test_host_and_qemu_agree_bit_for_bit(name):
    host, qemu = default_run(name), yl.run(design(name), on="qemu", baseline=False)
    assert list(qemu.trace) == list(host.trace)
    for column, values in host.trace.items():
        assert qemu.trace[column].tobytes() == values.tobytes(), column
    assert qemu.most_iterations == host.most_iterations


@named(["native", "acados"], ["acados"])
def test_acados_on_qemu_is_within_1e_5_of_the_range_of_acados_on_host(name):
    with (
        yl.connect(design(name), "host", backend="acados") as host,
        yl.connect(design(name), "qemu", backend="acados") as qemu,
    ):
        iterations = acting = 0
        for row in some_rows(name):
            reply, expected = qemu.step(signals_at(name, row)), host.step(signals_at(name, row))
            assert (reply.status, reply.causes) == (expected.status, expected.causes)
            assert (abs(flat(reply.outputs) - flat(expected.outputs)) <= 1e-5 * ranges(name)).all()
            iterations += reply.iterations
            acting += flat(reply.outputs).any()
    assert acting > 0
    # In the default run of a filter whose reference is safe, no row is ever active.
    assert iterations > 0 or default_run(name).most_iterations == 0


@native
def test_single_steps_are_within_a_thousandth_of_the_range_of_the_model(name):
    with yl.connect(design(name), "host") as host, yl.connect(design(name), "model") as model:
        assert count_flips(name, host, model) < 0.005 * len(some_rows(name))


@named(["native", "acados"])
def test_hpipm_is_within_a_thousandth_of_the_range_of_the_native_solver(name):
    with (
        yl.connect(design(name), "host", backend="acados") as hpipm,
        yl.connect(design(name), "host", backend="native") as ours,
    ):
        assert count_flips(name, ours, hpipm) == 0


@named(["acados"])
def test_converged_sqp_is_within_a_thousandth_of_the_range_of_ipopt_from_the_same_start(name):
    c = yl.load_controller(name, method="sqp")
    c.solves = [cold(s) if isinstance(s, OcpSolve) else s for s in c.solves]
    with yl.connect(c, "host") as sqp, yl.connect(c, "model") as ipopt:
        assert count_flips(name, sqp, ipopt) < 0.005 * len(some_rows(name))


def cold(solve):
    return replace(solve, warm_start=False, shift=False)


def count_flips(name, ecu, reference):
    """Step both from the same states. They may differ only where rounding flips a mode."""
    flips = acting = 0
    for row in rows(name):
        signals = signals_at(name, row)
        if row not in some_rows(name):
            ecu.step(signals)
            continue
        reference.set_states(**ecu.states)
        reply, expected = ecu.step(signals), reference.step(signals)
        acting += flat(expected.outputs).any()
        close = np.abs(flat(reply.outputs) - flat(expected.outputs)) <= 1e-3 * ranges(name)
        if not close.all() or reply.status != expected.status:
            assert mode_differs(ecu.states, reference.states), (row, reply, expected)
            flips += 1
    assert acting > 0
    return flips


def mode_differs(states, expected):
    """Whether a state that holds whole numbers came out as another."""
    ours, theirs = flat(states), flat(expected)
    return np.any((ours != theirs) & (ours % 1 == 0) & (theirs % 1 == 0))


@pytest.mark.parametrize(("name", "backend", "on"), PLACES)
def test_a_non_finite_input_gives_the_fallback_and_the_next_good_one_works(name, backend, on):
    row = busiest_row(name)
    good = signals_at(name, row)
    with (
        yl.connect(design(name), on, backend=backend) as ecu,
        yl.connect(design(name), "model" if on == "model" else "host", backend=backend) as calm,
    ):
        for earlier in range(max(0, row - MOST_ROWS // 2), row):
            last = flat(ecu.step(signals_at(name, earlier)).outputs)
            calm.step(signals_at(name, earlier))
        # A bad step keeps the states, and drops the warm start.
        states = calm.states
        calm.reset()
        calm.set_states(**states)
        for signal, values in good.items():
            for bad in (math.nan, math.inf, -math.inf):
                reply = ecu.step(good | {signal: [bad] * len(values)})
                assert (reply.status, reply.causes) == ("fallback", (f"{signal}_not_finite",))
        rates = np.array([o.fallback_rate for o in interface(name).outputs for _ in o.columns])
        reach = rates * 3 * len(good) * design(name).period
        expected = np.clip(fallbacks(name), last - reach, last + reach)
        at_once = np.isinf(rates)
        np.testing.assert_array_equal(flat(reply.outputs)[at_once], expected[at_once])
        np.testing.assert_allclose(flat(reply.outputs), expected, atol=1e-6)
        reply, expected = ecu.step(good), calm.step(good)
    assert reply.status == expected.status != "fallback"
    assert flat(expected.outputs).any()
    scale = np.abs(flat(expected.outputs)).max()
    np.testing.assert_allclose(flat(reply.outputs), flat(expected.outputs), atol=1e-5 * scale)


@pytest.mark.parametrize(("name", "backend", "on"), [p for p in PLACES if p[2] != "qemu"])
@pytest.mark.parametrize("speed", [0.0, -5.0])
@pytest.mark.parametrize("turning", [False, True])
def test_it_is_inactive_at_standstill_and_in_reverse(name, backend, on, speed, turning):
    row = busiest_row(name)
    signals = {key: np.multiply(turning, value) for key, value in signals_at(name, row).items()}
    radius = design(name).settings["vehicle"]["wheel_radius"]
    signals |= {key: speed / radius for key in signals if key.startswith("wheel_speed")}
    with yl.connect(design(name), on, backend=backend) as ecu:
        for _ in range(math.ceil(0.5 / design(name).period)):
            reply = ecu.step(signals | {"speed": speed})
            assert reply.status == "ok"
            assert all(reply.outputs[o.name] == o.default[0] for o in commands(name))


@native
def test_the_object_file_stands_alone(name):
    undefined, exported, writable = inspect_object(generate(design(name)).target_object())
    assert undefined <= {"memcpy", "memset"}
    assert writable == 0
    assert exported == {f"{name}_{f}" for f in ("init", "reset", "set_params", "step", "has_cause")}
