"""The maneuvers of Alves (2023)."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import NonNegative, Positive
from ..chassis.actuators import clamp
from ..cockpit import Cockpit, Controls
from ..parameters import Vehicle
from . import fmvss126
from .base import KMH, SIGNS, Direction, ForwardSpeed, Maneuver, Metric, Metrics, Signals
from .transient import STEER_START, SineWithDwell

_RAMP_START = 1.0  # s
_SETTLING_TIME = 1.0  # s from the end of the steering to the reading of what is left of it
_PEAK_WINDOW = 0.5  # s after the steering ends, in which the yaw rate's peak may still lie


class RampAndHold(Maneuver):
    summary: ClassVar[str] = "A slow J-turn far past the grip, at constant speed; Alves (2023)"

    speed: ForwardSpeed = 60 * KMH
    direction: Direction = "left"
    steer: Annotated[float, Field(gt=0, le=0.8)] = 0.2  # rad, at the road wheels
    ramp_time: Positive = 1.0
    hold_time: NonNegative = 7.0

    @property
    def release(self) -> float:
        """When the driver begins to steer back."""
        return _RAMP_START + self.ramp_time + self.hold_time

    def seconds(self, car: Vehicle) -> float:
        if "duration" in self.model_fields_set:
            return self.duration
        return self.release + self.ramp_time + _SETTLING_TIME

    def drive(self, cockpit: Cockpit) -> Controls:
        up, down = (
            clamp((cockpit.time - start) / self.ramp_time, 0, 1)
            for start in (_RAMP_START, self.release)
        )
        wheel = SIGNS[self.direction] * self.steer * cockpit.car.steering_ratio
        return cockpit.turn_wheel(wheel * (up - down), cockpit.hold_speed())

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        time = trace["time"]
        added = trace["front_steer_angle"] if "front_steer_angle" in trace else np.zeros_like(time)
        steady = offset = None
        if time[-1] >= self.release:
            steady = float(np.interp(self.release, time, trace["steer"] + added))
        if time[-1] >= self.release + self.ramp_time:
            offset = float(added[-1])
        return {
            "steady_steer": Metric("Road-wheel angle at the end of the hold", steady, "rad"),
            "steer_offset": Metric("Added angle at the end", offset, "rad"),
            **super().metrics(trace, stopped, car),
        }


class SineWithDwell35(SineWithDwell):
    name: ClassVar[str] = "sine_with_dwell_35"
    summary: ClassVar[str] = "The sine with dwell for A = 35 deg, judged unfiltered; Alves (2023)"

    a_degrees: Annotated[float, Field(gt=0, le=720)] | None = 35.0

    def evaluate(self, trace: Signals, car: Vehicle) -> fmvss126.Evaluation:
        """From the true yaw rate and position, and the commanded start and end of the steering."""
        time, wheel = trace["time"], trace["steering_wheel"]
        reversal = STEER_START + 0.5 / fmvss126.FREQUENCY
        completion = STEER_START + 1 / fmvss126.FREQUENCY + fmvss126.DWELL
        if time[-1] < completion + fmvss126.LATE:
            raise InputError(f"the run must go on for {fmvss126.LATE:g} s after the steering ends")
        sign = math.copysign(1, np.interp((STEER_START + reversal) / 2, time, wheel))
        opposite = -sign * trace["yaw_rate"]
        peak = float(opposite[(reversal <= time) & (time <= completion + _PEAK_WINDOW)].max())
        early, late = (
            float(abs(np.interp(completion + wait, time, opposite)) / peak) if peak > 0 else None
            for wait in (fmvss126.EARLY, fmvss126.LATE)
        )
        ends = np.interp([STEER_START, STEER_START + fmvss126.DISPLACEMENT_TIME], time, trace["y"])
        degrees = round(math.degrees(np.abs(wheel).max()), 6)
        counts = self.a_degrees is not None and degrees >= 5 * self.a_degrees
        return fmvss126.Evaluation(
            direction="left" if sign > 0 else "right",
            amplitude_degrees=degrees,
            beginning_of_steer=STEER_START,
            completion_of_steer=completion,
            used_commanded_start=True,
            peak_yaw_rate=-sign * peak if peak > 0 else None,
            ratio_at_1_00=early,
            ratio_at_1_75=late,
            displacement=sign * float(ends[1] - ends[0]),
            displacement_limit=fmvss126.least_displacement(car.gross_mass) if counts else None,
        )


MANEUVERS: tuple[Maneuver, ...] = (RampAndHold(), SineWithDwell35())
