"""The cases of Bobier (2012)."""

import math
from functools import cache

import yawline as yl
from yawline.stability.envelopes import EnvelopeDesign

P1 = yl.load_vehicle("bobier_p1")
DESIGN = EnvelopeDesign(P1, 0.55)


@cache
def portrait(degrees=0, controller=None, **settings):
    return yl.portrait(controller, steer=math.radians(degrees), **settings)


@cache
def drive(maneuver, road=None, *, on="host", **options):
    """A road's number gives gravel."""
    plant = "steer_by_wire" if road is None else "steer_by_wire_gravel"
    return yl.run(
        "envelope_steer",
        plant,
        on=on,
        options=options,
        maneuver=maneuver,
        plant_parameters={"road": road or 0},
        baseline=False,
    )


def peak_excess(result):
    """The source's peak |S| in deg/s, at the speeds at which the controller acts."""
    trace = result.trace
    excess = DESIGN.excesses(trace["speed"], trace["sideslip"], trace["yaw_rate"])
    return math.degrees(excess[trace["speed"] >= 5].max())
