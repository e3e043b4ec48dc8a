"""Hold the level of the lower of two tanks, without letting the upper one overflow.

yawline run examples/water_tanks.py --on qemu
"""

import casadi as ca

import yawline as yl

AREA = 0.02  # m^2, of each tank
OUTLET = 1e-3  # m^3/s through an outlet under 1 m of water
BRIM = 0.6  # m
MAX_FLOW = 2e-3  # m^3/s


def outflow(level: ca.SX) -> ca.SX:
    return OUTLET * ca.sqrt(ca.fmax(level, 0))


def controller() -> yl.Controller:
    c = yl.Controller("water_tanks", period=0.1, description="PI control with an overflow guard")
    upper, lower = ca.vertsplit(c.input("levels", size=2, unit="m", range=(-0.1, 1)))
    target = c.parameter("target", 0.4, range=(0, 0.5), unit="m")
    integral = c.state("integral", 0.0, unit="m s")

    error = target - lower
    wish = outflow(target) + 4e-3 * error + 4e-5 * integral + 1e-3 * (lower - upper)
    # The flow nearest to the wish at which the upper level nears 0.55 m ever more slowly.
    safe_flow = outflow(upper) + 0.5 * AREA * (BRIM - 0.05 - upper)
    flow = c.solve_qp(H=1, g=-wish, A=[[1], [1]], lower=0, upper=[MAX_FLOW, safe_flow]).x

    held_back = ca.fabs(flow - wish) > 1e-6
    c.update(integral, ca.if_else(held_back, integral, integral + c.period * error))
    c.output("pump", flow, limits=(0, MAX_FLOW), unit="m^3/s")
    c.flag("nearly_full", upper > BRIM - 0.03)
    return c


def plant() -> yl.Plant:
    p = yl.Plant("tanks", step=0.02, duration=200)
    pump = p.input("pump", unit="m^3/s")
    leak = p.parameter("leak", 0.03, range=(0, 0.5), description="share of the flow that is lost")
    upper, lower = p.state("upper", 0.05), p.state("lower", 0.05)

    inflow = (1 - leak) * p.delay(pump, 0.2)  # the hose is long
    p.derivative(upper, (inflow - outflow(upper)) / AREA)
    p.derivative(lower, (outflow(upper) - outflow(lower)) / AREA)
    p.output("levels", [upper, lower], unit="m")
    p.stop("overflow", upper > BRIM)
    return p
