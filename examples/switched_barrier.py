"""A safe set that moves from [-2.5, 2.5] to [2.5, 7.5] at 5 s: the example of Huang (2021).

yawline run examples/switched_barrier.py --on qemu
yawline run examples/switched_barrier.py --option relaxed=false
"""

import casadi as ca

import yawline as yl

OLD_SET, NEW_SET = (-2.5, 2.5), (2.5, 7.5)
SWITCH_TIME = 5.0  # s


def level_rate(level: ca.SX, push: ca.SX) -> ca.SX:
    return -0.02 * level + 0.2 * push


def controller(relaxed: bool = True) -> yl.Controller:
    c = yl.Controller("switched_barrier", period=0.001)
    time, level = c.input("time", unit="s"), c.input("level")
    margin = c.parameter("margin", 0.0, range=(0, 2.5), description="2.5 holds the set's center")
    width = c.parameter("width", 1.0, range=(0.01, 5), unit="s", description="of the switch")

    old, new = (ca.vertcat(level - low, high - level) for low, high in (OLD_SET, NEW_SET))
    if relaxed:
        h = yl.switched_barrier([old, new], time, [SWITCH_TIME], width)
    else:
        # The filter cannot see this switch coming, so the level is outside when it does.
        h = ca.if_else(time < SWITCH_TIME, old, new)

    safety = yl.SafetyFilter()
    safety.derivative(time, 1)
    safety.derivative(level, level_rate(level, safety.decision))
    safety.barrier(h - margin, rate=100)
    # The cost is push^2 / 2 + push. At the largest margin the two conditions leave a single value,
    # and rounding may leave none.
    c.output("push", safety.solve(c, reference=-1, if_infeasible="midpoint").decision)
    c.output("barriers", h)
    return c


def plant() -> yl.Plant:
    p = yl.Plant("leaky_level", step=0.001, duration=10)
    level = p.state("level", 0.0)
    p.derivative(level, level_rate(level, p.input("push")))
    p.output("level", level)
    return p
