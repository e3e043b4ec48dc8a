"""Step a controller through many inputs at once, and collect what its build says."""

import warnings

import numpy as np

import yawline as yl
from yawline.codegen.backends import generate
from yawline.hil.loop.open_loop import Answers


def built(controller):
    with warnings.catch_warnings(action="ignore", category=yl.DesignWarning):
        return generate(controller)


def response(controller, rows, on="host", **states):
    """The outputs and the statuses, with a row for each step."""
    rows = np.asarray(rows, dtype=float).reshape(len(rows), -1)
    with warnings.catch_warnings(action="ignore", category=yl.DesignWarning):
        ecu = yl.connect(controller, on, latch_after=0)
    with ecu:
        if states:
            ecu.set_states(**states)
        answers = Answers(ecu.interface, len(rows))
        answers.step(ecu.target, rows)
    return np.array(answers.outputs, dtype=float), np.array(answers.statuses)
