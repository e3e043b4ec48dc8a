"""Electronic stability control on the sensors of a production car."""

from collections.abc import Callable
from typing import Annotated

import casadi as ca
from pydantic import Field

from ...base.validation import checked_options
from ...codegen.design.controller import Controller
from ...vehicle.maneuvers import KMH
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from ..parts.actuators import BRAKES
from .allocation import allocate
from .antilock import add_braking, limit_slip
from .law import Demand, keep_in_band
from .monitor import watch_sensors
from .signals import ramp
from .situation import Situation, assess
from .traction import limit_spin
from .witnesses import hear_witnesses

Law = Callable[[Controller, Vehicle, Situation], Demand]

# It fades in between these speeds. The first is above 20 km/h by more than the estimate's error.
_FADE_IN = (21 * KMH, 25 * KMH)


@checked_options
def esc(
    vehicle: Vehicle, /, *, period: Annotated[float, Field(ge=0.002, le=0.02)] = 0.01
) -> Controller:
    """Brake single wheels and cut the drive when the car leaves the driver's course."""
    return assemble(vehicle, period, keep_in_band)


def assemble(car: Vehicle, period: float, law: Law) -> Controller:
    """The estimates, the brakes and the monitor, around a law for the yaw moment."""
    # Its timers count whole steps, and its filters forget within seconds, so float32 serves.
    c = Controller(
        "esc", period, description="Stability control on production sensors", precision="single"
    )
    now = assess(c, car, add_braking(c))
    awake = ramp(ca.fmin(now.travel.speed, ca.mmax(now.read.rim_speeds)), *_FADE_IN)
    heard = hear_witnesses(c, car, now, awake > 0)
    authority = awake * watch_sensors(c, car, now, heard, awake > 0)

    demand = law(c, car, now)
    asked = allocate(car, now, authority * demand.moment, authority * demand.deceleration)
    torques = limit_slip(c, car, now, asked)
    BRAKES.command(c, -torques, car.max_brake_torque)
    cut = ca.fmax(demand.drive_cut, limit_spin(c, now, awake > 0))
    c.output("drive_cut", authority * cut, limits=(0, 1))
    return c


BUILT_INS = {
    "esc": BuiltIn(
        design=esc,
        summary="Stability control on production sensors, by four brakes and a cut of the drive",
        source="Yawline",
        vehicle="bmw_320i",
        plant="general",
        maneuver="sine_with_dwell",
    )
}
