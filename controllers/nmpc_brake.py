"""A nonlinear MPC on the four brakes, which knows that tires saturate."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

import casadi as ca
from pydantic import Field

from ..base.errors import InputError
from ..base.validation import NonNegative, Positive, checked_options
from ..codegen.design.controller import Controller
from ..codegen.design.optimal_control.ocp import Ocp
from ..codegen.symbolic.expressions import Expr
from ..vehicle.parameters import Vehicle
from .built_in import BuiltIn
from .parts.activation import Trigger, activate
from .parts.actuators import BRAKES
from .parts.reference import desired_yaw_rate
from .parts.saturating_model import saturating_rates
from .parts.sensing import sense_motion

# The model's time constants shrink with speed, and the prediction's steps cannot follow below this.
_LEAST_MODEL_SPEED = 10.0  # m/s
# The controller acts within this share of the sideslip limit from its bound.
_ALERT_SHARE = 0.25
# What one of HPIPM's iterations takes for each stage on the Cortex-A8, and what all of them may.
_STAGE_ITERATION, _PERIOD_SHARE = 75e-6, 0.8  # s, and a share
_LEAST_ITERATIONS, _MOST_ITERATIONS = 10, 100


@checked_options
def nmpc_brake(
    vehicle: Vehicle,
    /,
    *,
    weights: Sequence[NonNegative] = (100.0, 1000.0),
    command_weight: Positive = 0.05,
    violation_weight: Positive = 1e4,
    limit: Positive = 200.0,
    slew: Positive = 20000.0,
    period: Annotated[float, Field(ge=1e-3, le=0.03)] = 0.02,
    horizon: Annotated[int, Field(ge=2, le=200)] = 8,
    step: Annotated[float, Field(ge=0.005, le=0.06)] = 0.04,
    method: Literal["rti", "sqp"] = "rti",
    activation: Trigger = "or",
) -> Controller:
    """Track the desired yaw rate with little sideslip and braking, with speed and steer held."""
    if len(weights) != 2:
        raise InputError("option 'weights' of nmpc_brake must be [yaw rate, sideslip]")
    c = Controller("nmpc_brake", period, description="Yaw stability control by nonlinear MPC")
    motion = sense_motion(c, roll=True)
    desired = desired_yaw_rate(vehicle, motion.speed, motion.steer)
    sideslip_limit = c.parameter(
        "sideslip_limit", 0.04, range=(0, 1.5), unit="rad", description="a soft bound"
    )
    bound = sideslip_limit + _rolling_sideslip(vehicle, motion.speed, desired)
    # The usual triggers let go while the sideslip is still growing, and no bound holds then.
    near_limit = motion.moving * (ca.fabs(motion.sideslip) >= bound - _ALERT_SHARE * sideslip_limit)
    active = ca.logic_or(activate(c, motion, desired, activation), near_limit)
    last_command = c.state("last_command", [0.0] * len(BRAKES.commands), unit="N m")

    ocp = Ocp(horizon, step, integrator="midpoint")
    state = ocp.state("motion", motion.state)
    # In shares of the limit. Only the first command is applied, so only that needs the slew limit.
    stride = ocp.per_stage([slew * period / limit, *[1.0] * (horizon - 1)])
    last = last_command / limit
    shares = ocp.input(
        "shares",
        size=len(BRAKES.commands),
        limits=(ca.fmax(last - stride, -1), ca.fmin(last + stride, 0)),
    )
    moment = ca.DM(limit * BRAKES.leverage(vehicle)) @ shares
    speed = ca.fmax(motion.speed, _LEAST_MODEL_SPEED)
    ocp.derivative(state, saturating_rates(vehicle, state, speed, motion.steer, moment))
    sideslip, yaw_rate = state[0], state[1]
    ocp.least_squares([yaw_rate - desired, sideslip], list(weights))
    ocp.least_squares(shares, command_weight)
    ocp.constrain(sideslip, -bound, bound, quadratic_penalty=violation_weight)

    # A solve that is skipped gives zeros.
    how = _within_the_period(period, horizon) if method == "rti" else {}
    command = limit * c.solve_ocp(ocp, method=method, when=active, **how).value(shares)
    c.update(last_command, command)
    BRAKES.command(c, command, limit)
    return c


def _within_the_period(period: float, horizon: int) -> dict[str, Any]:
    """One linearization is rough anyway, so its QP is solved loosely, and never for too long."""
    affordable = int(_PERIOD_SHARE * period / (horizon * _STAGE_ITERATION))
    options = {"hpipm_mode": "SPEED", "qp_solver_mu0": 0.05, "qp_solver_cond_N": horizon // 2}
    cap = min(max(affordable, _LEAST_ITERATIONS), _MOST_ITERATIONS)
    return {"tolerance": 3e-3, "max_iterations": cap, "unconverged": "use", "options": options}


def _rolling_sideslip(car: Vehicle, speed: Expr, yaw_rate: Expr) -> Expr:
    """What geometry gives in a slow, steady turn, and is no slide. It is zero at higher speeds."""
    rear_slip = car.mass * car.cg_to_front / (car.wheelbase * car.cornering_stiffness_rear)
    return ca.fabs(yaw_rate) * ca.fmax(car.cg_to_rear / speed - rear_slip * speed, 0)


BUILT_INS = {
    "nmpc_brake": BuiltIn(
        design=nmpc_brake,
        summary="Nonlinear MPC on four brake torques, with saturating tires, by acados",
        source="Yawline",
        vehicle="magalhaes",
        plant="wheel_spin",
        maneuver="double_lane_change",
    )
}
