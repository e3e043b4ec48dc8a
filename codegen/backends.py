"""The ways in which a controller becomes C. A new one is a module, and a line in BACKENDS."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..base.errors import unknown_name

if TYPE_CHECKING:
    from .c.generated import GeneratedCode
    from .design.controller import Controller
    from .design.identity import Identity

# Each module has generate(controller, parameters) and identify(controller), and is imported
# on first use.
BACKENDS = {"native": "native.backend", "acados": "acados.backend"}


def generate(
    controller: "Controller",
    backend: str | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> "GeneratedCode":
    """`parameters` replace the defaults that NAME_init sets."""
    code: GeneratedCode = _module(controller, backend).generate(controller, parameters)
    return code


def identify(controller: "Controller", backend: str | None = None) -> "Identity":
    """What firmware of this controller would say of itself. No code is generated."""
    identity: Identity = _module(controller, backend).identify(controller)
    return identity


def _module(controller: "Controller", backend: str | None) -> Any:
    """The default is native, unless the controller has an optimal control problem."""
    backend = backend or ("acados" if controller._has_ocp else "native")
    if backend not in BACKENDS:
        raise unknown_name("back end", backend, BACKENDS)
    return import_module(f".{BACKENDS[backend]}", __package__)
