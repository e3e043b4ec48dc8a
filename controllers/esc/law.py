"""What the car needs when its yaw rate leaves the band: a moment, less speed and less drive."""

from dataclasses import dataclass

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.parameters import GRAVITY, Vehicle
from .band import allowed_band
from .signals import held_peak, ramp, smoothed
from .situation import Situation

_LEAD = 0.05  # s; makes up for the brakes' lag
_FULLY_UPSET = 0.05  # rad/s outside the band
_ALARM, _CALMING, _DRIVE_RETURN = 10.0, 1.0, 2.0  # 1/s
_MOST_ALERTNESS = 2.0  # what is above 1 takes time to fade, and so holds the alert
_FULLY_WIDE = 2.0  # m/s^2 of lateral acceleration that the driver asks for in vain
_PATIENCE = 0.5  # s
_LASTING = (0.3, 0.7)
_SLOWING_SHARE = 0.3  # of the grip


@dataclass(frozen=True)
class Demand:
    moment: Expr  # N m
    deceleration: Expr  # m/s^2
    drive_cut: Expr


def keep_in_band(c: Controller, car: Vehicle, now: Situation) -> Demand:
    """Nothing inside the band, and a moment in proportion to what is outside."""
    gain = c.parameter(
        "yaw_gain", 12.0, range=(0, 50), unit="1/s", description="yaw acceleration per error"
    )
    alertness = c.state("alertness", description="rises while the car is upset, and then fades")
    alert = ca.fmin(alertness, 1)
    band = allowed_band(c, car, now, alert)

    yaw_rate, wish = now.read.yaw_rate, now.reference.yaw_rate
    ahead = yaw_rate + alert * (yaw_rate - smoothed(c, "calm_yaw_rate", yaw_rate, _LEAD, "rad/s"))
    error = clamp(ahead, band.lowest, band.highest) - ahead
    shortfall = ca.fmax(ca.sign(wish) * (wish - yaw_rate) - band.tolerance, 0)
    upset = ramp(ca.fmax(ca.fabs(error), shortfall), 0, _FULLY_UPSET)
    change = clamp(_MOST_ALERTNESS * upset - alertness, -_CALMING * c.period, _ALARM * c.period)
    c.update(alertness, alertness + change)
    # Slowing takes load and grip from the rear, which a skid cannot spare.
    skidding = ramp(-ca.sign(yaw_rate) * error, _FULLY_UPSET, 2 * _FULLY_UPSET)
    return Demand(
        moment=gain * car.yaw_inertia * error,
        deceleration=_slowing(c, now, shortfall) * (1 - skidding),
        drive_cut=held_peak(c, "drive_cut_held", upset, _DRIVE_RETURN),
    )


def _slowing(c: Controller, now: Situation, shortfall: Expr) -> Expr:
    """At the road's grip only less speed tightens the path. A swerve hardly lasts long enough."""
    most = c.parameter(
        "understeer_braking", 1.5, range=(0, 5), unit="m/s^2", description="when the car runs wide"
    )
    wide = ramp(shortfall * now.travel.speed, 0, _FULLY_WIDE)
    way = ca.sign(now.reference.yaw_rate)
    lasting = ramp(way * smoothed(c, "running_wide", way * wide, _PATIENCE), *_LASTING)
    return ca.fmin(most, _SLOWING_SHARE * GRAVITY * now.friction) * wide * lasting
