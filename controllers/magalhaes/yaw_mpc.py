"""The exponentially parameterized MPC of Magalhães (2020)."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import NonNegative, Positive, checked_options
from ...codegen.design.controller import Controller
from ...synthesis import LinearMpc, exponential_basis, join_rows, zero_order_hold
from ...vehicle.parameters import Vehicle
from ..parts.activation import Trigger, activate
from ..parts.actuators import Actuator
from ..parts.linear_model import design_model
from ..parts.reference import desired_yaw_rate
from ..parts.sensing import sense_motion


@checked_options
def yaw_mpc(
    name: str,
    actuator: Actuator,
    roll: bool,
    vehicle: Vehicle,
    /,
    *,
    weights: Sequence[NonNegative],
    period: Annotated[float, Field(ge=1e-4, le=1)],
    decay: Positive,
    decay_spread: Positive,
    execution_period: Annotated[float, Field(ge=1e-4, le=1)] | None = None,
    command_weight: Positive = 1e-5,
    limit: Positive = 200.0,
    slew: Positive = 20000.0,
    horizon: Annotated[int, Field(ge=1, le=1000)] = 50,
    basis_size: Annotated[int, Field(ge=1, le=50)] = 2,
    sideslip_limit: Annotated[float, Field(gt=0, le=1.5)] | None = None,
    activation: Trigger = "or",
    design_speed: Annotated[float, Field(ge=1, le=100)] = 100 / 3.6,
    scale_by_friction: bool = True,
    printed_camber: bool = False,
    printed_understeer: bool = False,
) -> Controller:
    """Track the desired yaw rate at no roll, with it and the steer angle held over the horizon.

    `period` is the step of the prediction, and of execution unless `execution_period` is given.
    """
    tracked = {"yaw rate": 1, "roll": 3} if roll else {"yaw rate": 1}
    if len(weights) != len(tracked):
        raise InputError(f"option 'weights' of {name} must be [{', '.join(tracked)}]")
    model = design_model(
        vehicle,
        design_speed,
        roll=roll,
        scale_by_friction=scale_by_friction,
        printed_camber=printed_camber,
    )
    A, B = zero_order_hold(model.A, model.B @ actuator.leverage(vehicle), period)
    _, E = zero_order_hold(model.A, model.E, period)
    basis = exponential_basis(horizon, period, basis_size, decay, decay_spread)
    mpc = LinearMpc(A, B, horizon, E=E, basis=basis, input_scale=limit)
    pick = np.eye(len(A))

    description = "Yaw stability control by MPC, after Magalhães (2020)"
    c = Controller(name, execution_period or period, description=description)
    motion = sense_motion(c, roll=roll)
    desired = desired_yaw_rate(vehicle, motion.speed, motion.steer, printed=printed_understeer)
    active = activate(c, motion, desired, activation)
    last_command = c.state("last_command", [0.0] * mpc.input_count, unit="N m")

    H, g = mpc.cost(
        weights,
        command_weight,
        motion.state,
        C=pick[list(tracked.values())],
        reference=[desired, 0.0] if roll else desired,
        disturbance=motion.steer,
    )
    rows = join_rows(
        mpc.input_rows(*actuator.limits(limit)),
        mpc.rate_rows(slew * period, last_command, first_change=slew * c.period),
    )
    # A solve that is skipped or fails gives zeros.
    if sideslip_limit is None:
        plan = c.solve_qp(H, g, *rows, when=active).x
    else:
        bound = mpc.state_rows(
            pick[0], -sideslip_limit, sideslip_limit, motion.state, disturbance=motion.steer
        )
        bounded = c.solve_qp(
            H, g, *join_rows(rows, bound), when=active, required=False, name="bounded"
        )
        # To command nothing just when the bound cannot be kept would spin the car.
        c.flag("sideslip_limit_dropped", bounded.failed)
        plan = bounded.x + c.solve_qp(H, g, *rows, when=bounded.failed, name="relaxed").x

    command = mpc.first_input(plan)
    c.update(last_command, command)
    actuator.command(c, command, limit)
    return c
