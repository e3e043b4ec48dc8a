"""From a CasADi controller to Cortex-A8 firmware in a real-time loop."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .base import old_paths as _old_paths

if TYPE_CHECKING:
    from .base.errors import DesignError as DesignError
    from .base.errors import DesignWarning as DesignWarning
    from .base.errors import InputError as InputError
    from .base.errors import LinkError as LinkError
    from .base.errors import SetupError as SetupError
    from .base.errors import YawlineError as YawlineError
    from .base.validation import NonNegative as NonNegative
    from .base.validation import Positive as Positive
    from .base.validation import checked_options as checked_options
    from .codegen.acados.importing import import_acados as import_acados
    from .codegen.design.controller import Controller as Controller
    from .codegen.design.optimal_control.ocp import Ocp as Ocp
    from .codegen.design.plant import Plant as Plant
    from .codegen.design.signals import Array as Array
    from .codegen.symbolic.expressions import Expr as Expr
    from .codegen.symbolic.linear_solve import solve as solve
    from .codegen.symbolic.markers import precise as precise
    from .controllers.loading import load_controller as load_controller
    from .hil.ecu import connect as connect
    from .hil.faults import Fault as Fault
    from .stability.modes import modes as modes
    from .stability.region.regions import region as region
    from .studies.delivery.bench import bench as bench
    from .studies.delivery.boards import deploy as deploy
    from .studies.delivery.boards import image as image
    from .studies.delivery.builds import build as build
    from .studies.identify.identification import identify as identify
    from .studies.portraits import portrait as portrait
    from .studies.replay.replays import replay as replay
    from .studies.run.runs import run as run
    from .studies.sweep.sweeps import sweep as sweep
    from .studies.tune.tuning import tune as tune
    from .studies.verdicts.comparisons import compare as compare
    from .studies.verdicts.speed_search import highest_clean_speed as highest_clean_speed
    from .studies.verdicts.verification import verify as verify
    from .synthesis.barriers import SafetyFilter as SafetyFilter
    from .synthesis.no_overshoot import forbid_overshoot as forbid_overshoot
    from .synthesis.no_overshoot import no_overshoot_rows as no_overshoot_rows
    from .synthesis.switching import switched_barrier as switched_barrier
    from .vehicle.loading import load_vehicle as load_vehicle
    from .vehicle.maneuvers import Maneuver as Maneuver
    from .vehicle.maneuvers.fmvss126 import evaluate_sine_with_dwell as evaluate_sine_with_dwell
    from .vehicle.parameters import Vehicle as Vehicle
    from .vehicle.tires import load_tire as load_tire

# Imported on first use, so that the command line starts without CasADi and SciPy.
_HOMES = {
    "Array": "codegen.design.signals",
    "Controller": "codegen.design.controller",
    "DesignError": "base.errors",
    "DesignWarning": "base.errors",
    "Expr": "codegen.symbolic.expressions",
    "Fault": "hil.faults",
    "InputError": "base.errors",
    "LinkError": "base.errors",
    "Maneuver": "vehicle.maneuvers",
    "NonNegative": "base.validation",
    "Ocp": "codegen.design.optimal_control.ocp",
    "Plant": "codegen.design.plant",
    "Positive": "base.validation",
    "SafetyFilter": "synthesis.barriers",
    "SetupError": "base.errors",
    "Vehicle": "vehicle.parameters",
    "YawlineError": "base.errors",
    "bench": "studies.delivery.bench",
    "build": "studies.delivery.builds",
    "checked_options": "base.validation",
    "compare": "studies.verdicts.comparisons",
    "connect": "hil.ecu",
    "deploy": "studies.delivery.boards",
    "evaluate_sine_with_dwell": "vehicle.maneuvers.fmvss126",
    "forbid_overshoot": "synthesis.no_overshoot",
    "highest_clean_speed": "studies.verdicts.speed_search",
    "identify": "studies.identify.identification",
    "image": "studies.delivery.boards",
    "import_acados": "codegen.acados.importing",
    "load_controller": "controllers.loading",
    "load_tire": "vehicle.tires",
    "load_vehicle": "vehicle.loading",
    "modes": "stability.modes",
    "no_overshoot_rows": "synthesis.no_overshoot",
    "portrait": "studies.portraits",
    "precise": "codegen.symbolic.markers",
    "region": "stability.region.regions",
    "replay": "studies.replay.replays",
    "run": "studies.run.runs",
    "solve": "codegen.symbolic.linear_solve",
    "sweep": "studies.sweep.sweeps",
    "switched_barrier": "synthesis.switching",
    "tune": "studies.tune.tuning",
    "verify": "studies.verdicts.verification",
}
__all__ = list(_HOMES)

_old_paths.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
