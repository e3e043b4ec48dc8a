"""A cruise control whose safety filter keeps a time gap to the car ahead.

yawline run examples/following_distance.py --on qemu
"""

import casadi as ca

import yawline as yl

STANDSTILL_GAP = 4.0  # m
ACCELERATION_RANGE = (-8.0, 2.0)  # m/s^2


def controller() -> yl.Controller:
    c = yl.Controller("following_distance", period=0.01)
    gap = c.input("gap", unit="m", range=(0, 500))
    speed = c.input("speed", unit="m/s", range=(-1, 70))
    lead_speed = c.input("lead_speed", unit="m/s", range=(-1, 70))
    target = c.parameter("target", 30.0, range=(0, 50), unit="m/s")
    time_gap = c.parameter("time_gap", 1.8, range=(0.8, 3), unit="s")

    safety = yl.SafetyFilter()
    safety.derivative(gap, lead_speed - speed)
    safety.derivative(speed, safety.decision)
    safety.barrier(gap - STANDSTILL_GAP - time_gap * speed, rate=0.5)
    safety.lyapunov((speed - target) ** 2, rate=1.0, slack=safety.slack(0.1))
    safety.bound(*ACCELERATION_RANGE)
    # Where no braking is enough, the bound wins: it brakes as hard as it may, and warns.
    filtered = safety.solve(c, if_infeasible="midpoint")
    c.output("acceleration", filtered.decision, limits=ACCELERATION_RANGE, unit="m/s^2")
    return c


def plant() -> yl.Plant:
    """The car ahead cruises at 20 m/s, and after 30 s brakes to a stop."""
    p = yl.Plant("two_cars", step=0.005, duration=60)
    braking = p.parameter("lead_braking", 4.0, range=(0, 10), unit="m/s^2")
    lead_speed = ca.fmax(20 - braking * ca.fmax(p.time - 30, 0), 0)
    gap = p.state("gap", p.parameter("initial_gap", 120.0, range=(1, 200), unit="m"))
    speed = p.state("speed", 20.0)
    p.derivative(gap, lead_speed - speed)
    p.derivative(speed, p.input("acceleration", unit="m/s^2"))
    p.output("gap", gap, unit="m")
    p.output("speed", speed, unit="m/s")
    p.output("lead_speed", lead_speed, unit="m/s")
    p.stop("collision", gap <= 0)
    return p
