"""From a CasADi controller to Cortex-A8 firmware in a real-time loop."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .codegen.acados.interface import import_acados as import_acados
    from .codegen.controller import Controller as Controller
    from .codegen.errors import DesignError as DesignError
    from .codegen.errors import DesignWarning as DesignWarning
    from .codegen.errors import InputError as InputError
    from .codegen.errors import LinkError as LinkError
    from .codegen.errors import SetupError as SetupError
    from .codegen.errors import YawlineError as YawlineError
    from .codegen.ocp import Ocp as Ocp
    from .codegen.plant import Plant as Plant
    from .controllers.loading import load_controller as load_controller
    from .hil.ecu import connect as connect
    from .hil.faults import Fault as Fault
    from .stability.modes import modes as modes
    from .stability.regions import region as region
    from .studies.bench import bench as bench
    from .studies.boards import deploy as deploy
    from .studies.boards import image as image
    from .studies.builds import build as build
    from .studies.comparisons import compare as compare
    from .studies.portraits import portrait as portrait
    from .studies.replays import replay as replay
    from .studies.runs import run as run
    from .studies.speed_search import highest_clean_speed as highest_clean_speed
    from .studies.sweeps import sweep as sweep
    from .studies.tuning import tune as tune
    from .studies.verification import verify as verify
    from .synthesis.barriers import SafetyFilter as SafetyFilter
    from .synthesis.no_overshoot import forbid_overshoot as forbid_overshoot
    from .synthesis.no_overshoot import no_overshoot_rows as no_overshoot_rows
    from .synthesis.switching import switched_barrier as switched_barrier
    from .vehicle.fmvss126 import evaluate_sine_with_dwell as evaluate_sine_with_dwell
    from .vehicle.loading import load_vehicle as load_vehicle
    from .vehicle.maneuvers import Maneuver as Maneuver
    from .vehicle.parameters import Vehicle as Vehicle
    from .vehicle.tires import load_tire as load_tire

# Imported on first use, so that the command line starts without CasADi and SciPy.
_HOMES = {
    "Controller": "codegen.controller",
    "DesignError": "codegen.errors",
    "DesignWarning": "codegen.errors",
    "Fault": "hil.faults",
    "InputError": "codegen.errors",
    "LinkError": "codegen.errors",
    "Maneuver": "vehicle.maneuvers",
    "Ocp": "codegen.ocp",
    "Plant": "codegen.plant",
    "SafetyFilter": "synthesis.barriers",
    "SetupError": "codegen.errors",
    "Vehicle": "vehicle.parameters",
    "YawlineError": "codegen.errors",
    "bench": "studies.bench",
    "build": "studies.builds",
    "compare": "studies.comparisons",
    "connect": "hil.ecu",
    "deploy": "studies.boards",
    "evaluate_sine_with_dwell": "vehicle.fmvss126",
    "forbid_overshoot": "synthesis.no_overshoot",
    "highest_clean_speed": "studies.speed_search",
    "image": "studies.boards",
    "import_acados": "codegen.acados.interface",
    "load_controller": "controllers.loading",
    "load_tire": "vehicle.tires",
    "load_vehicle": "vehicle.loading",
    "modes": "stability.modes",
    "no_overshoot_rows": "synthesis.no_overshoot",
    "portrait": "studies.portraits",
    "region": "stability.regions",
    "replay": "studies.replays",
    "run": "studies.runs",
    "sweep": "studies.sweeps",
    "switched_barrier": "synthesis.switching",
    "tune": "studies.tuning",
    "verify": "studies.verification",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
