"""Modules that have moved since a release still import by their old paths."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_ROOT = __name__.partition(".")[0]

# From a released path to today's, both below the package. When a module moves again, change its
# entries' right side; none is ever removed.
MOVED = {
    "cli.arguments": "cli.flags.arguments",
    "cli.plane_flags": "cli.flags.plane",
    "cli.run_flags": "cli.flags.settings",
    "cli.study_flags": "cli.flags.study",
    "codegen.acados.feeds": "codegen.design.optimal_control.feeds",
    "codegen.block": "codegen.design.block",
    "codegen.cache": "base.cache",
    "codegen.compiler": "codegen.c.compiler",
    "codegen.composition": "codegen.design.composition",
    "codegen.controller": "codegen.design.controller",
    "codegen.errors": "base.errors",
    "codegen.evaluation": "codegen.symbolic.evaluation",
    "codegen.expressions": "codegen.symbolic.expressions",
    "codegen.formats": "base.formats",
    "codegen.generated": "codegen.c.generated",
    "codegen.graph": "codegen.symbolic.graph",
    "codegen.interface": "codegen.design.interface",
    "codegen.kernels": "codegen.c.kernels",
    "codegen.lowering": "codegen.c.lowering",
    "codegen.names": "codegen.design.names",
    "codegen.native": "codegen.native.backend",
    "codegen.ocp": "codegen.design.optimal_control.ocp",
    "codegen.ocp_problem": "codegen.design.optimal_control.ocp_problem",
    "codegen.ocp_solve": "codegen.design.optimal_control.ocp_solve",
    "codegen.outputs": "base.outputs",
    "codegen.paths": "base.paths",
    "codegen.plant": "codegen.design.plant",
    "codegen.plant_library": "codegen.c.plant_library",
    "codegen.qp": "codegen.design.qp",
    "codegen.qp_layout": "codegen.native.layout",
    "codegen.qp_quick": "codegen.native.tableau",
    "codegen.qp_small": "codegen.native.small",
    "codegen.reduction": "codegen.c.reduction",
    "codegen.rendering": "codegen.c.rendering",
    "codegen.signals": "codegen.design.signals",
    "codegen.solves": "codegen.design.solves",
    "codegen.statements": "codegen.c.statements",
    "codegen.step": "codegen.c.step",
    "codegen.tables": "codegen.symbolic.tables",
    "codegen.text_files": "base.text_files",
    "codegen.user_code": "base.user_code",
    "controllers.activation": "controllers.parts.activation",
    "controllers.actuators": "controllers.parts.actuators",
    "controllers.design_model": "controllers.parts.linear_model",
    "controllers.production.axle_model": "controllers.estimator.axle_model",
    "controllers.production.body_motion": "controllers.estimator.body_motion",
    "controllers.production.esc": "controllers.esc.controller",
    "controllers.production.esc_allocation": "controllers.esc.allocation",
    "controllers.production.esc_antilock": "controllers.esc.antilock",
    "controllers.production.esc_band": "controllers.esc.band",
    "controllers.production.esc_law": "controllers.esc.law",
    "controllers.production.esc_monitor": "controllers.esc.monitor",
    "controllers.production.esc_rear_slip": "controllers.esc.rear_slip",
    "controllers.production.esc_reference": "controllers.esc.reference",
    "controllers.production.esc_signals": "controllers.esc.signals",
    "controllers.production.esc_situation": "controllers.esc.situation",
    "controllers.production.esc_speed": "controllers.esc.speed",
    "controllers.production.esc_traction": "controllers.esc.traction",
    "controllers.production.esc_witnesses": "controllers.esc.witnesses",
    "controllers.production.kalman": "controllers.estimator.kalman",
    "controllers.production.memory": "controllers.estimator.memory",
    "controllers.production.on_estimates": "controllers.estimator.on_estimates",
    "controllers.production.sideslip_estimator": "controllers.estimator.sideslip_estimator",
    "controllers.production.sideslip_filter": "controllers.estimator.sideslip_filter",
    "controllers.reference": "controllers.parts.reference",
    "controllers.saturating_model": "controllers.parts.saturating_model",
    "controllers.sensing": "controllers.parts.sensing",
    "hil.channel": "hil.link.channel",
    "hil.emulator": "hil.targets.emulator",
    "hil.host": "hil.targets.host",
    "hil.injection": "hil.loop.injection",
    "hil.loop": "hil.loop.closed_loop",
    "hil.model": "hil.targets.model",
    "hil.open_loop": "hil.loop.open_loop",
    "hil.pacing": "hil.loop.pacing",
    "hil.protocol": "hil.link.protocol",
    "hil.qemu": "hil.targets.qemu",
    "hil.real_time": "hil.loop.real_time",
    "hil.recording": "hil.loop.recording",
    "hil.reference_ocp": "hil.targets.reference_ocp",
    "hil.reference_qp": "hil.targets.reference_qp",
    "hil.rig": "hil.loop.rig",
    "hil.session": "hil.link.session",
    "hil.simulation": "hil.loop.simulation",
    "hil.spool": "hil.loop.spool",
    "hil.supervisor": "hil.targets.supervisor",
    "hil.targets": "hil.targets.registry",
    "hil.tether": "hil.targets.tether",
    "hil.timing": "hil.loop.timing",
    "hil.trace": "hil.loop.trace",
    "hil.udp": "hil.targets.udp",
    "hil.wiring": "hil.loop.wiring",
    "stability.authority": "stability.portrait.authority",
    "stability.bifurcation": "stability.portrait.bifurcation",
    "stability.boundaries": "stability.region.boundaries",
    "stability.criteria": "stability.region.criteria",
    "stability.equilibria": "stability.portrait.equilibria",
    "stability.lattice": "stability.region.lattice",
    "stability.linearization": "stability.region.linearization",
    "stability.phase_plane": "stability.portrait.phase_plane",
    "stability.portrait": "stability.portrait.portraits",
    "stability.portrait_files": "stability.portrait.files",
    "stability.portrait_layers": "stability.portrait.layers",
    "stability.portrait_plots": "stability.portrait.plots",
    "stability.projection": "stability.region.projection",
    "stability.region_files": "stability.region.files",
    "stability.region_plots": "stability.region.plots",
    "stability.region_search": "stability.region.search",
    "stability.region_settings": "stability.region.settings",
    "stability.region_sweeps": "stability.region.regions",
    "stability.regions": "stability.region.regions",
    "stability.safe_sets": "stability.region.safe_sets",
    "studies.bench": "studies.delivery.bench",
    "studies.boards": "studies.delivery.boards",
    "studies.builds": "studies.delivery.builds",
    "studies.campaigns": "studies.sweep.campaigns",
    "studies.commands": "studies.settings.commands",
    "studies.comparisons": "studies.verdicts.comparisons",
    "studies.diagnosis": "studies.delivery.diagnosis",
    "studies.folders": "base.folders",
    "studies.gates": "studies.verdicts.gates",
    "studies.junit": "studies.report.junit",
    "studies.logs.units": "base.units",
    "studies.plots": "studies.report.plots",
    "studies.parameter_files": "studies.settings.parameter_files",
    "studies.replay_report": "studies.replay.report",
    "studies.replay_results": "studies.replay.results",
    "studies.replays": "studies.replay.replays",
    "studies.report": "studies.report.pages",
    "studies.runs": "studies.run.runs",
    "studies.scenario": "studies.settings.files",
    "studies.series": "studies.run.series",
    "studies.speed_search": "studies.verdicts.speed_search",
    "studies.summary": "studies.report.summary",
    "studies.sweep_plan": "studies.sweep.plan",
    "studies.sweep_report": "studies.sweep.report",
    "studies.sweep_results": "studies.sweep.results",
    "studies.sweep_tally": "studies.sweep.tally",
    "studies.sweeps": "studies.sweep.sweeps",
    "studies.top_view": "studies.report.top_view",
    "studies.trace_files": "studies.run.trace_files",
    "studies.tuning": "studies.tune.tuning",
    "studies.tuning_cases": "studies.tune.cases",
    "studies.tuning_costs": "studies.tune.costs",
    "studies.tuning_magalhaes": "studies.tune.magalhaes",
    "studies.tuning_results": "studies.tune.results",
    "studies.tuning_search": "studies.tune.search",
    "studies.tuning_space": "studies.tune.space",
    "studies.tuning_trials": "studies.tune.trials",
    "studies.verification": "studies.verdicts.verification",
    "vehicle.actuators": "vehicle.chassis.actuators",
    "vehicle.body": "vehicle.chassis.body",
    "vehicle.corners": "vehicle.plant.corners",
    "vehicle.direct_slip_plant": "vehicle.plant.direct_slip",
    "vehicle.driver": "vehicle.maneuvers.driver",
    "vehicle.fmvss126": "vehicle.maneuvers.fmvss126",
    "vehicle.linear_plant": "vehicle.plant.linear",
    "vehicle.loads": "vehicle.chassis.loads",
    "vehicle.racing_line": "vehicle.maneuvers.racing_line",
    "vehicle.road": "vehicle.plant.road",
    "vehicle.steer_by_wire": "vehicle.plant.steer_by_wire",
    "vehicle.track": "vehicle.maneuvers.track",
    "vehicle.two_track": "vehicle.plant.two_track",
    "vehicle.validation": "base.validation",
    "vehicle.variation": "vehicle.chassis.variation",
    "vehicle.wheels": "vehicle.chassis.wheels",
}
# A released manual names these, so they stay public and give no warning.
DOCUMENTED = frozenset({"hil.qemu", "stability.boundaries", "stability.projection"})
# Packages whose modules have all moved out.
_EMPTIED = frozenset({"controllers.production"})


class _Finder:
    """Answers for the paths that no file has any more, with the very module that moved."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        root, _, old = name.partition(".")
        if root != _ROOT or (old not in MOVED and old not in _EMPTIED):
            return None
        if old in _EMPTIED:
            return ModuleSpec(name, None, is_package=True)
        return ModuleSpec(name, self)  # type: ignore[arg-type]  # importlib.abc is slow to import

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = _follow(module.__name__.partition(".")[2])


def install() -> None:
    """The finder comes last, so that a folder which took a module's name is found as usual."""
    sys.meta_path.append(_Finder())


def keep_old_names(package: str) -> None:
    """Give a package the attributes that it had: moved modules, or those of the module it was."""
    own = package.partition(".")[2]

    def old_attribute(name: str) -> Any:
        if f"{own}.{name}" in DOCUMENTED:
            return _follow(f"{own}.{name}")
        # Python asks for a submodule as an attribute before it imports that.
        asked = own in MOVED and name.isidentifier() and not name.startswith("__")
        if (
            asked
            and not find_spec(f"{package}.{name}")
            and hasattr(import_module(f"{_ROOT}.{MOVED[own]}"), name)
        ):
            return getattr(_follow(own), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    vars(sys.modules[package])["__getattr__"] = old_attribute


def _follow(old: str) -> ModuleType:
    new = f"{_ROOT}.{MOVED[old]}"
    if old not in DOCUMENTED:
        message = f"{_ROOT}.{old} has moved: import {new} instead"
        warnings.warn(message, DeprecationWarning, stacklevel=3)
    return import_module(new)
