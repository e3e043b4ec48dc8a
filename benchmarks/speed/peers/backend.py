"""A back end that puts a peer where our solver would be."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import casadi as ca
import numpy as np

from yawline.codegen.c.compiler import merge_objects, target_compiler
from yawline.codegen.c.generated import GeneratedCode
from yawline.codegen.c.lowering import lower
from yawline.codegen.c.reduction import reduce_rows
from yawline.codegen.c.rendering import c_float
from yawline.codegen.c.solve_code import SolveCode
from yawline.codegen.design.controller import Controller
from yawline.codegen.design.qp import Qp
from yawline.codegen.design.signals import Array, defaults
from yawline.codegen.symbolic.expressions import Expr, constant_value, is_constant, stack

SOLVE_FUNCTION = "peer_solve"
# To both DAQP and OSQP.
INFINITY = 1e30
_LIBC_HEADERS = ("math.h", "stdio.h", "stdlib.h", "string.h")


@dataclass(frozen=True)
class Problem:
    """A controller's only QP, with H at the default parameters. Its variable j is `order[j]`."""

    controller: Controller
    hessian: Array
    gradient: Expr
    matrix: Array
    lower: Expr
    upper: Expr
    order: Sequence[int]
    varying_matrix: Expr | None  # then `matrix` only stands in for it at set-up

    @classmethod
    def of(cls, controller: Controller, *, reduced: bool) -> "Problem":
        (qp,) = controller.solves
        assert isinstance(qp, Qp)
        matrix, low, high = reduce_rows(qp) if reduced else (qp.rows, qp.lower, qp.upper)
        parameters = stack(parameter.value for parameter in controller.parameters)
        hessian = ca.substitute(qp.hessian, parameters, defaults(controller.interface().parameters))
        varying = None if is_constant(matrix) else matrix
        fixed = constant_value(matrix) if varying is None else np.ones(matrix.shape)
        order = range(qp.gradient.numel())
        return cls(
            controller, constant_value(hessian), qp.gradient, fixed, low, high, order, varying
        )


@dataclass(frozen=True)
class PeerCode(GeneratedCode):
    objects: tuple[Path, ...] = ()

    def target_object(self, cc: str | None = None) -> Path:
        parts = [super().target_object(cc), *self.objects]
        return merge_objects(f"{self.interface.name}.o", parts)


def c_sources(*names: str) -> dict[str, str]:
    return {name: (Path(__file__).with_name("c") / name).read_text("utf-8") for name in names}


def c_array(name: str, values: Array) -> str:
    return f"static const float {name}[] = {{{', '.join(map(c_float, values.flat)) or 0}}};\n"


def compile_peer(source: str, files: Mapping[str, str], flags: Sequence[str]) -> Path:
    """With our flags, apart from the warnings."""
    libc = c_sources("libc.h") | dict.fromkeys(_LIBC_HEADERS, '#include "libc.h"\n')
    arguments = ["-w", "-fno-math-errno", "-I.", *flags, "-c", source]
    return target_compiler().make("peer.o", {**files, **libc, **c_sources("peer.h")}, arguments)


def with_peer(problem: Problem, objects: Sequence[Path]) -> GeneratedCode:
    """The controller's step, around objects that define what peer.h declares."""
    (qp,) = problem.controller.solves
    instance, work = f"{problem.controller.name}_t *self", f"self->{qp.name}_work"
    vectors = {
        "gradient": (problem.gradient, 0.0),
        "lower": (problem.lower, -INFINITY),
        "upper": (problem.upper, INFINITY),
    }
    matrix = "0"
    if problem.varying_matrix is not None:
        vectors["matrix"], matrix = (ca.vec(problem.varying_matrix.T), 1.0), f"{work}.matrix"
    members, tables, copies, data = f"float answer[{len(problem.order)}];\n", "", "", {}
    for name, (vector, until_set) in vectors.items():
        entries = vector.elements()
        fixed = [float(entry) if entry.is_constant() else until_set for entry in entries]
        data |= {f"{name}[{i}]": e for i, e in enumerate(entries) if not e.is_constant()}
        members += f"float {name}[{len(entries)}];\n"
        tables += c_array(f"fixed_{name}", np.clip(fixed, -INFINITY, INFINITY))
        copies += f"__builtin_memcpy({work}.{name}, fixed_{name}, sizeof fixed_{name});\n"
    definitions = f"""{tables}
static int yl_set_up_{qp.name}({instance})
{{
    {copies}
    return peer_set_up((peer_vectors){{
        {work}.gradient, {work}.lower, {work}.upper, {work}.answer, {matrix}, &self->iterations}});
}}
static void yl_forget_{qp.name}({instance}) {{ (void)self; peer_forget(); }}
static int yl_solve_{qp.name}({instance}) {{ (void)self; return {SOLVE_FUNCTION}(); }}
"""
    solve = SolveCode(
        qp,
        members,
        definitions,
        data,
        answer=[f"answer[{place}]" for place in np.argsort(problem.order)],
        summary={"name": qp.name},
        includes=("peer.h",),
        warm_starts=True,
        set_up_can_fail=True,
    )
    code = lower(problem.controller, None, [solve], c_sources("peer.h"))
    return PeerCode(code.interface, code.files, code.hash, code.solves, objects=tuple(objects))
