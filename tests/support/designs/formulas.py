"""A controller that is one expression of one input vector."""

import numpy as np

import yawline as yl


def evaluate(expression, inputs, on="host"):
    """`expression` takes the input vector; gives a reply for each row of `inputs`."""
    inputs = np.atleast_2d(inputs)
    c = yl.Controller("formula", period=1)
    c.output("y", expression(c.input("u", size=inputs.shape[1])))
    with yl.connect(c, on) as ecu:
        return [ecu.step({"u": row}) for row in inputs]


def values(expression, inputs, on="host"):
    replies = evaluate(expression, inputs, on)
    assert {reply.status for reply in replies} == {"ok"}
    return np.array([np.atleast_1d(reply.outputs["y"]) for reply in replies])
