"""When a stability controller steps in, and when it lets go."""

from typing import Literal, get_args

import casadi as ca

from ...base.errors import unknown_name
from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from .sensing import Motion

# Whether one error past its threshold is enough to switch on, or it takes both.
Trigger = Literal["or", "and"]

# In periods. A time that is a whole number of periods then ends on the same step in any precision.
_TIMER_MARGIN = 0.01


def activate(c: Controller, motion: Motion, desired_yaw_rate: Expr, trigger: Trigger) -> Expr:
    """Whether the controller acts in this step. Declares the thresholds, timers and their states.

    It switches on after the trigger has held for `on_time`, and off after both errors have been
    small for `off_time`, or at once if the car is not moving forward.
    """
    if trigger not in get_args(Trigger):
        raise unknown_name("trigger", str(trigger), get_args(Trigger))
    sideslip_threshold = c.parameter("sideslip_threshold", 0.1, range=(0, 1), unit="rad")
    yaw_rate_threshold = c.parameter("yaw_rate_threshold", 0.1, range=(0, 2), unit="rad/s")
    on_time = c.parameter("on_time", 0.08, range=(0, 10), unit="s")
    off_time = c.parameter("off_time", 0.8, range=(0, 10), unit="s")
    was_active = c.state("active", description="1 while the controller acts")
    waited = c.state("waited_steps", description="how long there has been reason to switch")

    sliding = ca.fabs(motion.sideslip) >= sideslip_threshold
    straying = ca.fabs(desired_yaw_rate - motion.yaw_rate) >= yaw_rate_threshold
    upset = ca.logic_or(sliding, straying)
    triggered = upset if trigger == "or" else ca.logic_and(sliding, straying)

    # Conditions are 0 or 1, so products and sums do the logic without a branch.
    reason = ca.if_else(was_active, 1 - upset, triggered) * motion.moving
    steps = waited + 1
    elapsed = (steps + _TIMER_MARGIN) * c.period >= ca.if_else(was_active, off_time, on_time)
    switch = reason * elapsed
    active = ca.fabs(was_active - switch) * motion.moving
    c.update(was_active, active)
    c.update(waited, (reason - switch) * steps)
    return active
