"""Active front steering that bounds each axle's slip angle, after Alves (2023)."""

from typing import NamedTuple

import casadi as ca

from ...base.errors import DesignError
from ...base.validation import checked_options
from ...codegen.design.controller import Controller
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from .safe_sets import DesignSpeed, Origin, SteerRange, conservative_region, is_published
from .signals import SOURCE, Method, Period, decay_rate, sense_friction
from .steering import SlackWeight, SteeringFilter

_SPEED, _RANGE_DEGREES = 80 / 3.6, 25.0
# Of Iz / (m a b). The rate that the rear barriers ask for grows without bound toward 1.
_LARGEST_INERTIA_RATIO = 0.85


class _Edges(NamedTuple):
    """Lines in the shifted plane. Offsets are in rad/s, where friction times speed is `grip`."""

    grip: float  # m/s
    rear_offset: float
    front_slopes: tuple[float, float]  # 1/m, for a turn to the right and to the left
    front_offsets: tuple[float, float]


_CAR_B = _Edges(170 / 9, 0.52, (0.9475, 0.9460), (3.115, 3.243))


@checked_options
def cbf_steer_parallelogram(
    vehicle: Vehicle,
    /,
    *,
    safe_set: Origin = "auto",
    design_speed: DesignSpeed = _SPEED,
    steer_range_degrees: SteerRange = _RANGE_DEGREES,
    slack_weight: SlackWeight = 100.0,
    period: Period = 0.001,
    method: Method = "active_set",
) -> Controller:
    """Second-order barriers on the rear slip, and first-order ones on the front slip."""
    _refuse_slow_yaw(vehicle)
    redesigned = (design_speed, steer_range_degrees) != (_SPEED, _RANGE_DEGREES)
    published = is_published(safe_set, vehicle, "alves_b", redesigned=redesigned)
    edges = _CAR_B if published else _fitted(vehicle, design_speed, steer_range_degrees)

    c = Controller(
        "cbf_steer_parallelogram", period, description=f"Steering filter, after {SOURCE}"
    )
    c.settings["safe_set"] = edges._asdict()
    steering = SteeringFilter(c, vehicle, "linear", design_speed)
    scale = sense_friction(c) * steering.sensed.speed * (1 / edges.grip)
    # The shift cancels in the rear's barriers, so the steering rate enters a derivative later.
    lateral_speed, yaw_rate = steering.sensed.state.elements()
    rear_slip = lateral_speed * (1 / vehicle.cg_to_rear) - yaw_rate
    h1, h3 = (edges.rear_offset * scale + sign * rear_slip for sign in (1, -1))
    z1, z2 = steering.shifted.elements()
    h2 = edges.front_offsets[0] * scale - edges.front_slopes[0] * z1 - z2
    h4 = edges.front_offsets[1] * scale + edges.front_slopes[1] * z1 + z2

    steering.hand_back(rate=200.0, slack_weight=slack_weight)
    rear_rate = decay_rate(c, "rear_decay_rate", 30.0, "a double pole")
    front_rate = decay_rate(c, "front_decay_rate", 40.0, "toward an edge")
    steering.conditions.barrier([h1, h3], rate=rear_rate)
    steering.conditions.barrier([h2, h4], rate=front_rate)
    steering.command(ca.vertcat(h1, h2, h3, h4), rate_weight=1.0, method=method)
    return c


def _refuse_slow_yaw(car: Vehicle) -> None:
    ratio = car.yaw_inertia / (car.mass * car.cg_to_front * car.cg_to_rear)
    if ratio > _LARGEST_INERTIA_RATIO:
        raise DesignError(
            f"cbf_steer_parallelogram cannot serve {car.name}: its yaw_inertia is {ratio:.2f} "
            f"times mass x cg_to_front x cg_to_rear (at most {_LARGEST_INERTIA_RATIO}), and near "
            "or above 1 the front steer cannot hold the rear slip: choose cbf_brake"
        )


def _fitted(car: Vehicle, speed: float, steer_range_degrees: float) -> _Edges:
    box = conservative_region(car, speed, steer_range_degrees, by_axle=True).parallelogram()
    slope, offset = 1 / car.cg_to_front, box.front / car.cg_to_front
    return _Edges(car.friction * speed, box.rear / car.cg_to_rear, (slope, slope), (offset, offset))


BUILT_INS = {
    "cbf_steer_parallelogram": BuiltIn(
        design=cbf_steer_parallelogram,
        summary="Added front steer that bounds each axle's slip angle",
        source=SOURCE,
        vehicle="alves_b",
        plant="planar",
        maneuver="sine_with_dwell_35",
    )
}
