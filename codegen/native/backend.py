"""The native back end: a controller as freestanding float32 C."""

from collections.abc import Mapping
from typing import Any

from ...base.errors import DesignError
from ..c.generated import GeneratedCode
from ..c.lowering import lower
from ..c.rendering import render
from ..c.solve_code import SolveCode
from ..design import identity
from ..design.controller import Controller
from ..design.qp import Qp
from .layout import QpLayout, lay_out_qp

_COMMON = ("qp/prepare.c", "qp/check.c")
_GENERAL = (*_COMMON, "qp/general_basis.c", "qp/general_set.c", "qp/general.c")
_KERNELS = {
    "general": _GENERAL,
    "tableau": (*_GENERAL, "qp/tableau_pivots.c", "qp/tableau.c"),
    "small": (*_GENERAL, "qp/small_set.c", "qp/small.c"),
    "proximal": (*_GENERAL, "qp/proximal_set.c", "qp/proximal.c"),
    "hildreth": (*_COMMON, "qp/hildreth.c"),
}


def identify(controller: Controller) -> identity.Identity:
    return identity.identify(controller, "native")


def generate(controller: Controller, parameters: Mapping[str, Any] | None = None) -> GeneratedCode:
    """`parameters` replace the defaults that NAME_init sets."""
    controller.interface()
    qps = []
    for solve in controller.solves:
        if not isinstance(solve, Qp):
            raise DesignError(
                f"the native back end cannot solve the optimal control problem {solve.name!r} "
                f"of {controller.name}: use the back end acados"
            )
        qps.append(solve)
    return lower(controller, parameters, qp_codes(controller, qps), identity=identify(controller))


def qp_codes(controller: Controller, qps: list[Qp]) -> list[SolveCode]:
    layouts = [lay_out_qp(qp, controller._at_defaults(qp.hessian)) for qp in qps]
    compact = ("qp/compact.h",) if all(one.tableau or one.small for one in layouts) else ()
    return [_qp_code(controller.name, one, compact + _KERNELS[one.method]) for one in layouts]


def _qp_code(name: str, layout: QpLayout, kernels: tuple[str, ...]) -> SolveCode:
    work = f"self->{layout.qp.name}_work"
    return SolveCode(
        layout.qp,
        members=render("native/work.h.j2", layout=layout),
        definitions=render("native/qp.c.j2", name=name, layout=layout),
        data={
            f"{array.name}[{index}]": entry
            for array in layout.stored
            for index, entry in array.varying.items()
        },
        answer=[f"solver[{j}]" for j in range(layout.variables)],
        summary=layout.summary(),
        includes=tuple(f"kernels/{kernel}" for kernel in kernels),
        clear=f"yl_vector_clear({work}.solver, YL_PADDED({layout.variables}));",
        set_up_can_fail=True,
        warm_starts=layout.tableau is not None,
        warnings=layout.warnings,
    )
