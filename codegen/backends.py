"""Choose how a controller becomes C."""

from collections.abc import Mapping
from typing import Any

from . import native
from .controller import Controller
from .errors import unknown_name
from .generated import GeneratedCode

BACKENDS = {"native": native.generate}


def generate(
    controller: Controller, backend: str | None = None, parameters: Mapping[str, Any] | None = None
) -> GeneratedCode:
    """`parameters` replace the defaults that NAME_init sets."""
    backend = backend or "native"
    if backend not in BACKENDS:
        raise unknown_name("back end", backend, BACKENDS)
    return BACKENDS[backend](controller, parameters)
