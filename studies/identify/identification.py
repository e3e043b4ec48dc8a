"""Fit a vehicle file to a recorded drive."""

import math
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...base.outputs import check_output, sealed, write_together
from ...base.paths import user_path
from ...codegen.design.signals import Array
from ...vehicle.loading import VEHICLES, load_vehicle
from ...vehicle.parameters import KEYS, Vehicle
from ..logs.contradictions import mirror_doubt, refuse_contradiction
from ..logs.reading import Log, read_log
from .drive import GRIP_SHARE, LEAST_SPEED, NEEDED, Drive, select_drive
from .estimates import lateral_estimates, radius_estimates, unrevealed
from .fitting import Fit, fit_model, predict, secant_front_stiffness
from .longitudinal import Found, speed_scale
from .report import render_identification
from .results import Estimate, Identification
from .vehicle_file import vehicle_text

_STRETCHES, _LEAST_SECONDS = 100, 5.0
_MOST_UNEXPLAINED = 0.35  # of the yaw rate's spread
_YAW_RATE_NOISE = 0.01  # rad/s; an error below this is no misfit, however straight the drive
_MOSTLY_HARD = 0.3  # of the time on the move
_FRONT, _REAR = "cornering_stiffness_front", "cornering_stiffness_rear"


def identify(
    log: str | Path,
    vehicle: Vehicle | str | Path,
    *,
    map: Mapping[str, str | float] | None = None,
    dbc: str | Path | None = None,
    rate: float | None = None,
    trust_log: bool = False,
    out: str | Path | None = None,
) -> Identification:
    """Fit the steering, tires, yaw inertia and sensor biases of a rough vehicle to a drive.

    The mass and the dimensions are taken as right. The log is read as `replay` reads it. `out`
    names the vehicle file to write, and a report is written beside it.
    """
    car, path = load_vehicle(vehicle), user_path(log)
    dbc = None if dbc is None else user_path(dbc)
    if out is not None:
        out = check_output(out, [".toml"])
        check_output(out.with_suffix(".html"))
    read = read_log(
        path, NEEDED, (), {}, map or {}, car, rate, dbc, prefer_wheel=True, trust_log=trust_log
    )
    read.used.extend(signal for signal in read.sources if signal not in read.used)
    if not refuse_contradiction(read, {}, car, trust_log=trust_log):
        read.notes.extend(filter(None, [mirror_doubt(read, {}, car, sides_matter=False)]))
    drive, scale = _drive(read, car)
    has_wheel = read.sources["steer"].at_steering_wheel
    fit = fit_model(car, drive, held=() if has_wheel else ["log_ratio"])
    estimates = lateral_estimates(car, drive, fit, scale.deviation)
    errors = _errors(drive, before := predict(car, drive, {}), fit)
    if not has_wheel:
        read.notes.append(
            "steer is read as the angle of the road wheels, so the steering ratio is not fitted"
        )
    spread = float(drive.samples(drive.signals["yaw_rate"]).std())
    error = errors["yaw_rate"]["after"]
    if not (fits := error <= max(_MOST_UNEXPLAINED * spread, _YAW_RATE_NOISE)):
        estimates = unrevealed(estimates)
        read.notes.append(
            f"the fitted model misses the yaw rate by {math.degrees(error):.2g} deg/s, so none of "
            "its values is used: check the signals, and that nothing but the driver steered"
        )
    estimates |= radius_estimates(car, drive, scale.deviation)
    changes = _changes(car, estimates, read.notes)
    if drive.hard_share > _MOSTLY_HARD and fits:
        changes |= _for_hard_driving(car, changes, read, fit, scale)
    changes = {key: float(f"{value:.5g}") for key, value in changes.items()}
    if {_FRONT, _REAR} & changes.keys() and not {"tire", "tire_rear"} <= set(car.estimated):
        read.notes.append("the given tires are kept, so only designs use the new stiffnesses")
    words = [] if rate is None else ["--rate", str(rate)]
    words += [] if dbc is None else ["--dbc", str(dbc.absolute())]
    words += [word for name, wish in (map or {}).items() for word in ("--map", f"{name}={wish}")]
    result = Identification(
        vehicle=_changed(car, changes, read),
        given=car,
        log=path,
        seconds=drive.seconds,
        estimates=estimates,
        changes=changes,
        errors=errors,
        sources=read.sources,
        notes=read.notes,
        command=_command(car, path, words + ["--trust-log"] * trust_log),
        file=out,
    )
    if result.file and result.report:
        page = render_identification(result, drive, before, fit.predicted)
        texts = {result.file: vehicle_text(result, result.file), result.report: page}
        write_together({p: sealed(text.encode(errors="replace")) for p, text in texts.items()})
    return result


def _drive(log: Log, car: Vehicle) -> tuple[Drive, Found]:
    """With the factor by which its speed was corrected, where that comes from the wheels."""
    drive = select_drive(log, {}, car, _STRETCHES)
    if drive is None or drive.seconds < _LEAST_SECONDS:
        raise InputError(
            f"{log.name} has {drive.seconds if drive else 0:.1f} s to fit to, and needs "
            f"{_LEAST_SECONDS:g}: drive forward above {LEAST_SPEED:g} m/s, without hard braking, "
            f"and with turns below {GRIP_SHARE:.0%} of the grip"
        )
    if "speed" in log.sources:
        return drive, Found(1.0, 0.0)
    scale = speed_scale(drive, car)
    speed = scale.value * drive.signals["speed"]
    return replace(drive, signals=drive.signals | {"speed": speed}), scale


def _errors(drive: Drive, before: Mapping[str, Array], fit: Fit) -> dict[str, dict[str, float]]:
    def rms(name: str, predicted: Mapping[str, Array]) -> float:
        return float(np.sqrt(np.mean(drive.samples(predicted[name] - drive.signals[name]) ** 2)))

    return {
        name: {"before": rms(name, before), "after": rms(name, fit.predicted)} for name in before
    }


def _changes(car: Vehicle, estimates: Mapping[str, Estimate], notes: list[str]) -> dict[str, float]:
    changes = {key: each.value for key, each in estimates.items() if key in KEYS and each.revealed}
    gradient = estimates["understeer_gradient"]
    if gradient.revealed and not {_FRONT, _REAR} <= changes.keys():
        # A vehicle file has no key for the gradient: it follows from the two stiffnesses.
        front, rear = (changes.get(key, getattr(car, key)) for key in (_FRONT, _REAR))
        per_mass = car.wheelbase / car.mass
        now = (car.cg_to_rear / front - car.cg_to_front / rear) / per_mass
        if _FRONT in changes:
            key, arm, compliance = _REAR, car.cg_to_front, car.cg_to_front / rear
            compliance -= (gradient.value - now) * per_mass
        else:
            key, arm, compliance = _FRONT, car.cg_to_rear, car.cg_to_rear / front
            compliance += (gradient.value - now) * per_mass
        if not gradient.low <= now <= gradient.high and compliance > 0:
            changes[key] = arm / compliance
            notes.append(f"{key} is not revealed, and was set only to give the understeer gradient")
    return changes


def _for_hard_driving(
    car: Vehicle, changes: Mapping[str, float], log: Log, fit: Fit, scale: Found
) -> dict[str, float]:
    """Designs take their reference from linear tires, which must then suit the hard turns too."""
    fitted = _changed(car, changes, log)
    if (whole := select_drive(log, {}, car, _STRETCHES // 2, grip_share=math.inf)) is None:
        return {}
    steer = whole.signals["steer"] - fit.values["steer_offset"]
    corrected = {
        "speed": scale.value * whole.signals["speed"],
        "steer": steer * car.steering_ratio / fitted.steering_ratio,
        "yaw_rate": whole.signals["yaw_rate"] - fit.values["yaw_rate_bias"],
    }
    front = secant_front_stiffness(fitted, replace(whole, signals=corrected))
    if front is None:
        return {}
    log.notes.append(
        f"much of the drive is beyond {GRIP_SHARE:.0%} of the grip, so the file's {_FRONT} is "
        f"{front:.0f} N/rad, with which linear tires follow the whole drive best: "
        "for gentle driving, use the estimate at small slip"
    )
    return {_FRONT: front}


def _changed(car: Vehicle, changes: Mapping[str, float], log: Log) -> Vehicle:
    try:
        return car.replace(**changes)
    except InputError as error:
        raise InputError(
            f"the fit to {log.name} gives no possible car: {error}. Check the mass, the "
            "dimensions and the log's units"
        ) from None


def _command(car: Vehicle, log: Path, flags: list[str]) -> str | None:
    if not car.file and VEHICLES.get(car.name) != car:
        return None
    words = ["yawline", "identify", str(log.absolute()), "--vehicle", car.file or car.name]
    return shlex.join([*words, *flags])
