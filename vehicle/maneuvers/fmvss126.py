"""The arithmetic of FMVSS No. 126 (49 CFR 571.126), for simulated and recorded runs alike."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...codegen.design.signals import Array
from ..parameters import GRAVITY

TEST_SPEED = 80 / 3.6  # m/s
TEST_FRICTION = 0.9
RAMP_RATE = math.radians(13.5)  # per second
FREQUENCY, DWELL = 0.7, 0.5  # Hz, s
HEAVIEST = 4536.0  # kg of gross mass
# Seconds after the completion of steer, and the largest share of the peak yaw rate then.
EARLY, LATE = 1.0, 1.75
EARLY_LIMIT, LATE_LIMIT = 0.35, 0.20
DISPLACEMENT_TIME = 1.07  # s after the beginning of steer

_STEERING_CUTOFF, _MOTION_CUTOFF = 10.0, 6.0  # Hz
_RATE_THRESHOLD, _RATE_HOLD, _RATE_WINDOW = math.radians(75), 0.2, 0.1
_ZEROING_TIME = 1.0
_BEGINNING_ANGLE = math.radians(5)
_REGRESSION_WINDOW = (0.1, 0.375)  # g; the rule names none
_LONGEST_SAMPLE, _SHORTEST_SAMPLE, _LONGEST_GAP = 0.005, 0.0005, 0.101  # s
_LONGEST_RECORD = 600.0  # s
# What no car reaches in SI units, but any does in degrees.
_LARGEST = {"steering_wheel": 4 * math.pi, "yaw_rate": 10.0, "roll": 1.6}

Record = Mapping[str, Any]


@dataclass(frozen=True)
class Evaluation:
    """One sine with dwell. Ratios are signed, and None if the yaw rate had no peak."""

    direction: str  # of the first steer: "left" or "right"
    amplitude_degrees: float
    beginning_of_steer: float  # s
    completion_of_steer: float
    used_commanded_start: bool
    peak_yaw_rate: float | None  # rad/s
    ratio_at_1_00: float | None
    ratio_at_1_75: float | None
    displacement: float  # m, toward the first steer
    displacement_limit: float | None  # None where the run is too gentle for it to apply

    @property
    def margins(self) -> dict[str, float | None]:
        """How far inside its limit each figure is; None where it has no value or no limit."""
        early, late, least = self.ratio_at_1_00, self.ratio_at_1_75, self.displacement_limit
        return {
            "ratio_at_1_00": None if early is None else EARLY_LIMIT - early,
            "ratio_at_1_75": None if late is None else LATE_LIMIT - late,
            "displacement": None if least is None else self.displacement - least,
        }

    @property
    def failures(self) -> list[str]:
        words = ("yaw rate at 1.00 s", "yaw rate at 1.75 s", "lateral displacement")
        missed = [w for w, m in zip(words, self.margins.values(), strict=True) if m and m < 0]
        return ["no yaw-rate peak", *missed] if self.peak_yaw_rate is None else missed

    @property
    def passed(self) -> bool:
        return not self.failures

    def summary(self) -> dict[str, Any]:
        verdict = {"passed": self.passed, "failures": self.failures, "margins": self.margins}
        return asdict(self) | verdict


def amplitude_series(a_degrees: float) -> list[float]:
    """The steering-wheel amplitudes of one series, in degrees."""
    if not a_degrees > 0:
        raise InputError(f"A must be greater than 0 degrees, not {a_degrees}")
    final = round(min(max(6.5 * a_degrees, 270.0), 300.0), 6)
    steps = (
        round(halves * a_degrees / 2, 6) for halves in range(3, 2 + int(2 * final / a_degrees))
    )
    return [*(step for step in steps if step < final), final]


def least_displacement(gross_mass: float) -> float:
    return 1.83 if gross_mass <= 3500 else 1.52


def angle_for_0_3_g(run: Record) -> float | None:
    """The size of the steering-wheel angle, to 0.1 degree, from a slowly increasing steer.

    None if the car never reached 0.3 g.
    """
    signals = _Signals(run)
    at_rest = signals.time <= signals.time[np.argmax(_moved(signals.angle, 0.005))] - 0.1
    if at_rest.any():
        signals.zero(at_rest)
    lateral, angle = np.abs(signals.lateral) / GRAVITY, np.abs(signals.angle)
    rising = np.maximum.accumulate(lateral) <= _REGRESSION_WINDOW[1]
    window = rising & (lateral >= _REGRESSION_WINDOW[0])
    window[np.argmax(lateral) :] = False
    if lateral.max() < 0.3 or window.sum() < 3:
        return None
    slope, intercept = np.polyfit(angle[window], lateral[window], 1)
    return round(math.degrees((0.3 - intercept) / slope), 1)


def evaluate_sine_with_dwell(
    run: Record,
    *,
    a_degrees: float | None = None,
    amplitude_degrees: float | None = None,
    gross_mass: float = 3500.0,
    commanded_start: float | None = None,
    sensor_position: tuple[float, float, float] = (0.0, 0.0, 0.0),
) -> Evaluation:
    """Judge one run, in SI units and ISO axes.

    `run` has the columns `time`, `steering_wheel`, `yaw_rate` and `accel_y`, and `roll` if the
    accelerometer rolls with the body; `sensor_position` is its place from the center of gravity.
    The displacement counts from an amplitude of 5 A, so only if A is given. The commanded amplitude
    and start are read off the steering if they are not given.
    """
    signals = _Signals(run, sensor_position)
    time = signals.time
    start = _rate_trigger(signals)
    gentle = start is None
    if start is None:
        start = _start_of_sine(signals) if commanded_start is None else commanded_start
    if start - time[0] < _ZEROING_TIME - 0.05:
        raise InputError(f"the record must begin {_ZEROING_TIME:g} s before the steering does")
    signals.zero((start - _ZEROING_TIME <= time) & (time <= start))

    during = (start <= time) & (time <= start + 1 / FREQUENCY + DWELL)
    amplitude = float(np.abs(signals.angle[during]).max(initial=0.0))
    sign = float(np.sign(np.interp(start + 0.25 / FREQUENCY, time, signals.angle)))
    angle, yaw_rate = sign * signals.angle, sign * signals.yaw_rate
    beginning = start
    if amplitude > 1.1 * _BEGINNING_ANGLE:
        beginning = _crossing(time, angle - _BEGINNING_ANGLE, start)
    reversal = _crossing(time, -angle, _crossing(time, angle - amplitude / 2, start))
    completion = _crossing(time, angle, _crossing(time, -angle - amplitude / 2, reversal))
    if abs(completion - start - 1 / FREQUENCY - DWELL) > 0.4:
        raise InputError(f"the steering takes {completion - start:.2f} s: it is no sine with dwell")
    if time[-1] < completion + LATE:
        raise InputError(f"the record must go on for {LATE:g} s after the steering ends")

    peak = _first_peak(-yaw_rate[(reversal <= time) & (time <= completion + LATE)])
    early, late = (
        None if peak is None else float(-np.interp(completion + wait, time, yaw_rate) / peak)
        for wait in (EARLY, LATE)
    )
    if amplitude_degrees is None:
        dwell = np.interp(completion - 0.25 / FREQUENCY - DWELL / 2, time, angle)
        # A measured amplitude may fall a little short of the 5 A that was commanded.
        degrees, allowance = round(-math.degrees(dwell), 1), 0.1
    else:
        degrees, allowance = abs(amplitude_degrees), 1e-9
    counts = a_degrees is not None and degrees >= (5 - allowance) * a_degrees
    return Evaluation(
        direction="left" if sign > 0 else "right",
        amplitude_degrees=degrees,
        beginning_of_steer=beginning,
        completion_of_steer=completion,
        used_commanded_start=gentle,
        peak_yaw_rate=None if peak is None else -sign * peak,
        ratio_at_1_00=early,
        ratio_at_1_75=late,
        displacement=sign * _displacement(signals, beginning),
        displacement_limit=least_displacement(gross_mass) if counts else None,
    )


class _Signals:
    """Evenly sampled and filtered, with the lateral acceleration at the CG and level."""

    def __init__(self, run: Record, sensor: tuple[float, float, float] = (0, 0, 0)) -> None:
        from scipy.signal import sosfiltfilt  # slow to import

        recorded = _times(run)
        self.step = float(np.clip(np.median(np.diff(recorded)), _SHORTEST_SAMPLE, _LONGEST_SAMPLE))
        self.time = np.arange(recorded[0], recorded[-1] + 1e-9, self.step)
        steering, motion = (
            _butterworth(cutoff, self.step) for cutoff in (_STEERING_CUTOFF, _MOTION_CUTOFF)
        )

        def filtered(name: str, sections: Any) -> Array:
            values = np.interp(self.time, recorded, _column(run, name, recorded.size))
            padding = min(int(0.5 / self.step), values.size - 1)
            return np.asarray(sosfiltfilt(sections, values, padlen=padding))

        self.angle = filtered("steering_wheel", steering)
        self.yaw_rate = filtered("yaw_rate", motion)
        roll = filtered("roll", motion) if "roll" in run else np.zeros_like(self.time)
        roll_rate = np.gradient(roll, self.step)
        ahead, left, above = sensor
        at_center = (
            filtered("accel_y", motion)
            - ahead * np.gradient(self.yaw_rate, self.step)
            + left * (self.yaw_rate**2 + roll_rate**2)
            + above * np.gradient(roll_rate, self.step)
        )
        self.lateral = (at_center - GRAVITY * np.sin(roll)) / np.cos(roll)

    def zero(self, rows: Any) -> None:
        for values in (self.angle, self.yaw_rate, self.lateral):
            values -= values[rows].mean()


@lru_cache(maxsize=8)
def _butterworth(cutoff: float, step: float) -> Any:
    """Sixth order, run forward and then backward, makes the rule's twelve poles without phase."""
    from scipy.signal import butter

    return butter(6, cutoff, fs=1 / step, output="sos")


def _times(run: Record) -> Array:
    time = _column(run, "time", None)
    gaps = np.diff(time)
    if gaps.size and gaps.min() <= 0:
        raise InputError(f"'time' must increase, and does not after {time[gaps.argmin()]:g} s")
    if not gaps.size or not 1 <= time[-1] - time[0] <= _LONGEST_RECORD:
        raise InputError(f"a record must last from 1 to {_LONGEST_RECORD:g} s: is 'time' in s?")
    if gaps.max() > _LONGEST_GAP:
        raise InputError(f"the record has {gaps.max():g} s between rows: it needs 0.1 s or less")
    return time


def _column(run: Record, name: str, size: int | None) -> Array:
    if name not in run:
        raise InputError(f"the record has no column {name!r}")
    try:
        values = np.asarray(run[name], dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"column {name!r} must hold numbers") from None
    if values.ndim != 1 or size not in (None, values.size):
        raise InputError(f"column {name!r} must have one value for each time")
    if not np.isfinite(values).all():
        raise InputError(f"column {name!r} has no number in row {np.isfinite(values).argmin()}")
    if (largest := np.abs(values).max(initial=0.0)) > _LARGEST.get(name, math.inf):
        raise InputError(f"column {name!r} reaches {largest:.4g}: give it in radians, not degrees")
    return values


def _moved(angle: Array, share: float) -> Any:
    """Where the angle is farther from its first value than this share of its farthest."""
    distance = np.abs(angle - angle[0])
    return distance > share * distance.max()


def _rate_trigger(signals: _Signals) -> float | None:
    """When the steering rate first stays over the threshold; None if past the first lobe."""
    width = 2 * round(_RATE_WINDOW / signals.step / 2) + 1
    rate = np.convolve(np.gradient(signals.angle, signals.step), np.ones(width) / width, "same")
    hold = round(_RATE_HOLD / signals.step) + 1
    fast = np.convolve(np.abs(rate) > _RATE_THRESHOLD, np.ones(hold), "valid") == hold
    first = int(np.argmax(fast))
    zeroing = signals.angle[max(first - round(_ZEROING_TIME / signals.step), 0) : first + 1]
    if not fast.any() or np.ptp(zeroing) > np.ptp(signals.angle) / 4:
        return None
    return float(signals.time[first])


def _start_of_sine(signals: _Signals) -> float:
    if np.ptp(signals.angle) < math.radians(0.1):
        raise InputError("the steering wheel does not move in this record")
    halfway = signals.time[np.argmax(_moved(signals.angle, 0.5))]
    return float(halfway - math.asin(0.5) / (2 * math.pi * FREQUENCY))


def _crossing(time: Array, values: Array, after: float) -> float:
    """When the values first rise to zero, interpolated."""
    rows = np.flatnonzero((time[1:] > after) & (values[:-1] < 0) & (values[1:] >= 0))
    if not rows.size:
        raise InputError("the steering must go one way, then the other, and then back to zero")
    return float(np.interp(0.0, values[rows[0] : rows[0] + 2], time[rows[0] : rows[0] + 2]))


def _first_peak(values: Array) -> float | None:
    middle = values[1:-1]
    # The floor is far below any sensor's resolution, and above the filter's own ringing.
    peaks = middle[(middle > 1e-4) & (middle > values[:-2]) & (middle >= values[2:])]
    return float(peaks[0]) if peaks.size else None


def _displacement(signals: _Signals, beginning: float) -> float:
    """The double integral from rest, as a single one."""
    elapsed = np.linspace(0.0, DISPLACEMENT_TIME, 2001)
    lateral = np.interp(beginning + elapsed, signals.time, signals.lateral)
    return float(np.trapezoid((DISPLACEMENT_TIME - elapsed) * lateral, elapsed))
