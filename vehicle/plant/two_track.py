"""A four-wheel car, put together from body, loads, corners, actuators, road and driver."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import casadi as ca
import numpy as np
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import checked_options
from ...codegen.design.plant import Plant
from ..chassis.actuators import Pedals, Response, add_pedals, add_steering, clamp
from ..chassis.body import Wrench, add_body, air_drag, move_body
from ..chassis.loads import LIFTED_LOAD, LoadTransfer, wheel_loads
from ..chassis.variation import add_variation
from ..chassis.wheels import place_wheels
from ..cockpit import Cockpit, cruising_force
from ..maneuvers import Maneuver
from ..parameters import Vehicle
from .corners import Corner, wheel_frequency
from .equipment import LiftAreas, Position, RadiusScales, add_radius_scales, downforces
from .road import ROUGHNESS_RANGE, FrictionMap, Patch, Profile, add_road, along_path

_INITIAL_SPEED_RANGE = (-30.0, 100.0)  # m/s
_LONGEST_STEP = 0.001  # s
_SQUASH = 0.015  # the share of its rolling radius that a tire loses as its load doubles
_CORNERS = {
    "free_rolling": Corner.free_rolling,
    "spinning": Corner.spinning,
    "transient": Corner.transient,
}


@checked_options
def two_track(
    name: str,
    summary: str,
    car: Vehicle,
    maneuver: Maneuver,
    /,
    *,
    wheels: Literal["free_rolling", "spinning", "transient"] = "transient",
    roll: bool = True,
    single_track: bool = False,
    load_transfer: LoadTransfer = "physical",
    load_lag: Annotated[float, Field(ge=0, le=1)] = 0.01,
    steering: Response = "lagged",
    brakes: Literal["ideal", "lagged"] = "lagged",
    yaw_moment: bool = True,
    patches: Sequence[Annotated[Patch, Field(strict=False)]] = (),
    friction_map: FrictionMap | None = None,
    step: Annotated[float, Field(ge=1e-6, le=0.005)] | None = None,
    profile: Profile = (),
    roughness: Annotated[float, Field(ge=0, le=ROUGHNESS_RANGE[1])] | None = None,
    radius_scales: RadiusScales | None = None,
    imu_position: Position = (0.0, 0.0, 0.0),
    engine_drag: Annotated[float, Field(ge=0, le=1e5)] = 0.0,
    rev_limit: Annotated[float, Field(ge=1, le=200)] | None = None,
    downforce: LiftAreas | None = None,
    tipping: bool = False,
) -> Plant:
    """The defaults give the general plant.

    With free-rolling wheels the car keeps its speed. Only with transient ones does it meet drag and
    rolling resistance, and take slip commands and a cut of the drive.
    """
    hold_speed, full = wheels == "free_rolling", wheels == "transient"
    if hold_speed and maneuver.changes_speed:
        raise InputError(
            f"{maneuver.name} changes the speed, which plant {name} holds: choose plant general"
        )
    if hold_speed and (radius_scales or engine_drag or rev_limit):
        raise InputError(
            f"the wheels of plant {name} do not spin, so it takes no radius_scales, engine_drag "
            "or rev_limit: choose plant general"
        )
    step = step or _stable_step(car, load_lag)
    plant = Plant(name, step=step, duration=maneuver.seconds(car), description=summary)
    initial_speed = plant.parameter(
        "initial_speed", maneuver.speed, range=_INITIAL_SPEED_RANGE, unit="m/s"
    )
    maps: list[FrictionMap] = [*patches, *([friction_map] if friction_map else [])]
    road = add_road(plant, car.friction, maps, level=not full)
    variation = add_variation(plant, car)
    body = add_body(plant, initial_speed)
    road = along_path(plant, road, body, profile or maneuver.profile(), roughness)

    # Loads set the forces that set the loads. A lag, or else one step's delay, breaks that loop.
    add_state = plant.state if load_lag else plant.discrete_state
    felt = add_state("felt_acceleration", size=2, unit="m/s^2")
    gravity = road.pull(car.gravity, body, felt[1])
    cruise = cruising_force(car, initial_speed, road.slope, variation.heavier) if full else 0.0
    cruise += engine_drag
    controls = maneuver.drive(Cockpit(plant, car, body, initial_speed, felt[1], cruise))
    plant.output("steer", controls.steer, unit="rad")
    plant.output("steer_rate", controls.steer_rate, unit="rad/s")
    plant.output("steering_wheel", car.steering_ratio * controls.steer, unit="rad")

    front, rear = add_steering(plant, car, steering)
    placed = place_wheels(
        car, controls.steer + front, rear, body.roll, single_track=single_track, variation=variation
    )
    # Like a trailer's pull, at the height of the center of gravity.
    towed = plant.parameter("trailer_force", 0.0, range=(-1e5, 1e5), unit="N") if full else 0.0
    pitching = felt + ca.vertcat(towed / (variation.heavier * car.mass), 0)
    loads = wheel_loads(
        car,
        body,
        pitching,
        gravity[2],
        load_transfer,
        roll=roll,
        variation=variation,
        downforces=downforces(downforce, body),
    )
    if tipping:
        plant.stop("tipping", ca.fmin(loads[0] + loads[2], loads[1] + loads[3]) < LIFTED_LOAD)
    frictions = [road.friction_at(*body.place_of(w.x, w.y), left=w.is_left) for w in placed]
    plant.output("friction", ((frictions[0] + frictions[1]) + (frictions[2] + frictions[3])) / 4)
    pedals = Pedals()
    if hold_speed:
        plant.output("drive_force", 0.0, unit="N")
    else:
        initial = ca.fmax(cruise, 0)
        pedals = add_pedals(plant, car, body.speed, controls.force, initial, cut=full)

    drag = air_drag(car, body) if full else Wrench(0.0, 0.0, 0.0)
    wrenches = [drag, Wrench(-towed, 0.0, 0.0)]
    scales = add_radius_scales(plant, radius_scales)
    for wheel, load, friction, scale in zip(placed, loads, frictions, scales, strict=True):
        bump, rise_ahead, rise_left = road.bump(plant, wheel)
        if roughness is not None:
            load *= ca.fmax(1 + bump, 0)
            wrenches.append(wheel.wrench(-load * rise_ahead, -load * rise_left))
        speeding = felt[0] + gravity[0]
        corner = Corner(
            plant,
            car,
            body,
            wheel,
            load,
            friction,
            initial_speed,
            speeding,
            pedals,
            brakes,
            variation,
            scale,
            _SQUASH * bump,
            engine_drag,
            rev_limit,
        )
        wrenches.append(wheel.wrench(*_CORNERS[wheels](corner)))
    if yaw_moment:
        moment, most = plant.input("yaw_moment", unit="N m"), car.max_yaw_moment
        wrenches.append(Wrench(0.0, 0.0, clamp(moment, -most, most) if full else moment))
    total = Wrench(*map(sum, zip(*wrenches, strict=True)))
    forward, lateral = move_body(
        plant,
        car,
        body,
        total,
        gravity,
        hold_speed=hold_speed,
        roll=roll,
        held_rate=controls.speed_rate,
        variation=variation,
        imu=imu_position,
    )

    now = ca.vertcat(0.0 if hold_speed else forward, lateral)
    if load_lag:
        plant.derivative(felt, (now - felt) / load_lag)
    else:
        plant.update(felt, now)
    return plant


def _stable_step(car: Vehicle, load_lag: float) -> float:
    """Short enough for the wheel and the roll of this car, however stiff they are."""
    roll_mobility = np.linalg.inv(car.mass_matrix)[2, 2]
    rates = (
        2 * wheel_frequency(car),
        car.roll_damping * roll_mobility,
        math.sqrt(car.roll_stiffness * roll_mobility),
        1 / (load_lag or 1),
    )
    return float(_LONGEST_STEP / math.ceil(max(rates) * _LONGEST_STEP))
