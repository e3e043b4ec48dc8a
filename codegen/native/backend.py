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
from ..design.signals import defaults
from ..symbolic.expressions import stack
from .layout import QpLayout, lay_out_qp

_COMMON = ("qp/prepare.c", "qp/check.c")
_GENERAL = (*_COMMON, "qp/general_basis.c", "qp/general_set.c", "qp/general.c")
_KERNELS = {
    "general": _GENERAL,
    "tableau": (*_GENERAL, "qp/tableau_pivots.c", "qp/tableau.c"),
    "small": (*_GENERAL, "qp/small_set.c", "qp/small.c"),
    "hildreth": (*_COMMON, "qp/hildreth.c"),
}


def identify(controller: Controller) -> identity.Identity:
    return identity.identify(controller, "native")


def generate(controller: Controller, parameters: Mapping[str, Any] | None = None) -> GeneratedCode:
    """`parameters` replace the defaults that NAME_init sets."""
    designed = defaults(controller.interface().parameters)
    symbols = stack(parameter.value for parameter in controller.parameters)
    layouts = []
    for solve in controller.solves:
        if not isinstance(solve, Qp):
            raise DesignError(
                f"the native back end cannot solve the optimal control problem {solve.name!r} "
                f"of {controller.name}: use the back end acados"
            )
        layouts.append(lay_out_qp(solve, symbols, designed))
    compact = ("qp/compact.h",) if all(one.tableau or one.small for one in layouts) else ()
    solves = [
        _qp_code(controller.name, layout, compact + _KERNELS[layout.method]) for layout in layouts
    ]
    return lower(controller, parameters, solves, identity=identify(controller))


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
