"""Maneuvers in which a robot turns the steering wheel."""

import math
from typing import Annotated, ClassVar, Self

import casadi as ca
import numpy as np
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import NonNegative, Positive
from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from ..chassis.actuators import clamp
from ..chassis.loads import LIFTED_LOAD
from ..cockpit import Cockpit, Controls
from ..parameters import GRAVITY, Vehicle
from . import fmvss126
from .base import (
    KMH,
    SIGNS,
    Direction,
    ForwardSpeed,
    Maneuver,
    Metric,
    Metrics,
    Rehearsal,
    Signals,
    Verdict,
    level_lateral_acceleration,
)
from .steady import rehearsed_a

MPH = 0.44704  # m/s
STEER_START = 1.2  # s; a test needs 1 s of straight running before it
_LARGEST_AMPLITUDE = 720.0  # deg
_Amplitude = Annotated[float, Field(gt=0, le=_LARGEST_AMPLITUDE)]


class _Steered(Maneuver):
    """The signed amplitude is the plant's parameter `amplitude`, so a series needs one build."""

    speed: ForwardSpeed = fmvss126.TEST_SPEED
    direction: Direction = "left"
    amplitude_degrees: _Amplitude | None = None  # at the steering wheel

    def _amplitude(self, cockpit: Cockpit) -> Expr:
        if self.amplitude_degrees is None:
            raise InputError(
                f"{self.name} needs amplitude_degrees, unless run() fits it to the car"
            )
        most = math.radians(_LARGEST_AMPLITUDE)
        signed = SIGNS[self.direction] * math.radians(self.amplitude_degrees)
        return cockpit.plant.parameter("amplitude", signed, range=(-most, most), unit="rad")


def _throttle_until_steering(cockpit: Cockpit) -> Expr:
    return (cockpit.time < STEER_START) * cockpit.hold_speed()


def _ramp(time: Expr, start: Expr, seconds: Expr) -> Expr:
    return clamp((time - start) / seconds, 0, 1)


class SineWithDwell(_Steered):
    summary: ClassVar[str] = "A 0.7 Hz sine that dwells at its second peak, coasting; FMVSS 126"

    duration: Positive = STEER_START + 4.0
    # A, from which the displacement counts. The amplitude is 6.5 A unless it is given.
    a_degrees: _Amplitude | None = None

    def fitted(self, car: Vehicle, rehearse: Rehearsal) -> Self:
        a = self.a_degrees or rehearsed_a(rehearse)
        amplitude = self.amplitude_degrees or min(round(6.5 * a, 2), 300.0)
        return self.replace(a_degrees=a, amplitude_degrees=amplitude)

    def drive(self, cockpit: Cockpit) -> Controls:
        period, time = 1 / fmvss126.FREQUENCY, cockpit.time - STEER_START
        dwelt = clamp(time - 0.75 * period, 0, fmvss126.DWELL)
        wave = ca.sin(2 * math.pi / period * (time - dwelt)) * (time > 0) * (time - dwelt < period)
        return cockpit.turn_wheel(
            self._amplitude(cockpit) * wave, _throttle_until_steering(cockpit)
        )

    def evaluate(self, trace: Signals, car: Vehicle) -> fmvss126.Evaluation:
        return fmvss126.evaluate_sine_with_dwell(
            trace,
            a_degrees=self.a_degrees,
            # The dwell holds the commanded amplitude exactly, even if a parameter changed it.
            amplitude_degrees=round(math.degrees(np.abs(trace["steering_wheel"]).max()), 6),
            gross_mass=car.gross_mass,
            commanded_start=STEER_START,
        )

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        try:
            run = self.evaluate(trace, car).summary()
        except InputError:  # the run broke off
            run = {}
        early, late = (
            run.get(key) and 100 * run[key] for key in ("ratio_at_1_00", "ratio_at_1_75")
        )
        least = f"at least {run['displacement_limit']} m" if run.get("displacement_limit") else ""
        return {
            "amplitude": Metric("Amplitude", run.get("amplitude_degrees"), "deg"),
            "ratio_at_1_00": Metric("Yaw rate after 1.00 s", early, "%", "at most 35 %"),
            "ratio_at_1_75": Metric("Yaw rate after 1.75 s", late, "%", "at most 20 %"),
            "displacement": Metric("Lateral displacement", run.get("displacement"), "m", least),
            "passed": Metric("Meets the criteria", run.get("passed")),
            **super().metrics(trace, stopped, car),
        }

    def verdict(self, metrics: Metrics) -> Verdict | None:
        if metrics["passed"].value is None:
            return None
        passed = bool(metrics["passed"].value)
        return Verdict(
            passed, f"{'meets' if passed else 'misses'} the FMVSS 126 criteria for a run"
        )


class StepSteer(_Steered):
    summary: ClassVar[str] = "A step to the angle for 4 m/s^2, at constant speed; ISO 7401"

    speed: ForwardSpeed = 100 * KMH
    duration: Positive = STEER_START + 5.0
    acceleration: Positive = 4.0  # m/s^2; sets the amplitude, unless that is given
    rise_time: Positive = 0.15  # s

    def fitted(self, car: Vehicle, rehearse: Rehearsal) -> Self:
        if self.amplitude_degrees is not None:
            return self
        # Bisection, because a car that spins or plows leaves no slope to follow.
        trial, low, high = self.replace(amplitude_degrees=1.0), 0.0, math.inf
        per_acceleration = car.wheelbase / self.speed**2 + max(car.understeer_gradient, 0.0)
        angle = car.steering_ratio * per_acceleration * self.acceleration
        for _ in range(20):
            if math.degrees(angle) > _LARGEST_AMPLITUDE:
                break
            trace = rehearse(trial, {"amplitude": SIGNS[self.direction] * angle})
            lateral = np.abs(level_lateral_acceleration(trace))
            reached = _final(trace["time"], lateral)
            if abs(reached / self.acceleration - 1) < 0.005:
                return self.replace(amplitude_degrees=round(math.degrees(angle), 2))
            low, high = (angle, high) if reached < self.acceleration else (low, angle)
            angle = min(1.5 * angle, (low + high) / 2)
        raise InputError(
            f"the car cannot hold {self.acceleration:g} m/s^2 at this speed on this road: give "
            "the maneuver a lower acceleration, or amplitude_degrees"
        )

    def drive(self, cockpit: Cockpit) -> Controls:
        angle = self._amplitude(cockpit) * _ramp(cockpit.time, STEER_START, self.rise_time)
        return cockpit.turn_wheel(angle, cockpit.hold_speed())

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        time = trace["time"] - (STEER_START + self.rise_time / 2)
        lateral, wheel = level_lateral_acceleration(trace), float(trace["steering_wheel"][-1])
        gain = _final(time, trace["yaw_rate"]) / wheel if wheel else None
        return {
            "amplitude": Metric("Amplitude", abs(math.degrees(wheel)), "deg"),
            "steady_accel_y": Metric("Steady acceleration", abs(_final(time, lateral)), "m/s^2"),
            "yaw_rate_gain": Metric("Yaw rate per steering-wheel angle", gain, "1/s"),
            **_response("yaw_rate", "Yaw rate", time, trace["yaw_rate"]),
            **_response("accel_y", "Acceleration", time, lateral),
            **super().metrics(trace, stopped, car),
        }


def _final(time: Array, values: Array) -> float:
    return float(values[time >= time[-1] - 0.5].mean())


def _response(key: str, label: str, time: Array, values: Array) -> Metrics:
    """Times count from half of the steering."""
    response = peak_time = overshoot = None
    if time[-1] > 1 and (steady := _final(time, values)):
        share = values / steady
        reached = int(np.argmax(share >= 0.9))
        rows = slice(max(reached - 1, 0), reached + 1)
        response = float(np.interp(0.9, share[rows], time[rows]))
        overshoot = float(100 * (share.max() - 1))
        peak_time = float(time[share.argmax()]) if overshoot > 0.5 else None
    return {
        f"{key}_response_time": Metric(f"{label}: response time", response, "s"),
        f"{key}_peak_time": Metric(f"{label}: peak time", peak_time, "s"),
        f"{key}_overshoot": Metric(f"{label}: overshoot", overshoot, "%"),
    }


class _RolloverTest(_Steered):
    multiple_of_a: Positive = 6.5  # the amplitude, unless that is given

    def fitted(self, car: Vehicle, rehearse: Rehearsal) -> Self:
        if self.amplitude_degrees is not None:
            return self
        amplitude = self.multiple_of_a * rehearsed_a(rehearse, 50 * MPH)
        return self.replace(amplitude_degrees=min(round(amplitude, 2), _LARGEST_AMPLITUDE))

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        left, right = (trace[f"load_f{side}"] + trace[f"load_r{side}"] for side in "lr")
        transfer = float(np.abs((right - left) / (right + left)).max())
        lifted = bool(np.minimum(left, right).min() < LIFTED_LOAD)
        amplitude = math.degrees(np.abs(trace["steering_wheel"]).max())
        return {
            "amplitude": Metric("Amplitude", amplitude, "deg"),
            "load_transfer": Metric("Peak load transfer", 100 * transfer, "%", "under 100 %"),
            "two_wheel_lift": Metric("Two-wheel lift", lifted),
            **super().metrics(trace, stopped, car),
        }

    def verdict(self, metrics: Metrics) -> Verdict:
        if metrics["two_wheel_lift"].value:
            return Verdict(False, "both wheels of one side lose their load")
        return Verdict(True, "no two-wheel lift")


class Fishhook(_RolloverTest):
    summary: ClassVar[str] = "Steer, and steer back at the peak of roll, coasting; NHTSA"

    speed: ForwardSpeed = 50 * MPH
    duration: Positive = 9.0
    rate_degrees: Positive = 720.0  # per second
    trigger_degrees: Positive = 1.5  # of roll per second
    hold_time: NonNegative = 3.0
    return_time: Positive = 2.0

    def drive(self, cockpit: Cockpit) -> Controls:
        plant, time, amplitude = cockpit.plant, cockpit.time, self._amplitude(cockpit)
        turning = ca.fmax(ca.fabs(amplitude), 1e-9) / math.radians(self.rate_degrees)
        never = 1e9
        reversal = plant.discrete_state("reversal_time", never, unit="s")
        at_peak = ca.sign(amplitude) * cockpit.body.roll_rate <= math.radians(self.trigger_degrees)
        due = (time >= STEER_START + turning) * at_peak
        plant.update(reversal, ca.if_else(due, ca.fmin(reversal, time), reversal))
        shape = (
            _ramp(time, STEER_START, turning)
            - 2 * _ramp(time, reversal, 2 * turning)
            + _ramp(time, reversal + 2 * turning + self.hold_time, self.return_time)
        )
        return cockpit.turn_wheel(amplitude * shape, _throttle_until_steering(cockpit))


class JTurn(_RolloverTest):
    summary: ClassVar[str] = "One fast, large steer that is held, coasting"

    duration: Positive = 8.0
    multiple_of_a: Positive = 8.0
    rate_degrees: Positive = 1000.0  # per second
    hold_time: NonNegative = 4.0
    return_time: Positive = 2.0
    throttle: bool = False  # whether the driver holds the speed

    def drive(self, cockpit: Cockpit) -> Controls:
        time, amplitude = cockpit.time, self._amplitude(cockpit)
        turning = ca.fmax(ca.fabs(amplitude), 1e-9) / math.radians(self.rate_degrees)
        back = _ramp(time, STEER_START + turning + self.hold_time, self.return_time)
        force = cockpit.hold_speed() if self.throttle else _throttle_until_steering(cockpit)
        return cockpit.turn_wheel(amplitude * (_ramp(time, STEER_START, turning) - back), force)


class Straight(Maneuver):
    summary: ClassVar[str] = "The wheel is held still, coasting or with a pedal down"

    duration: Positive = 6.0
    steering_wheel_degrees: Annotated[float, Field(ge=-720, le=720)] = 0.0
    # What the pedals ask for, in m/s^2; negative brakes.
    acceleration: Annotated[float, Field(ge=-3 * GRAVITY, le=3 * GRAVITY)] = 0.0

    def drive(self, cockpit: Cockpit) -> Controls:
        force = cockpit.car.mass * self.acceleration or None
        return cockpit.turn_wheel(math.radians(self.steering_wheel_degrees), force)

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        distance = float(np.hypot(np.diff(trace["x"]), np.diff(trace["y"])).sum())
        return {
            "distance": Metric("Distance", distance, "m"),
            "final_heading": Metric("Final heading", math.degrees(trace["heading"][-1]), "deg"),
            **super().metrics(trace, stopped, car),
        }
