"""The hash follows the design, and nothing else."""

import subprocess
import sys
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.board import write_key
from support.designs.ocps import STEP
from support.firmware import KEY
from support.paths import ROOT
from yawline.codegen.backends import generate, identify
from yawline.codegen.c import kernels
from yawline.codegen.design.signals import defaults
from yawline.codegen.manifest import read_manifest
from yawline.hil.targets.emulator import Emulator

LINEAR = {"period": 0.01, "unit": "m", "top": 5, "gain": 2, "initial": 0.5, "leak": 0.9, "limit": 3}
LINEAR |= {"fallback": 0, "rate": 4, "entry": 7, "flag": 1, "need": 4, "weight": 2, "bound": 1}
LINEAR |= {"iterations": None, "method": "active_set", "required": True, "when": 0, "words": ""}
OPTIMAL = {"horizon": 5, "mass": 2, "push": 1, "weight": 3, "method": "sqp", "shift": False}
OPTIMAL |= {"tolerance": 1e-6, "knot": 1.0}


def linear(**changes):
    v = LINEAR | changes
    c = yl.Controller("law", v["period"], description=v["words"])
    x = c.input("x", unit=v["unit"], range=(-5, v["top"]), description=v["words"])
    gain, memory = c.parameter("gain", v["gain"], range=(0, 9)), c.state("memory", v["initial"])
    c.update(memory, x + v["leak"] * memory if v["words"] else memory * v["leak"] + x)
    table = ca.interpolant("table", "linear", [[0, 1, 2]], [0, 1, v["entry"]])
    rules = {"max_iterations": v["iterations"], "method": v["method"], "required": v["required"]}
    qp = c.solve_qp(v["weight"], x, lower=-v["bound"], upper=1, when=x > v["when"], **rules)
    limits = {"limits": (-3, v["limit"]), "fallback": v["fallback"], "fallback_rate": v["rate"]}
    c.output("u", gain * memory + table(x) + qp.x, **limits)
    c.flag("large", x > v["flag"])
    c.require("sane", x < v["need"])
    return c


def optimal(**changes):
    v = OPTIMAL | changes
    c, ocp = yl.Controller("law", STEP), yl.Ocp(v["horizon"], STEP)
    x, u = ocp.state("x", c.input("x")), ocp.input("u", limits=(-1, v["push"]))
    drag = ca.interpolant("drag", "bspline", [[0, 1, 2, 3, 4]], [0, v["knot"], 4, 9, 16])
    ocp.derivative(x, u / v["mass"] - drag(x))
    ocp.least_squares(x, v["weight"])
    rules = {name: v[name] for name in ("method", "shift", "tolerance")}
    c.output("u", c.solve_ocp(ocp, **rules).u[0])
    return c


def ready(symbol=ca.SX, mass=1.0, weight=1.0, name="theirs", integrator="ERK"):
    ocp = yl.import_acados().AcadosOcp()
    model, ocp.code_export_directory = ocp.model, name
    model.name, model.x, model.u = name, symbol.sym("x"), symbol.sym("u")
    model.f_expl_expr = model.u / mass
    ocp.cost.Vx, ocp.cost.Vu, ocp.cost.yref = np.eye(2, 1), np.eye(2)[:, 1:], np.zeros(2)
    ocp.cost.W, ocp.constraints.x0 = np.diag([weight, 1]), np.zeros(1)
    options = ocp.solver_options
    options.N_horizon, options.tf, options.integrator_type = 3, 1.0, integrator
    c = yl.Controller("law", STEP)
    c.output("u", c.solve_ocp(ocp, {"x0": c.input("x")}).u[0])
    return c


def test_a_hash_that_is_on_boards_never_changes():
    assert (
        identify(linear()).hash
        == "e3f2bcf0d50a6906d9ee693aa88a945dd06bcea61e8baa0a053ba0d9d0000001"
    )
    assert (
        identify(linear(), "acados").hash
        == "52518bf10ae4ab7520ae6f3513f43625d06bcea61e8baa0a43b648f5d0000001"
    )
    c, ocp = yl.Controller("law", STEP), yl.Ocp(5, STEP)
    x, u = ocp.state("x", c.input("x")), ocp.input("u", limits=(-1, 1))
    ocp.derivative(x, u - ocp.previous(u, 0))
    ocp.least_squares(x, 3)
    ocp.constrain(x, upper=2)
    c.output("u", c.solve_ocp(ocp, method="rti").u[0])
    assert identify(c).hash == "d5bf20bee9d45f38f3f3752fc611c56b3bbd72124e3c066843b648f5d0000001"


def test_each_part_of_a_design_counts():
    others = {"unit": "km", "method": "hildreth", "iterations": 9, "required": False}
    others |= {n: v + 0.001 for n, v in LINEAR.items() if type(v) in (int, float) and n != "gain"}
    designs = [linear(), *(linear(**{name: value}) for name, value in others.items())]
    others = {"horizon": 6, "mass": 2.0000001, "push": 2, "weight": 4, "method": "rti"}
    others |= {"shift": True, "tolerance": 1e-7, "knot": 1.1}
    designs += [optimal(), *(optimal(**{name: value}) for name, value in others.items())]
    for symbol in (ca.SX, ca.MX):
        designs += [ready(symbol), ready(symbol, mass=2), ready(symbol, weight=2)]
    hashes = [identify(design).hash for design in [*designs, ready(integrator="IRK")]]
    assert len(set(hashes)) == len(hashes)


def test_words_parameter_values_names_of_files_and_the_text_of_the_c_do_not(monkeypatch):
    code, source = generate(linear()), kernels._source
    assert identify(linear(words="Reworded", gain=3)).hash == code.hash
    assert identify(ready(name="mine")).hash == identify(ready()).hash
    monkeypatch.setattr(kernels, "_source", lambda name: source(name) + "/* edited */\n")
    edited = generate(linear())
    assert edited.files != code.files
    assert edited.hash == code.hash


def test_another_process_gets_the_same_hashes():
    calls = "[identify(make()).hash for make in (linear, optimal, ready, lambda: ready(ca.MX))]"
    script = f"import runpy; exec('print({calls})', runpy.run_path({__file__!r}))"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "tests", text=True)
    assert printed.strip() == str(eval(calls))


def test_a_manifest_gives_back_the_interface(tmp_path):
    c = linear()
    c.output("pair", c.parameter("weights", [1, 2], range=([0, -1], None)), fallback=[3, 4])
    yl.build(c, tmp_path)
    assert read_manifest(tmp_path) == identify(c)
    yl.build(c, tmp_path, parameters={"gain": 7})
    read = read_manifest(tmp_path).interface
    assert defaults(read.parameters).tolist() == [7, 1, 2]
    assert read == replace(c.interface(), parameters=read.parameters)


def test_a_mismatch_says_what_differs_and_the_manifest_overrides_it(tmp_path):
    build = yl.build(linear(), tmp_path / "build")
    with Emulator(build.firmware, key=KEY) as emulator:
        link = {"on": emulator.address, "key": write_key(tmp_path / "key")}
        for design, backend, words in [
            (linear(top=6), None, "period, signals or ranges"),
            (linear(leak=0.5), None, "mathematics or solver settings"),
            (linear(), "acados", "back end"),
        ]:
            with pytest.raises(yl.LinkError, match=f"differ in their {words}.*--manifest"):
                yl.connect(design, backend=backend, **link)
        with pytest.warns(yl.DesignWarning, match="differs from the design here in its period"):
            ecu = yl.connect(linear(top=1), manifest=build.folder, **link)
        with ecu:
            assert ecu.step({"x": 2}).status == "degraded"
