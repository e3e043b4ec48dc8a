"""The generated C as its users meet it: compiled by GCC, and called from a plain program."""

import subprocess

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs import qps
from support.objects import inspect_object
from yawline.codegen.backends import generate
from yawline.codegen.c.compiler import write_files
from yawline.controllers.registry import BUILT_INS

STRICT = ["gcc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITIZED = ["-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]

# Steps through the floats on standard input, and writes each status and the outputs.
REPLAY = """
#include <stdio.h>
#include <stdlib.h>
#include "NAME.h"
int main(void)
{
    NAME_t *self = malloc(sizeof *self);
    NAME_inputs in;
    NAME_outputs out;
#ifdef __SSE__
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040); /* flush to zero */
#else
    __builtin_aarch64_set_fpcr(__builtin_aarch64_get_fpcr() | 1u << 24);
#endif
    NAME_init(self);
    while (fread(&in, sizeof in, 1, stdin) == 1) {
        const float status = (float)NAME_step(self, &in, &out);
        fwrite(&status, sizeof status, 1, stdout);
        fwrite(&out, sizeof out, 1, stdout);
    }
    free(self);
    return 0;
}
"""

TWO_CONTROLLERS = """
#include <assert.h>
#include <math.h>
#include "a/first.h"
#include "b/second.h"
int main(void)
{
    first_t first;
    second_t second;
    first_outputs one;
    second_outputs two;
    assert(first_init(&first) == 0 && second_init(&second) == 0);

    assert(first_step(&first, &(first_inputs){.wish = 0.25f}, &one) == first_OK && one.x == 0.25f);
    assert(first.iterations == 0);
    assert(second_step(&second, &(second_inputs){.wish = 5.0f}, &two) == 1 && two.x == 2.0f);
    assert(second_has_cause(&second, second_CAUSE_limited) && second.iterations == 1);
    assert(first_step(&first, &(first_inputs){.wish = NAN}, &one) == 2 && one.x == 0.0f);
    assert(first_has_cause(&first, first_CAUSE_wish_not_finite));
    assert(!first_has_cause(&first, first_CAUSE_limited));

    assert(second_set_params(&second, &(second_params){.limit = 3.0f, .spare = 9.0f}) != 0);
    assert(second_set_params(&second, &(second_params){.limit = NAN, .spare = 0.0f}) != 0);
    assert(second.params.limit == 2.0f);
    assert(second_set_params(&second, &(second_params){.limit = 3.0f, .spare = 1.0f}) == 0);
    second_reset(&second);
    second_step(&second, &(second_inputs){.wish = 5.0f}, &two);
    assert(two.x == 3.0f);
    return 0;
}
"""


def limiter(name):
    c = yl.Controller(name, period=0.01)
    wish, limit = c.input("wish"), c.parameter("limit", 1.0, range=(0, 10))
    c.parameter("spare", 0.0, range=(0, 1))
    c.output("x", c.solve_qp(1, -wish, lower=-limit, upper=limit).x)
    c.flag("limited", wish > limit)
    return c


def constant():
    c = yl.Controller("constant", period=1)
    c.output("y", 1)
    return c


def everything():
    c = yl.Controller("everything", period=0.01)
    u, memory = c.input("u", size=3), c.state("memory", size=40)
    table = ca.interpolant("table", "linear", [[0, 1, 2], [0, 1]], [1, 2, 3, 4, 5, 7])
    functions = (ca.sin, ca.atan, ca.tanh, ca.erf, ca.floor, lambda a: ca.hypot(a, 2) ** 0.3)
    c.update(memory, ca.vertcat(table(u[:2]), memory[:-1]))
    c.output("y", [f(u[2]) for f in functions], limits=(-1, 1), fallback_rate=3)
    c.output("history", memory)
    c.output("free", c.solve_qp(2, u[0]).x)
    return c


def replay_sanitized(controller, inputs, folder):
    """GCC's outputs under the sanitizers, which must be those of `host`."""
    name = controller.name
    write_files(folder, generate(controller).files | {"main.c": REPLAY.replace("NAME", name)})
    subprocess.run([*STRICT, *SANITIZED, "main.c", f"{name}.c"], cwd=folder, check=True)
    inputs = np.asarray(inputs, np.float32)
    ran = subprocess.run(folder / "a.out", input=inputs.tobytes(), capture_output=True, check=False)
    assert (ran.returncode, ran.stderr) == (0, b"")
    results = np.frombuffer(ran.stdout, np.float32).reshape(len(inputs), -1)
    with yl.connect(controller) as ecu:
        answers = [ecu.target.step(row.astype(float)) for row in inputs]
    np.testing.assert_array_equal(results[:, 0], [answer.status for answer in answers])
    np.testing.assert_array_equal(results[:, 1:], [answer.outputs for answer in answers])
    return results


def with_bad_values(random, inputs):
    bad = random.choice([np.nan, np.inf, -np.inf, 3e38, -3e38, 1e20, 0], inputs.shape)
    return np.where(random.random(inputs.shape) < 0.1 / inputs.shape[1], bad, inputs)


def test_two_controllers_link_into_one_program(tmp_path):
    yl.build(limiter("first"), tmp_path / "a")
    yl.build(limiter("second"), tmp_path / "b", parameters={"limit": 2})
    (tmp_path / "main.c").write_text(TWO_CONTROLLERS)
    command = [*STRICT, *SANITIZED, "main.c", "a/first.c", "b/second.c"]
    subprocess.run(command, cwd=tmp_path, check=True)
    subprocess.run(tmp_path / "a.out", check=True)


@pytest.mark.parametrize("level", ["-O0", "-O2"])
@pytest.mark.parametrize("make", [constant, everything, lambda: qps.solver_controller(3, 5)])
def test_gcc_has_no_warning_and_needs_no_library(make, level, tmp_path):
    code = generate(make())
    write_files(tmp_path, code.files)
    command = [*STRICT, level, "-c", f"{code.interface.name}.c", "-o", "out.o"]
    subprocess.run(command, cwd=tmp_path, check=True)
    needed = subprocess.check_output(["nm", "-uj", tmp_path / "out.o"], text=True).split()
    assert set(needed) <= {"memcpy", "memset", "__stack_chk_fail", "_GLOBAL_OFFSET_TABLE_"}
    undefined, _, writable = inspect_object(code.target_object())
    assert undefined <= {"memcpy", "memset"}
    assert writable == 0


@pytest.mark.parametrize("name", [n for n in BUILT_INS if n.startswith(("lqr_brake", "mpc_"))])
def test_a_built_in_runs_clean_under_the_sanitizers(name, tmp_path):
    controller = yl.load_controller(name)
    trace = yl.run(controller, baseline=False).trace
    inputs = np.transpose([trace[signal.name] for signal in controller.interface().inputs])
    results = replay_sanitized(
        controller, with_bad_values(np.random.default_rng(0), inputs), tmp_path
    )
    assert set(results[:, 0]) == {0, 2}
    assert results[:, 1:].any()


def test_every_kind_of_statement_runs_clean_under_the_sanitizers(tmp_path):
    random = np.random.default_rng(0)
    inputs = with_bad_values(random, 3 * random.normal(size=(2000, 3)))
    assert set(replay_sanitized(everything(), inputs, tmp_path)[:, 0]) == {0, 2}


def test_the_solver_runs_clean_under_the_sanitizers(tmp_path):
    random, controller = np.random.default_rng(0), qps.solver_controller(5, 11)
    rows = []
    for _ in range(2000):
        H, A = qps.random_hessian(random, 5, 1e4), qps.random_rows(random, 11, 5, True)
        signals = qps.feasible_problem(random, H, A, True).signals()
        rows.append(np.concatenate([signals[s.name] for s in controller.interface().inputs]))
    results = replay_sanitized(controller, with_bad_values(random, np.array(rows)), tmp_path)
    assert set(results[:, 0]) == {0, 2}
