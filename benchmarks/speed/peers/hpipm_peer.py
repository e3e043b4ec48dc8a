"""HPIPM through our acados back end, which is in double precision and starts cold."""

import re
from collections.abc import Iterator
from dataclasses import replace

from yawline.codegen.backends import generate
from yawline.codegen.c.generated import GeneratedCode
from yawline.codegen.design.controller import Controller

# It scales the problem, runs HPIPM unless no row is in the way, and checks the answer.
SOLVE_FUNCTION = "yl_solver_solve"
# HPIPM's tolerances follow from the check's, which is tighter than the comparison asks for.
_LOOSER_CHECKS = (1e-2, 1e-1)


def candidates(controller: Controller) -> Iterator[tuple[str, GeneratedCode]]:
    code = generate(controller, "acados")
    yield "as the back end ships", code
    (path,) = (path for path in code.files if path.endswith("_problem.c"))
    for accept in _LOOSER_CHECKS:
        text, count = re.subn(r"\.accept = [^,]+", f".accept = {accept}", code.files[path])
        assert count == 1
        yield f"accept {accept:g}", replace(code, files=code.files | {path: text})
