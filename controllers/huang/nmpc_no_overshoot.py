"""Nonlinear MPC on the front steer, which nears the edge of the car's region but stays inside."""

from typing import Annotated, Literal

import casadi as ca
import numpy as np
from pydantic import Field

from ...base.validation import Positive, checked_options
from ...codegen.design.controller import Controller
from ...codegen.design.optimal_control.ocp import Ocp
from ...codegen.symbolic.expressions import Expr
from ...stability.modes import modes
from ...stability.region.boundaries import DESIGN_SPEED, region_boundaries
from ...stability.region.projection import project
from ...synthesis.no_overshoot import ConstraintSet, forbid_overshoot
from ...vehicle.chassis.actuators import clamp
from ...vehicle.lateral import lateral_model, linear_model, shifting_vector
from ...vehicle.maneuvers.base import ForwardSpeed
from ...vehicle.parameters import Vehicle
from ...vehicle.tires import InverseTire
from ..built_in import BuiltIn
from ..parts.sensing import read_sensor
from .signals import SOURCE, AddedSteer, Law, Sensed, sense, sense_friction

_STATE_WEIGHT = np.array([[10.0, 1.0], [1.0, 10.0]])
_CHANGE_WEIGHT = 0.001 * 134e3**2  # per rad^2: 0.001 per N^2, at the published car's front axle
_SLACK_PRICE = 1e7
# The solver's tolerances are absolute, so the input and the cost are scaled to about 1.
_INPUT_UNIT = 0.05  # rad
_COST_UNIT = _CHANGE_WEIGHT * _INPUT_UNIT**2
_RELEASED = 1e-3  # rad; away from the edge, a smaller added angle is dropped
_LIFTED = 10.0  # rad/s; a row that may be missed by this much never binds
# A step of RK4 is stable up to 2.78 times a mode's time constant.
_LONGEST_STEP = 2.5
# With one input, the condensed QP is the cheaper one. The cap bounds the step's time.
_SOLVER = {"qp_solver": "FULL_CONDENSING_HPIPM", "hpipm_mode": "SPEED", "qp_solver_iter_max": 35}
# In a steady turn all rows of C4 bind at once, and SQP circles unless its QPs are this exact.
_EXACT_QPS = {f"qp_solver_tol_{residual}": 1e-7 for residual in ("stat", "eq", "ineq", "comp")}


@checked_options
def nmpc_no_overshoot(
    vehicle: Vehicle,
    /,
    *,
    law: Law = "amended",
    constraints: Literal[ConstraintSet, "none"] = "C4",
    full_sums: bool | None = None,
    hand_back: bool = True,
    return_time: Positive = 0.25,
    steer_limit: Positive = 0.5,
    horizon: Annotated[int, Field(ge=2, le=50)] = 10,
    method: Literal["rti", "sqp"] = "rti",
    design_speed: ForwardSpeed = DESIGN_SPEED,
    period: Annotated[float, Field(ge=0.005, le=0.1)] = 0.05,
) -> Controller:
    """Change the added steer as little as keeps the predicted state inside the shifted region."""
    car, amended = vehicle, law == "amended"
    hand_back = hand_back and amended
    c = Controller("nmpc_no_overshoot", period, description="Non-overshooting MPC on front steer")
    sensed, friction = sense(c), sense_friction(c)
    added = AddedSteer(c, car, "front", steer_limit)
    boundaries = region_boundaries(car, design_speed)
    scale = boundaries.scale(sensed.speed, friction)
    alert = c.parameter("alert_distance", 0.25, range=(0, 5), description="from the edge; it acts")

    steer = sensed.steer + (period * read_sensor(c, "steer_rate") if amended else 0.0)
    shift = shifting_vector(car, sensed.speed, sensed.steer + added.last)
    nearest = project(boundaries, sensed.state - shift, scale)
    engaged = ca.logic_or(nearest.distance < alert * scale, ca.fabs(added.last) > _RELEASED)
    active = sensed.moving * engaged

    # The published input is a force, which is counted here as the angle that a linear axle needs.
    last = added.last if amended else c.state("last_force", description="over the front stiffness")
    ocp = Ocp(horizon, period)
    state = ocp.state("motion", sensed.state)
    limits = _authority(car, sensed, added.limit) if hand_back else (-added.limit, added.limit)
    units = ocp.input(
        "steer", limits=[end / _INPUT_UNIT for end in limits], guess=last / _INPUT_UNIT
    )
    angle, held = _INPUT_UNIT * units, _INPUT_UNIT * ocp.previous(units, last / _INPUT_UNIT)
    speed = ca.fmax(sensed.speed, -modes(car).poles(1.0).real.min() * period / _LONGEST_STEP)
    total = steer + angle if amended else steer
    rates = lateral_model(car, state, speed, total, friction=friction, single_track=True).rates
    ocp.derivative(state, rates if amended else rates + linear_model(car, speed).front * angle)

    skipped = 0 if (amended if full_sums is None else full_sums) else 1
    goal = nearest.point + shift
    ocp.least_squares(
        state - goal, _STATE_WEIGHT / _COST_UNIT, stages=range(1, horizon + 1 - skipped)
    )
    ocp.least_squares((angle - held) / _INPUT_UNIT, stages=range(skipped, horizon))
    if hand_back:
        ocp.least_squares(units, (period / return_time) ** 2)

    if constraints != "none":
        slack = ocp.variable("slack", limits=(0, None))
        ocp.cost(_SLACK_PRICE / _COST_UNIT * slack)
        margin, moved = 0.0, shift
        if amended:
            margin = scale * c.parameter("margin", 0.05, range=(0, 0.5), unit="rad/s")
            moved = shifting_vector(car, sensed.speed, steer + held)
        excess = margin - boundaries.clearances(state - moved, scale)
        if amended:
            ocp.constrain(excess - slack, upper=0, stages=range(1, horizon + 1))
        side, allowed = nearest.side == ca.DM(range(4)), slack
        if hand_back:
            # C3 and C4 forbid moving away from the edge, which would keep the car in its turn for
            # good. So they hold only while the driver asks for a turn beyond that edge.
            asked = ca.vertcat(*modes(car).without_oversteer().gains(sensed.speed)) * steer
            left = boundaries.clearances(asked - shifting_vector(car, sensed.speed, steer), scale)
            allowed += _LIFTED * (ca.dot(side, left) > margin)
        forbid_overshoot(ocp, ca.dot(side, excess), 0.0, constraints, slack=allowed)

    # A solve that is skipped gives zeros.
    solver = _SOLVER | (_EXACT_QPS if method == "sqp" else {})
    plan = c.solve_ocp(ocp, method=method, tolerance=1e-4, options=solver, when=active)
    command = plan.value(angle)
    if not amended:
        c.update(last, command)
        command = active * _steer_for_force(car, sensed, friction, command)
    added.command(command, sensed.moving)
    return c


def _authority(car: Vehicle, sensed: Sensed, limit: float) -> tuple[Expr, Expr]:
    """The limits of the added angle. Into the turn, it may go only as far as no front slip.

    Where both axles near their peak, the region is so narrow that any unwinding leaves it. A law
    that is free to steer into the turn then stays there, whatever the driver does.
    """
    model = lateral_model(car, sensed.state, sensed.speed, sensed.steer, single_track=True)
    unslipped, turning_left = -model.slip_angles[0], model.slip_angles[2] > 0
    return (
        ca.if_else(turning_left, -limit, clamp(unslipped, -limit, 0)),
        ca.if_else(turning_left, clamp(unslipped, 0, limit), limit),
    )


def _steer_for_force(car: Vehicle, sensed: Sensed, friction: Expr, force: Expr) -> Expr:
    """The angle that adds this force, over the front stiffness, as far as the tires allow."""
    model = lateral_model(
        car, sensed.state, sensed.speed, sensed.steer, friction=friction, single_track=True
    )
    wanted = model.forces[0] + force * car.cornering_stiffness_front / 2
    inverse = InverseTire(car.tire, car.static_wheel_loads[0], car.friction)
    return inverse.slip_angle(wanted, friction, sensed.speed) - model.slip_angles[0]


BUILT_INS = {
    "nmpc_no_overshoot": BuiltIn(
        design=nmpc_no_overshoot,
        summary="Nonlinear MPC on front steer that does not pass the region's edge, by acados",
        source=SOURCE,
        vehicle="huang_b",
        plant="four_wheel_steer",
        maneuver="huang_held_cornering",
    )
}
