"""From a CasADi controller to Cortex-A8 firmware in a real-time loop."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .codegen.controller import Controller as Controller
    from .codegen.errors import DesignError as DesignError
    from .codegen.errors import DesignWarning as DesignWarning
    from .codegen.errors import InputError as InputError
    from .codegen.errors import LinkError as LinkError
    from .codegen.errors import SetupError as SetupError
    from .codegen.errors import YawlineError as YawlineError
    from .codegen.plant import Plant as Plant
    from .controllers.loading import load_controller as load_controller
    from .hil.ecu import connect as connect
    from .studies.builds import build as build
    from .studies.runs import run as run
    from .vehicle.loading import load_vehicle as load_vehicle

# Imported on first use, so that the command line starts without CasADi and SciPy.
_HOMES = {
    "Controller": "codegen.controller",
    "DesignError": "codegen.errors",
    "DesignWarning": "codegen.errors",
    "InputError": "codegen.errors",
    "LinkError": "codegen.errors",
    "Plant": "codegen.plant",
    "SetupError": "codegen.errors",
    "YawlineError": "codegen.errors",
    "build": "studies.builds",
    "connect": "hil.ecu",
    "load_controller": "controllers.loading",
    "load_vehicle": "vehicle.loading",
    "run": "studies.runs",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
