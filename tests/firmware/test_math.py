"""The native back end's math functions, against NumPy and SciPy in double precision."""

import math
import re
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import casadi as ca
import numpy as np
import pytest
import scipy.special

import yawline as yl
from yawline.codegen.c.compiler import C_FLAGS, host_compiler, target_compiler

KERNELS = Path(yl.__file__).parent / "firmware/kernels/math"
DRIVER = Path(__file__).with_name("math_driver.c")
HEADERS = ("rounding", "trig", "inverse_trig", "exponential", "power", "hyperbolic", "erf")
SMALLEST = float(np.finfo(np.float32).tiny)
LARGEST = float(np.finfo(np.float32).max)
# Stand for infinity, minus infinity and NaN, which a controller may not output.
PROBE_CODES = (1e38, -1e38, 2e38)

pytestmark = pytest.mark.filterwarnings("ignore:.* encountered in :RuntimeWarning")


def ieee_remainder(x, y):
    def one(a, b):
        return math.nan if math.isinf(a) or b == 0 else math.remainder(a, b)

    return np.vectorize(one)(x, y)


@dataclass(frozen=True)
class Function:
    reference: Callable
    # The largest error allowed.
    ulps: float
    arguments: int = 1


FUNCTIONS = {
    "floor": Function(np.floor, 0),
    "ceil": Function(np.ceil, 0),
    "sign": Function(lambda x: np.where(x == 0, x, np.sign(x)), 0),
    "copysign": Function(lambda x, y: np.copysign(x, np.where(np.isnan(y), 1, y)), 0, 2),
    "fmod": Function(np.fmod, 0, 2),
    "remainder": Function(ieee_remainder, 0, 2),
    "sqrt": Function(np.sqrt, 0.5),
    "sin": Function(np.sin, 2.5),
    "cos": Function(np.cos, 2.5),
    "tan": Function(np.tan, 4),
    "asin": Function(np.arcsin, 2),
    "acos": Function(np.arccos, 1.5),
    "atan": Function(np.arctan, 2),
    "atan2": Function(np.arctan2, 2, 2),
    "exp": Function(np.exp, 1.5),
    "expm1": Function(np.expm1, 2.5),
    "log": Function(np.log, 1.5),
    "log1p": Function(np.log1p, 2),
    "pow": Function(np.power, 4, 2),
    "hypot": Function(np.hypot, 1.5, 2),
    "sinh": Function(np.sinh, 2),
    "cosh": Function(np.cosh, 2.5),
    "tanh": Function(np.tanh, 3),
    "asinh": Function(np.arcsinh, 2.5),
    "acosh": Function(np.arccosh, 2.5),
    "atanh": Function(np.arctanh, 2.5),
    "erf": Function(scipy.special.erf, 3.5),
}
each_function = pytest.mark.parametrize("name", FUNCTIONS)


def with_neighbors(values, reach):
    bits = np.asarray(values, np.float32).view(np.int32)
    return (bits[:, None] + np.arange(-reach, reach + 1, dtype=np.int32)).view(np.float32).ravel()


def special_pairs():
    """Every pair of zeros, infinities, NaNs, subnormals, limits and seams between methods."""
    powers = 2.0 ** np.array([-126, -125, -63, -40, -25, -1, 0, 1, 2, 12, 23, 24, 30, 60, 127])
    edges = [*powers, 0.5**0.5, 2**0.5, math.log(LARGEST), math.log(2 * LARGEST)]
    plain = [0, 1e-45, 1e-40, 1.5, 2.5, 3, 5, 10, -math.log(SMALLEST), LARGEST, np.inf, np.nan]
    values = np.concatenate([with_neighbors(edges, 1), np.float32(plain)])
    values = np.concatenate([values, -values])
    return np.stack(np.meshgrid(values, values), axis=-1).reshape(-1, 2)


def random_pairs(name, count, seed=0):
    """`count` pairs from each of: all bit patterns, everyday sizes and the hard cases."""
    rng = np.random.default_rng(seed)
    shape = (count, 2)
    anything = rng.integers(0, 2**32, shape, dtype=np.uint32).view(np.float32)
    groups = [
        anything,
        rng.choice([-1, 1], shape) * 2 ** rng.uniform(-14, 14, shape),
        rng.uniform(-2, 2, shape),
        rng.choice([-1, 1], shape) + rng.normal(size=shape) * 2 ** rng.uniform(-24, 0, shape),
        rng.integers(-40, 41, shape) / 2,
    ]
    if name in ("sin", "cos", "tan"):
        zeros = np.pi / 2 * np.floor(2 ** rng.uniform(0, 24, count))
        groups.append(np.column_stack([zeros, zeros]))
    if name in ("fmod", "remainder", "hypot", "atan2"):
        groups.append(anything[:, :1] * 2 ** rng.uniform(-3, 3, shape))
    if name == "pow":
        # Results all over the float range magnify the error of the logarithm the most.
        for base in (np.abs(anything[:, 0]), rng.uniform(0.5, 2, count), groups[3][:, 0] ** 2):
            groups.append(np.column_stack([base, rng.uniform(-130, 130, count) / np.log2(base)]))
    return np.concatenate(groups, dtype=np.float32)


def all_pairs(name, count):
    return np.concatenate([special_pairs(), random_pairs(name, count)])


def flushed(values):
    return np.where(np.abs(values) < SMALLEST, np.copysign(0, values), values)


def reference(name, pairs):
    function = FUNCTIONS[name]
    return function.reference(*flushed(pairs.astype(float)).T[: function.arguments].copy())


def ulp_errors(results, exact):
    """Infinity counts as 2^128, the float after the largest. Underflow may give zero."""
    results, exact = (np.clip(v.astype(float), -(2.0**128), 2.0**128) for v in (results, exact))
    ulp = 2.0 ** (np.frexp(np.clip(np.abs(exact), SMALLEST, LARGEST))[1] - 24)
    underflow = np.maximum(np.abs(exact) - SMALLEST, 0)
    errors = np.where(results == 0, underflow, np.abs(results - exact)) / ulp
    errors[np.signbit(results) != np.signbit(exact)] = np.inf
    errors[np.isnan(results) != np.isnan(exact)] = np.inf
    errors[np.isnan(results) & np.isnan(exact)] = 0
    errors[(exact == 0) & (results != 0)] = np.inf
    return errors


def assert_accurate(name, pairs, results):
    errors = ulp_errors(flushed(results), reference(name, pairs))
    worst = errors.argmax()
    assert errors[worst] <= FUNCTIONS[name].ulps, f"{name}{pairs[worst]} gave {results[worst]}"
    return errors[worst]


def assert_same_bits(pairs, first, second):
    differ = (first.view(np.uint32) != second.view(np.uint32)) & ~(
        np.isnan(first) & np.isnan(second)
    )
    assert not differ.any(), (pairs[differ][:3], first[differ][:3], second[differ][:3])


def kernel_files():
    names = ("real", "polynomial", *HEADERS)
    return {f"{name}.h": (KERNELS / f"{name}.h").read_text() for name in names}


@cache
def host_driver():
    library = host_compiler()
    compiler = replace(library, flags=tuple(flag for flag in library.flags if flag != "-shared"))
    return compiler.make("driver", {**kernel_files(), "main.c": DRIVER.read_text()}, ["main.c"])


def evaluate(name, pairs, *, driver=None, mode="flush"):
    command = [driver or host_driver(), name, mode]
    stream = np.asarray(pairs, np.float32).tobytes()
    done = subprocess.run(command, input=stream, stdout=subprocess.PIPE, check=True)
    return np.frombuffer(done.stdout, np.float32)


@each_function
def test_error_is_within_the_bound_over_the_whole_range(name):
    pairs = random_pairs(name, 100_000)
    largest = assert_accurate(name, pairs, evaluate(name, pairs))
    print(f"{name}: {largest:.2f} ulp")


@each_function
def test_special_cases_are_those_of_c(name):
    pairs = special_pairs()
    results = evaluate(name, pairs)
    assert_accurate(name, pairs, results)
    exact = reference(name, pairs)
    assert np.isinf(results[np.isinf(exact)]).all()


@each_function
def test_a_host_that_keeps_subnormals_agrees_on_normal_numbers(name):
    pairs = flushed(all_pairs(name, 10_000))
    assert_accurate(name, pairs, evaluate(name, pairs, mode="gradual"))


def test_angles_closest_to_a_quarter_turn_keep_their_accuracy():
    """The convergents of 2^e / (pi/2) give the worst cancellation at each exponent e."""
    scale = 2**400
    half_pi = sum(
        weight * (-1) ** j * (scale // ((2 * j + 1) * n ** (2 * j + 1)))
        for weight, n in ((8, 5), (-2, 239))
        for j in range(100)
    )
    angles = [
        (Fraction(2) ** e * scale / half_pi).limit_denominator(2**24).denominator * 2.0**e
        for e in range(-23, 105)
    ]
    pairs = np.column_stack([angles, angles]).astype(np.float32)
    assert np.abs(np.sin(2 * np.array(angles))).min() < 1e-8
    for name in ("sin", "cos", "tan"):
        assert_accurate(name, pairs, evaluate(name, pairs))


def test_pow_is_exact_for_small_whole_results_and_powers_of_two():
    whole = [(x, y) for x in range(-1448, 1449) for y in range(21) if abs(x**y) < 2**21]
    binary = [(x, y) for x in (2, -2, 0.5) for y in range(-126, 127)]
    pairs = np.array([*whole, *binary, (0.1, 1), (4, 0.5)], np.float32)
    np.testing.assert_array_equal(evaluate("pow", pairs), reference("pow", pairs))


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs GCC")
def test_gcc_gives_the_same_bits_without_warnings_or_undefined_behavior(tmp_path):
    driver = tmp_path / "driver"
    warnings = ["-pedantic", "-Wdouble-promotion", "-Wshadow"]
    checks = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    command = ["gcc", *C_FLAGS, *warnings, *checks, "-I", KERNELS, DRIVER, "-o", driver]
    subprocess.run(command, check=True)
    for name in FUNCTIONS:
        pairs = all_pairs(name, 5_000)
        assert_same_bits(pairs, evaluate(name, pairs, driver=driver), evaluate(name, pairs))


def target_assembly():
    source = [f'#include "{header}.h"' for header in HEADERS]
    for name, function in FUNCTIONS.items():
        arguments = ", ".join(f"yl_of(v[{i}])" for i in range(function.arguments))
        source.append(f"void apply_{name}(float *v) {{ v[0] = yl_float(yl_{name}({arguments})); }}")
    files = {**kernel_files(), "all.c": "\n".join([*source, ""])}
    # zig adds a -c of its own, which -S leaves unused.
    arguments = ["-S", "-Wno-unused-command-line-argument", "-pedantic", "all.c"]
    return target_compiler().make("all.s", files, arguments).read_text()


def test_target_code_stays_on_neon_and_needs_no_library():
    assembly = target_assembly()
    assert set(re.findall(r"\t(v\w+)\.f32\ts\d", assembly)) <= {"vdiv", "vsqrt", "vmov"}
    assert not re.search(r"vcmp|vmrs|\.f64\td\d+, d\d+, d", assembly)
    defined = set(re.findall(r"^(\w+):", assembly, re.MULTILINE))
    assert set(re.findall(r"\tbl?\t(\w+)", assembly)) <= defined
    # One for each of sin, cos, tan, fmod and remainder: every other function is branch-free.
    assert len(re.findall(r"\tvmov\S*\t(?:r\d+|lr), (?:r\d+, )?[sd]\d", assembly)) == 5


def probe_controller(size):
    """Applies every function to its own arguments, and tells a non-finite result by a code."""
    c = yl.Controller("math_probe", period=0.01)
    for name, function in FUNCTIONS.items():
        arguments = [c.input(f"{name}_{axis}", size=size) for axis in "xy"[: function.arguments]]
        result = getattr(ca, {"pow": "power"}.get(name, name))(*arguments)
        code = ca.if_else(result > 0, PROBE_CODES[0], ca.if_else(result < 0, *PROBE_CODES[1:]))
        c.output(f"{name}_result", ca.if_else(ca.fabs(result) <= LARGEST, result, code))
    return c


def probe(ecu, pairs, size):
    results = {name: [] for name in pairs}
    for start in range(0, len(pairs["sin"]), size):
        inputs = {
            f"{name}_{axis}": values[start : start + size, column].astype(float)
            for name, values in pairs.items()
            for column, axis in enumerate("xy")
        }
        reply = ecu.step(inputs)
        assert reply.status == "ok", reply.causes
        for name in pairs:
            results[name].extend(reply.outputs[f"{name}_result"])
    return {name: np.float32(values) for name, values in results.items()}


def test_firmware_on_qemu_gives_the_same_bits_as_the_host():
    size, count = 4, 8_000
    rng = np.random.default_rng(0)
    pairs = {}
    for name in FUNCTIONS:
        candidates = all_pairs(name, count)
        pairs[name] = rng.choice(flushed(candidates[np.isfinite(candidates).all(axis=1)]), count)
    with yl.connect(probe_controller(size), on="host") as ecu:
        host = probe(ecu, pairs, size)
    with yl.connect(probe_controller(size), on="qemu") as ecu:
        target = probe(ecu, pairs, size)
    for name, values in pairs.items():
        assert_same_bits(values, target[name], host[name])
        # The probe did reach the functions under test.
        direct = np.nan_to_num(evaluate(name, values), True, PROBE_CODES[2], *PROBE_CODES[:2])
        np.testing.assert_array_equal(target[name], direct, name)
