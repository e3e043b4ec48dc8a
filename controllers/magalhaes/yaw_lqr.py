"""The saturated LQR of Magalhães (2020)."""

from collections.abc import Sequence
from typing import Annotated

import casadi as ca
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import NonNegative, Positive, checked_options
from ...codegen.design.controller import Controller
from ...synthesis import sampled_data_lqr
from ...vehicle.parameters import Vehicle
from ..parts.activation import Trigger, activate
from ..parts.actuators import Actuator
from ..parts.linear_model import design_model
from ..parts.reference import desired_yaw_rate
from ..parts.sensing import sense_motion


@checked_options
def yaw_lqr(
    name: str,
    actuator: Actuator,
    roll: bool,
    vehicle: Vehicle,
    /,
    *,
    weights: Sequence[NonNegative],
    command_weight: Positive = 1e-5,
    limit: Positive = 200.0,
    period: Annotated[float, Field(ge=1e-4, le=1)] = 0.0008,
    activation: Trigger = "or",
    design_speed: Annotated[float, Field(ge=1, le=100)] = 100 / 3.6,
    scale_by_friction: bool = True,
    printed_camber: bool = False,
    printed_understeer: bool = False,
) -> Controller:
    """Feed back the error from the desired yaw rate, at no sideslip and no roll."""
    weighted = ["sideslip", "yaw rate", *(["roll rate", "roll"] if roll else [])]
    if len(weights) != len(weighted):
        raise InputError(f"option 'weights' of {name} must be [{', '.join(weighted)}]")
    model = design_model(
        vehicle,
        design_speed,
        roll=roll,
        scale_by_friction=scale_by_friction,
        printed_camber=printed_camber,
    )
    leverage = actuator.leverage(vehicle)
    gain = sampled_data_lqr(model.A, model.B @ leverage, weights, command_weight, period)

    c = Controller(name, period, description="Yaw stability control by LQR, after Magalhães (2020)")
    c.settings["gain"] = gain.tolist()
    motion = sense_motion(c, roll=roll)
    desired = desired_yaw_rate(vehicle, motion.speed, motion.steer, printed=printed_understeer)
    active = activate(c, motion, desired, activation)
    error = -motion.state
    error[1] += desired

    # All commands act through the yaw moment and cost the same, so each row of the gain is a
    # multiple of the first.
    shares = leverage[0] / leverage[0, 0]
    # A brake cannot drive. The limits cut that wheel's request, and the wheel across the axle,
    # whose request is the opposite, brakes twice as hard.
    first_row = gain[0] * (2 if actuator.brakes_only else 1)
    actuator.command(c, ca.DM(shares) * (active * ca.dot(ca.DM(first_row), error)), limit)
    return c
