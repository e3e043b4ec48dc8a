"""DAQP in single precision, from its source distribution."""

import hashlib
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import casadi as ca
import numpy as np

from yawline.base.cache import cached_folder
from yawline.base.errors import SetupError
from yawline.codegen.c.generated import GeneratedCode
from yawline.codegen.c.rendering import c_float

from .backend import Problem, c_array, c_sources, compile_peer, with_peer

VERSION = "0.11.0"
_SHA256 = "2f27baf18d2acca14186498e651b34e0bed455627e777d3fd8ba655e7e40f920"
_FLAGS = ("-Iinclude", "-DDAQP_SINGLE_PRECISION", "-DDAQP_NO_SOFT_WEIGHTS", "-DDAQP_ASSUME_VALID")
# Its default of 1e-6 was never faster, and on the rows as posed it was much slower.
_PRIMAL_TOLERANCES = (1e-3, 1e-1)


def candidates(problem: Problem) -> Iterator[tuple[str, GeneratedCode]]:
    """Builds to choose from, with their settings. It is warm started unless the step resets."""
    bounded, count = _with_simple_bounds(problem)
    forms = [(problem, 0), (bounded, count)] if count else [(problem, 0)]
    for (form, simple), tolerance in product(forms, _PRIMAL_TOLERANCES):
        settings = f"primal_tol {tolerance:g}, {simple} simple bounds"
        yield settings, _generate(form, simple, tolerance)


def candidates_for_varying_rows(problem: Problem) -> Iterator[tuple[str, GeneratedCode]]:
    """A new A voids its factors, so a warm start has a price."""
    for warm, tolerance in product((True, False), (1e-6, _PRIMAL_TOLERANCES[0])):
        settings = f"primal_tol {tolerance:g}, {'warm' if warm else 'cold'}"
        yield settings, _generate(problem, 0, tolerance, warm=warm)


def _generate(
    problem: Problem, simple_bounds: int, tolerance: float, *, warm: bool = True
) -> GeneratedCode:
    rows, variables = problem.matrix.shape
    factor = np.linalg.cholesky(problem.hessian).T[np.triu_indices(variables)]
    # DAQP has a shorter way for a diagonal H, which it looks for only in an H that is whole.
    factored = np.count_nonzero(problem.hessian) > variables
    source = (
        '#include "daqp_problem.h"\n'
        + c_array("hessian", factor if factored else problem.hessian)
        + c_array("matrix", problem.matrix[simple_bounds:])
        + f"const daqp_problem peer_problem = {{{variables}, {rows}, {simple_bounds}, "
        + f"{factored:d}, {warm:d}, hessian, matrix, {c_float(tolerance)}}};\n"
    )
    data = compile_peer("problem.c", {"problem.c": source, **c_sources("daqp_problem.h")}, ())
    return with_peer(problem, [_library(), data])


def _with_simple_bounds(problem: Problem) -> tuple[Problem, int]:
    """DAQP wants the rows with one entry first, scaled to 1, and their variables first too."""
    row_of: dict[int, int] = {}
    for row, entries in enumerate(problem.matrix):
        if np.count_nonzero(entries) == 1:
            row_of.setdefault(int(np.flatnonzero(entries)[0]), row)
    height, width = problem.matrix.shape
    order = [*row_of, *(j for j in range(width) if j not in row_of)]
    rows = [*row_of.values(), *(i for i in range(height) if i not in row_of.values())]
    scales = np.ones(height)
    scales[: len(row_of)] = [1 / problem.matrix[row, column] for column, row in row_of.items()]
    sides = [
        (scale * problem.lower[row], scale * problem.upper[row])[:: 1 if scale > 0 else -1]
        for row, scale in zip(rows, scales.tolist(), strict=True)
    ]
    lower, upper = (ca.vertcat(*side) for side in zip(*sides, strict=True))
    rearranged = replace(
        problem,
        hessian=problem.hessian[np.ix_(order, order)],
        gradient=problem.gradient[order],
        matrix=scales[:, None] * problem.matrix[np.ix_(rows, order)],
        lower=lower,
        upper=upper,
        order=order,
    )
    return rearranged, len(row_of)


@cache
def _library() -> Path:
    folder = cached_folder("peers", ["daqp", _SHA256], _download)
    files = c_sources("daqp_peer.c", "daqp_problem.h")
    with tarfile.open(folder / f"daqp-{VERSION}.tar.gz") as archive:
        for member in archive:
            path = member.name.partition("/csrc/")[2]
            if path.endswith((".c", ".h")) and (file := archive.extractfile(member)):
                files[path] = file.read().decode()
    return compile_peer("daqp_peer.c", files, _FLAGS)


def _download(folder: Path) -> None:
    command = [sys.executable, "-m", "pip", "download", "--no-deps", "--no-binary", "daqp"]
    command += ["--dest", str(folder), f"daqp=={VERSION}"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SetupError(f"pip cannot fetch DAQP's sources, so use --quick:\n{done.stderr[-1000:]}")
    if hashlib.sha256((folder / f"daqp-{VERSION}.tar.gz").read_bytes()).hexdigest() != _SHA256:
        raise SetupError(f"what pip fetched is not DAQP {VERSION} as it was published")
