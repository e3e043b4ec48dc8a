"""A loop that is simple enough to solve by hand."""

import yawline as yl


def proportional(period=0.1):
    c = yl.Controller("proportional", period=period)
    c.output("push", -c.parameter("gain", 2.0) * c.input("position"))
    return c


def integrator(step=0.01, duration=1.0):
    p = yl.Plant("integrator", step=step, duration=duration)
    x = p.state("x", 1.0)
    p.derivative(x, p.input("push"))
    p.output("position", x, unit="m")
    return p
