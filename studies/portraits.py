"""Phase portraits of a car, without control or with a controller's generated C in the loop."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..base.errors import InputError
from ..base.validation import refusal
from ..codegen.backends import generate
from ..codegen.design.block import signals_of
from ..codegen.design.controller import Controller
from ..codegen.design.optimal_control.ocp_problem import mentions
from ..codegen.design.qp import Qp
from ..codegen.design.signals import Array, by_name, defaults, with_changes
from ..codegen.symbolic.expressions import stack
from ..hil.targets.host import HostTarget
from ..stability.envelopes import EnvelopeDesign
from ..stability.portrait.analysis import STATES
from ..stability.portrait.bifurcation import LARGEST_STEER
from ..stability.portrait.phase_plane import (
    COMMANDS,
    DELAYED_SIGNALS,
    LARGEST_SIDESLIP,
    LARGEST_YAW_RATE,
    Conditions,
    PhasePlane,
    grid,
    round_up,
    single_track_flow,
)
from ..stability.portrait.portraits import Portrait
from ..stability.trajectories import Feedback
from ..vehicle.loading import load_vehicle
from ..vehicle.maneuvers import MANEUVERS
from ..vehicle.parameters import FRICTION_RANGE, Vehicle
from ..vehicle.plant.steer_by_wire import STEERING_STOP
from .results import Result
from .run.trace_files import read_trace
from .setups import resolve_controller

_DEFAULT_VEHICLE, _DEFAULT_SPEED = "bobier_p1", 10.0
_SIDESLIP_WINDOW, _YAW_RATE_WINDOW = 0.5, 2.2  # rad; times the largest steady yaw rate
_RUN_MARGIN = 1.1
_WALKING_SPEED = 5.0  # m/s; below it the steering limits the yaw rate, and the hexagon runs off
_MOST_SAMPLE_SECONDS = 200_000  # trajectories times duration; their samples take 320 MB

_Friction = Annotated[float, Field(ge=FRICTION_RANGE[0], le=FRICTION_RANGE[1])]


class _Numbers(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    speed: Annotated[float, Field(ge=1, le=100)]
    steer: Annotated[float, Field(ge=-LARGEST_STEER, le=LARGEST_STEER)]
    friction: _Friction
    friction_front: _Friction
    friction_rear: _Friction
    speed_rate: Annotated[float, Field(ge=-20, le=20)]
    window: (
        tuple[
            Annotated[float, Field(ge=1e-3, le=LARGEST_SIDESLIP)],
            Annotated[float, Field(ge=1e-3, le=LARGEST_YAW_RATE)],
        ]
        | None
    )
    points: Annotated[int, Field(ge=2, le=201)]
    duration: Annotated[float, Field(ge=0.01, le=600)]
    steering_stop: Annotated[float, Field(gt=0, le=LARGEST_STEER)]


def portrait(
    controller: Controller | str | Path | None = None,
    *,
    vehicle: Vehicle | str | Path | None = None,
    options: Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    plant_vehicle: Vehicle | str | Path | None = None,
    speed: float | None = None,
    steer: float = 0.0,
    friction: float | None = None,
    friction_front: float | None = None,
    friction_rear: float | None = None,
    speed_rate: float = 0.0,
    window: tuple[float, float] | None = None,
    points: int = 21,
    starts: ArrayLike | None = None,
    duration: float = 6.0,
    steering_stop: float | None = None,
    trace: Result | Mapping[str, Any] | str | Path | None = None,
) -> Portrait:
    """The plane of sideslip and yaw rate at one speed and driver's steer. Units are SI.

    Trajectories begin at `starts`, or on a grid with `points` to a side that fills the `window`:
    the largest sideslip and yaw rate. `trace` is a run, its trace or its file, to draw on top.
    """
    if controller is None and (options or parameters):
        raise InputError("options and parameters are a controller's: name one, or leave them out")
    law = None if controller is None else resolve_controller(controller, vehicle, options or {})
    usual = law.run_defaults if law else {}
    designed_for = load_vehicle(usual.get("vehicle") or vehicle or _DEFAULT_VEHICLE)
    car = load_vehicle(plant_vehicle or vehicle or designed_for)
    run, run_speed = (None, None) if trace is None else _recorded(trace)
    maneuver = MANEUVERS.get(usual.get("maneuver", ""))
    friction = car.friction if friction is None else friction
    tuned = _parameter_values(law, parameters or {}) if law else {}
    # Other controllers may mean something else by these parameters' names.
    own = tuned if law and law.origin and law.origin[0] == "envelope_steer" else {}
    try:
        checked = _Numbers(
            speed=_first(speed, run_speed, maneuver and maneuver.speed, _DEFAULT_SPEED),
            steer=steer,
            friction=friction,
            friction_front=_first(friction_front, friction),
            friction_rear=_first(friction_rear, friction),
            speed_rate=speed_rate,
            window=window,
            points=points,
            duration=duration,
            steering_stop=_first(steering_stop, own.get("steering_stop"), STEERING_STOP),
        )
    except ValidationError as error:
        if error.errors()[0]["loc"][0] == "window":
            raise InputError(
                f"'window' must be a sideslip of up to {LARGEST_SIDESLIP} rad and a yaw rate of up "
                f"to {LARGEST_YAW_RATE:g} rad/s, both from 0.001, not {window!r:.40}"
            ) from None
        raise refusal(error, "setting (in SI units)", ()) from None

    flow = single_track_flow(car, law.interface() if law else None)
    conditions = Conditions(*(getattr(checked, name) for name in Conditions._fields))
    plane = PhasePlane(car, conditions, flow, _feedback(law, tuned) if law else None)
    design = EnvelopeDesign(car, checked.friction)
    if law and own:
        yaw, slip = (law.settings["options"][f"{name}_share"] for name in ("yaw", "sideslip"))
        design = EnvelopeDesign(designed_for, own["friction"], yaw, slip, own["sideslip_weight"])
    reach = checked.window or _window(plane, design, run)
    if starts is None:
        starts = grid(reach, checked.points, checked.points).reshape(-1, 2)
    return Portrait(
        plane=plane,
        design=design,
        window=reach,
        starts=_checked_starts(starts, checked.duration),
        duration=checked.duration,
        steering_stop=checked.steering_stop,
        controller=law.name if law else None,
        memory=_memory(law) if law else "",
        run=run,
    )


def _first(*choices: Any) -> Any:
    return next(choice for choice in choices if choice is not None)


def _parameter_values(law: Controller, changes: Mapping[str, Any]) -> dict[str, Any]:
    known = signals_of(law.parameters)
    return by_name(known, with_changes(known, defaults(known), changes, "parameter"))


def _feedback(law: Controller, parameters: Mapping[str, Any]) -> Feedback:
    target = HostTarget(generate(law))
    known = target.interface.parameters
    target.set_parameters(with_changes(known, defaults(known), parameters, "parameter"))
    return Feedback(target.addresses(), law.period, bool(_memory(law)), target)


def _memory(law: Controller) -> str:
    """Why the commands depend on more than the present point; empty if they do not."""
    used = [output.value for output in law.outputs if output.signal.name in COMMANDS]
    commands = stack(
        [*used, *law.requirements.values(), *(solve.expressions for solve in law.solves)]
    )
    if states := [s.signal.name for s in law.states if mentions(commands, s.value)]:
        return f"its commands depend on its own states, such as {states[0]}"
    if not all(isinstance(solve, Qp) for solve in law.solves):
        return "its solver starts from the solution before"
    if delayed := [i.signal.name for i in law.inputs if i.signal.name in DELAYED_SIGNALS]:
        return f"it reads {delayed[0]}, which its own last command changes"
    return ""


def _window(plane: PhasePlane, design: EnvelopeDesign, run: Array | None) -> tuple[float, float]:
    """Room for the envelope and the run."""
    speed, scale = plane.conditions.speed, plane.yaw_rate_scale
    shown = np.array(design.at(speed).hexagon, dtype=float)
    if speed < _WALKING_SPEED:
        shown, scale = np.zeros((1, 2)), min(scale, speed / plane.car.wheelbase)
    shown = shown if run is None else np.vstack([shown, run])
    usual = _SIDESLIP_WINDOW, _YAW_RATE_WINDOW * scale
    sideslip, yaw_rate = map(round_up, np.maximum(usual, _RUN_MARGIN * np.abs(shown).max(axis=0)))
    return min(sideslip, LARGEST_SIDESLIP), min(yaw_rate, LARGEST_YAW_RATE)


def _checked_starts(starts: ArrayLike, duration: float) -> Array:
    try:
        rows = np.array(starts, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.shape[1:] != (2,) or not rows.size or not np.isfinite(rows).all():
        raise InputError("starts must be rows of two finite numbers: sideslip and yaw rate")
    if len(rows) * duration > _MOST_SAMPLE_SECONDS:
        raise InputError(
            f"{len(rows)} trajectories of {duration:g} s are too many to keep: "
            "ask for fewer points or a shorter duration"
        )
    return rows


def _recorded(trace: Result | Mapping[str, Any] | str | Path) -> tuple[Array, float | None]:
    """A run's points, and its mean speed if it has one."""
    source, columns = "the trace", trace.trace if isinstance(trace, Result) else trace
    if isinstance(columns, str | Path):
        wanted = {name: [name] for name in (*STATES, "speed")}
        source, columns = str(columns), read_trace(Path(columns), wanted)
    if not isinstance(columns, Mapping) or not all(name in columns for name in STATES):
        raise InputError(f"{source} needs the columns sideslip and yaw_rate, as a car's run has")
    names = [*STATES, *["speed"] * ("speed" in columns)]
    try:
        table = np.array([columns[name] for name in names], dtype=float).T
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 2 or not table.size or not np.isfinite(table).all():
        raise InputError(f"{source} must have rows, with a finite number in {', '.join(names)}")
    return table[:, :2], float(table[:, 2].mean()) if "speed" in names else None
