"""Choose how a controller becomes C."""

from collections.abc import Mapping
from typing import Any

from ..base.errors import unknown_name
from .acados import backend as acados
from .c.generated import GeneratedCode
from .design.controller import Controller
from .design.qp import Qp
from .native import backend as native

BACKENDS = {"native": native.generate, "acados": acados.generate}


def generate(
    controller: Controller, backend: str | None = None, parameters: Mapping[str, Any] | None = None
) -> GeneratedCode:
    """`parameters` replace the defaults that NAME_init sets.

    The default back end is native, unless the controller has an optimal control problem.
    """
    if not backend:
        backend = "native" if all(isinstance(s, Qp) for s in controller.solves) else "acados"
    if backend not in BACKENDS:
        raise unknown_name("back end", backend, BACKENDS)
    return BACKENDS[backend](controller, parameters)
