"""Choose how a controller becomes C."""

from collections.abc import Mapping
from typing import Any

from . import native
from .acados import backend as acados
from .controller import Controller
from .errors import unknown_name
from .generated import GeneratedCode
from .qp import Qp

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
