import json
import subprocess
import sys

import numpy as np
import pytest

import yawline as yl
from support.designs import qps
from support.loops import integrator, proportional
from yawline.codegen.backends import generate
from yawline.firmware.keys import load_key
from yawline.firmware.linking import link_firmware
from yawline.hil.cycles import estimate
from yawline.hil.targets.qemu import Emulator
from yawline.studies.delivery.bench import bench


def box_problem():
    c = yl.Controller("box", period=0.001)
    g = c.input("g", size=4, range=(-50, 50))
    c.output("x", c.solve_qp(np.eye(4) + 0.2, g, lower=-1, upper=1).x)
    return c


def test_the_figures_are_repeatable_and_add_up():
    inputs = np.random.default_rng(0).normal(size=(50, 4)) * 3
    figures = bench(box_problem(), inputs=inputs, search=50).summary()
    again = bench(box_problem(), inputs=inputs, search=50).summary()
    assert str(figures) == str(again)
    worst = figures["cycles"]["max"]
    assert figures["instructions"]["max"] / 2 < worst
    assert figures["cycles"]["median"] < worst <= figures["worst_found"]
    assert figures["worst_found"] < figures["at_iteration_cap"]["cycles"]
    assert figures["period_share"] == pytest.approx(worst / 1e6)
    assert [sum(parts.values()) for parts in figures["profile"].values()] == [worst, worst]
    assert all(size > 0 for size in figures["bytes"].values())


def test_the_search_finds_steps_that_the_run_never_had():
    figures = bench(box_problem(), inputs=np.full((20, 4), 0.1), search=100).summary()
    assert figures["iterations"]["max"] == 0
    assert figures["worst_found"] > 1.5 * figures["cycles"]["max"]
    assert np.abs(figures["worst_found_inputs"]["g"]).max() <= 50


def test_long_runs_are_sampled_and_say_so(monkeypatch):
    monkeypatch.setattr(estimate, "_INSTRUCTION_BUDGET", 5000)
    figures = bench(box_problem(), inputs=np.zeros((100, 4)), search=0).summary()
    assert 0 < figures["priced_steps"] < figures["steps"] == 100


def test_a_trace_file_gives_the_figures_of_its_run(tmp_path):
    yl.run(proportional(), integrator(), out=tmp_path)
    from_run = bench(proportional(), plant=integrator(), search=0).summary()
    assert bench(proportional(), inputs=tmp_path / "trace.csv", search=0).summary() == from_run
    with pytest.raises(yl.InputError, match="has no column 'g"):
        bench(box_problem(), inputs=tmp_path / "trace.csv")


def test_steps_that_fall_back_are_counted_and_a_one_element_vector_finds_its_scalar():
    c = yl.Controller("narrow", period=0.1)
    c.output("push", c.input("position", size=1, range=(5, 6)))
    assert bench(c, plant=integrator(), search=0).summary()["fallback_steps"] == 10


def test_the_general_solver_and_acados_are_priced_too():
    random = np.random.default_rng(0)
    H, A = qps.random_hessian(random, 2, 10), random.normal(size=(3, 2))
    signals = qps.feasible_problem(random, H, A, False).signals()
    controller = qps.solver_controller(2, 3)
    row = np.concatenate([signals[s.name] for s in controller.interface().inputs])
    native = bench(controller, inputs=[row], search=0).summary()
    acados = bench(controller, inputs=[row], search=0, backend="acados").summary()
    assert acados["cycles"]["max"] > native["cycles"]["max"]
    assert len(acados["profile"]["functions"]) > 10


def test_running_firmware_reports_its_own_times(tmp_path):
    key = load_key(tmp_path / "key", create=True)
    with Emulator(link_firmware(generate(proportional())), key=key) as emulator:
        figures = bench(
            proportional(), inputs=np.ones((20, 1)), on=emulator.address, key=tmp_path / "key"
        ).summary()
    assert not figures["estimate"]
    assert "cycles" not in figures
    assert 0 <= figures["seconds"]["median"] <= figures["seconds"]["max"] > 0


def test_the_command_calls_its_cycles_an_estimate():
    command = [sys.executable, "-m", "yawline", "bench", "mpc_moment", "--search", "20"]
    assert "estimate from a pipeline model" in subprocess.check_output(command, text=True)
    figures = json.loads(subprocess.check_output([*command, "--json"]))
    assert figures["estimate"]
    assert figures["cycles"]["median"] <= figures["cycles"]["max"]
