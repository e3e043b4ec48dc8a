"""Cars, tires and open-loop runs for the tests of the test track."""

import math
from functools import cache

import casadi as ca

from support.paths import outside_data
from yawline.studies.rehearsals import open_loop
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.maneuvers import Maneuver
from yawline.vehicle.plants import build_plant
from yawline.vehicle.tires import load_tire

BMW = VEHICLES["bmw_320i"]
BMW_FILE = """\
mass = 1093.3                       # kg
yaw_inertia = 1791.6                # kg m^2
cg_to_front = 1.156                 # m
cg_to_rear = 1.423
cg_height = 0.575
track_front = 1.387
track_rear = 1.364
wheel_radius = 0.344
steering_ratio = 16
cornering_stiffness_front = 129700  # N/rad, per axle
cornering_stiffness_rear = 105400
"""
TIR_FILES = (
    "335_65R22_5_G275MSA_60psi",
    "HMMWV_pacejka",
    "MagicFormula61_Parameters",
    "Sedan_Pac02Tire",
    "mf_185_80R14",
)
# A made-up fit with round numbers.
TIR_TEXT = """\
[UNITS]
LENGTH = 'meter'
FORCE = 'newton'
ANGLE = 'radians'
$---------------------------------- model
[MODEL]
FITTYP = 61   $ version
TYRESIDE = 'LEFT'
[DIMENSION]
UNLOADED_RADIUS = 0.3
[SHAPE]
{radial width}
 1.0 0.0
[VERTICAL]
FNOMIN = 4000
FZMAX = 9000
CAMMIN = -0.1
CAMMAX = 0.1
[SCALING_COEFFICIENTS]
LMUY = 1
LKY = 1
[LONGITUDINAL_COEFFICIENTS]
PCX1 = 1.6
PDX1 = 1.1
PKX1 = 2.0e+001
[LATERAL_COEFFICIENTS]
PCY1 = 1.3
PDY1 = 0.9
PKY1 = -20
PKY2 = 2
PKY6 = -1
PVY1 = 0.02
"""


def outside_tire(name):
    return load_tire(outside_data("tyres") / f"{name}.tir")


class Rig(Maneuver):
    """Steering and pedal are parameters, so that one compiled plant serves many tests."""

    hold: bool = False

    def drive(self, cockpit):
        angle, swing, pedal = (cockpit.plant.parameter(n, 0.0) for n in ("angle", "swing", "pedal"))
        steer = angle + swing * ca.sin(math.pi * cockpit.time)
        force = cockpit.hold_speed() if self.hold else pedal
        return cockpit.turn_wheel(cockpit.car.steering_ratio * steer, force)


@cache
def rig(car=BMW, name="general", *, seconds=6.0, hold=False, **options):
    return build_plant(name, car, Rig(duration=seconds, hold=hold), **options)


def drive(plant, speed, commands=None, **parameters):
    return open_loop(plant, {"initial_speed": speed, **parameters}, commands)


def last(trace):
    return {name: values[-1] for name, values in trace.items()}
