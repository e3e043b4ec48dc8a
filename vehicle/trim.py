"""Straight running at a constant speed: the loads, slips and slopes that a linear model needs."""

from typing import NamedTuple

import casadi as ca

from ..codegen.symbolic.expressions import Expr
from .chassis.body import AIR_DENSITY, Body, air_drag
from .chassis.loads import wheel_loads
from .chassis.wheels import place_wheels
from .parameters import Vehicle
from .tires import Contact, Tire

# The force is concave in the slip, so Newton's method rises to the answer without passing it.
_NEWTON_STEPS = 6
# A car too fast for its tires is trimmed at this share of their grip.
_MOST_GRIP = 0.9


class Trim(NamedTuple):
    """Tuples of four are in the order of WHEELS."""

    drag: Expr  # N
    loads: tuple[Expr, ...]  # N
    slips: tuple[Expr, ...]  # the slip ratios at which the driven wheels balance the drag
    leverage: tuple[Expr, ...]  # N m of yaw moment per unit of each wheel's slip
    stiffnesses: tuple[Expr, Expr]  # N/rad, of the front and the rear axle


def trim(car: Vehicle, speed: Expr, *, slope: Expr = 0.0, pitch_area: Expr = 0.0) -> Trim:
    """The car at `speed`. Numbers give numbers, and CasADi expressions give expressions.

    `slope`, in rad and positive uphill, only moves load. `pitch_area`, in m^2, is the frontal area
    times the coefficient of the air's nose-down moment, which is taken over the wheelbase.
    """
    body = Body(speed, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    drag = -air_drag(car, body).forward
    nose_down = AIR_DENSITY / 2 * speed**2 * pitch_area * car.wheelbase
    # Drag and slope pitch the car as this forward acceleration would.
    pitching = (drag - nose_down / car.cg_height) / car.mass + car.gravity * ca.sin(slope)
    loads = wheel_loads(
        car, body, ca.vertcat(pitching, 0), car.gravity * ca.cos(slope), "physical", roll=False
    )
    loads = [load if isinstance(load, ca.SX) else float(load) for load in loads]
    shares = (car.front_drive_share, 1 - car.front_drive_share)
    static = (car.cornering_stiffness_front, car.cornering_stiffness_rear)
    slips, slopes, stiffnesses = [], [], []
    for axle, tire in enumerate(car.tires):
        found = _wheel_trim(tire, car.friction)(loads[2 * axle], shares[axle] * drag / 2, speed)
        slip, forward, lateral = (v if isinstance(v, ca.SX) else float(v) for v in found)
        slips += [slip, slip]
        slopes += [forward, forward]
        # The tire says how the stiffness changes, and the vehicle how large it is.
        at_rest = tire.cornering_stiffness(car.static_wheel_loads[axle])
        stiffnesses.append(static[axle] * lateral / at_rest)
    wheels = place_wheels(car, 0.0, 0.0, 0.0)
    leverage = tuple(-wheel.y * forward for wheel, forward in zip(wheels, slopes, strict=True))
    return Trim(drag, tuple(loads), tuple(slips), leverage, (stiffnesses[0], stiffnesses[1]))


def _wheel_trim(tire: Tire, friction: float) -> ca.Function:
    """From load, forward force and speed to the slip ratio and the slopes of both forces."""
    load, force, speed, ratio, angle = ca.SX.sym("wheel", 5).elements()
    rolling = Contact(load, friction=friction, speed=speed)
    # Less what a measured tire gives at no slip, so that an undriven wheel has none.
    pull = tire.forces(rolling._replace(slip_ratio=ratio))[0] - tire.forces(rolling)[0]
    curve = ca.Function("curve", [ratio, load, speed], [pull, ca.jacobian(pull, ratio)])
    wanted, slip = ca.fmin(force, _MOST_GRIP * tire.grip(rolling)[0]), 0.0
    for _ in range(_NEWTON_STEPS):
        given, slope = curve(slip, load, speed)
        slip += (wanted - given) / ca.fmax(slope, 1)
    side = ca.jacobian(tire.forces(rolling._replace(slip_angle=angle))[1], angle)
    results = [slip, curve(slip, load, speed)[1], ca.substitute(side, angle, 0)]
    return ca.Function("trim", [load, force, speed], results)
