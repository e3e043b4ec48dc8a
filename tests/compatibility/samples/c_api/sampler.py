"""The controller that program.c and the datagrams belong to."""

import yawline as yl


def sampler() -> yl.Controller:
    c = yl.Controller("sampler", period=0.01)
    x, pair = c.input("x", range=(-1000, 1000)), c.input("pair", size=2)
    total = c.state("total", 0.5)
    following = total + c.parameter("gain", 2.0, range=(0, 10)) * x
    c.update(total, following)
    c.output("sum", following, fallback=-1.0)
    c.output("scaled", c.parameter("weights", [1.0, 3.0]) * pair)
    c.flag("large", x > 100)
    return c
