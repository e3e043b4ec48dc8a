"""Run any controller on estimated sideslip and friction."""

import casadi as ca

from ...base.errors import InputError
from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.parameters import Vehicle
from ..parts.actuators import BRAKES
from ..parts.sensing import read_sensor
from .sideslip_estimator import LONGEST_PERIOD, Command, sideslip_estimator

_ESTIMATED = ("sideslip", "lateral_speed", "friction")
_STEERING: tuple[Command, ...] = ("front_steer", "rear_steer")


def on_estimates(law: Controller, car: Vehicle) -> Controller:
    """The same controller under the same names, with the estimates as two more outputs."""
    face = law.interface()
    if not (replaced := [signal.name for signal in face.inputs if signal.name in _ESTIMATED]):
        raise InputError(
            f"{law.name} reads none of {', '.join(_ESTIMATED)}: leave out the option 'estimates'"
        )
    if law.period > LONGEST_PERIOD:
        raise InputError(
            f"the estimator needs a period of at most {LONGEST_PERIOD:g} s, "
            f"and {law.name} has one of {law.period:g} s"
        )
    c = Controller(
        law.name, law.period, description=f"{law.description}, on estimates".lstrip(", ")
    )
    c.settings, c.run_defaults = dict(law.settings), dict(law.run_defaults)

    speed, accel_x = read_sensor(c, "speed"), read_sensor(c, "accel_x")

    # The estimator must know what the commands do to the car, after the actuators' lags.
    lags: dict[str, float] = dict.fromkeys(_STEERING, car.steer_lag) | dict.fromkeys(
        BRAKES.commands, car.brake_lag
    )
    lags["yaw_moment"] = 0.0
    applied = {s.name: c.state(f"applied_{s.name}") for s in face.outputs if s.name in lags}
    known: dict[Command, Expr] = {name: applied[name] for name in _STEERING if name in applied}
    if applied.keys() - known.keys():
        torques = ca.vertcat(*(applied.get(name, 0.0) for name in BRAKES.commands))
        moment = ca.DM(BRAKES.leverage(car)) @ torques
        if all(s.upper[0] <= 0 for s in face.outputs if s.name in BRAKES.commands):
            # A locked wheel gives less than is asked, and no more than slows the whole car.
            most = ca.fmax(-accel_x, 0) * (car.mass * car.track_front / 2)
            moment = clamp(moment, -most, most)
        known["yaw_moment"] = applied.get("yaw_moment", 0.0) + moment

    # A law that kept within a cautious estimate of the grip would never find that there is more.
    estimator = sideslip_estimator(car, period=law.period, commands=list(known), cautious=False)
    found = c.include(
        estimator,
        {str(name): value for name, value in known.items()},
        prefix="estimator_",
        export_outputs=True,
    )
    estimates = {
        "sideslip": found["sideslip_estimate"],
        "lateral_speed": speed * ca.tan(found["sideslip_estimate"]),
        "friction": found["friction_estimate"],
    }
    commands = c.include(law, {n: estimates[n] for n in replaced}, prefix="", export_outputs=True)
    for name, state in applied.items():
        c.update(state, state + c.period / (c.period + lags[name]) * (commands[name] - state))
    return c
