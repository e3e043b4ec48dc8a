"""The built-in vehicles. docs/vehicles.md says which values their sources omit."""

from typing import Any

from .estimates import GRAVITY
from .parameters import Vehicle
from .tires import BrushTire, MagicFormula, MagicFormula1989

# Vehicle 2 of the CommonRoad vehicle models, with the stiffnesses of its tire at the static loads.
_BMW_320I = Vehicle(
    name="bmw_320i",
    source="CommonRoad vehicle 2 (Althoff and Würsching 2020)",
    mass=1093.3,
    yaw_inertia=1791.6,
    cg_to_front=1.156,
    cg_to_rear=1.423,
    cg_height=0.575,
    track_front=1.387,
    track_rear=1.364,
    wheel_radius=0.344,
    steering_ratio=16,
    cornering_stiffness_front=129700,
    cornering_stiffness_rear=105400,
)

_MAGALHAES_BODY = Vehicle(
    source="Magalhães (2020)",
    mass=1070,
    sprung_mass=900,
    yaw_inertia=2100,
    roll_inertia=500,
    roll_yaw_inertia=47,
    wheel_inertia=1,
    cg_to_front=1.1,
    cg_to_rear=1.3,
    cg_height=0.6,
    roll_arm=0.55,
    track_front=1.4,
    track_rear=1.41,
    wheel_radius=0.307,
    roll_stiffness_front=32795,
    roll_stiffness_rear=32795,
    roll_damping_front=1050,
    roll_damping_rear=1050,
    steering_ratio=20,
    roll_steer_front=0.1,
    roll_steer_rear=-0.1,
    roll_camber=0.25,
    tire=MagicFormula1989(
        lateral=(1.3, -49, 1216, 1632, 11, 0.006, -0.04, -0.4, 0.003, -0.002, 0, -11, 0.045, 0, 0),
        longitudinal=(1.55, 0, 1000, 60, 300, 0.17, 0, 0, 0.2),
    ),
    friction=0.75,
)
_MAGALHAES = _MAGALHAES_BODY.replace(
    name="magalhaes",
    cornering_stiffness_front=2 * 45292,
    cornering_stiffness_rear=2 * 39018,
    camber_stiffness_front=2 * -4947,
    camber_stiffness_rear=2 * -3521,
)
_MISMATCH = _MAGALHAES_BODY.replace(
    name="magalhaes_mismatch", mass=1177, cg_to_front=1.04, cg_to_rear=1.36, friction=0.675
)

# The lateral terms are published, and are used here without their asymmetry. The forward and the
# combined ones are those of a typical passenger tire.
# fmt: off
_ALVES_TIRE = MagicFormula(nominal_load=4000, coefficients={
    "PCY1": 1.343, "PDY1": 0.878268, "PDY2": -0.064460,
    "PEY1": -0.809776, "PEY2": -0.600181, "PEY4": -6.557797,
    "PKY1": -15.57147, "PKY2": 1.731265, "PKY3": 0.365350, "PKY4": 1.981768,
    "PKY6": -0.884005, "PKY7": -0.237260,
    "PPY1": -0.620596, "PPY2": -0.064782, "PPY3": -0.164649, "PPY4": 0.283194,
    "PCX1": 1.58, "PDX1": 1.04, "PDX2": -0.08, "PEX1": 0.11, "PEX2": 0.31,
    "PKX1": 21.7, "PKX2": 13.7, "PKX3": -0.41,
    "RBX1": 13, "RBX2": 9.7, "RCX1": 1, "REX1": -0.44, "REX2": -0.47,
    "RBY1": 10.6, "RBY2": 7.8, "RCY1": 1.06, "REY1": 0.31,
})
# fmt: on
_ALVES = {
    "source": "Alves (2023)",
    "tire": _ALVES_TIRE,
    "cg_height": 0.54,
    "steering_ratio": 20,
    "wheel_inertia": 1.2,
    "brake_lag": 0.02,
}


def _car(
    name: str, mass: float, inertia: float, a: float, b: float, track: float, **others: Any
) -> Vehicle:
    """For a source that publishes no more than a planar model needs."""
    body = {"mass": mass, "yaw_inertia": inertia, "cg_to_front": a, "cg_to_rear": b}
    usual = {"track_front": track, "track_rear": track, "wheel_radius": 0.33, "steering_ratio": 16}
    return Vehicle(name=name, **(body | usual | others))


def _bobier(front: float, rear: float) -> dict[str, Any]:
    tire, tire_rear = (
        BrushTire(lateral_stiffness=axle / 2, forward_stiffness=1e5) for axle in (front, rear)
    )
    return {
        "source": "Bobier (2012)",
        "tire": tire,
        "tire_rear": tire_rear,
        "cg_height": 0.4,
        "front_drive_share": 0.0,
    }


def _neutral(
    name: str, mass: float, inertia: float, a: float, b: float, *, slope: float, **others: Any
) -> Vehicle:
    """For a source whose tire gives `slope` times its load, per radian."""
    per_length = slope * mass * GRAVITY / (a + b)
    others |= {"cornering_stiffness_front": round(per_length * b)}
    others |= {"cornering_stiffness_rear": round(per_length * a)}
    return _car(name, mass, inertia, a, b, **others)


_HUANG: dict[str, Any] = {"source": "Huang (2021)", "slope": 17.41, "cg_height": 0.54}
_CARS = (
    _BMW_320I,
    _MAGALHAES,
    _MISMATCH,
    _car("alves_a", 1181, 2066, 1.515, 1.504, 1.922, friction=0.8, **_ALVES),
    _car("alves_b", 1413, 1536.7, 1.015, 1.895, 1.675, friction=0.85, **_ALVES),
    _car("bobier_p1", 1725, 1300, 1.35, 1.15, 1.6, friction=0.55, **_bobier(75000, 135000)),
    _car("bobier_x1", 1823, 2000, 1.54, 1.21, 1.625, **_bobier(115000, 155000)),
    _neutral("huang_a", 1270, 1536.7, 1.02, 1.89, track=1.92, **_HUANG),
    _neutral("huang_b", 1270, 1536.7, 1.11, 1.80, track=1.67, **_HUANG),
    _neutral("huang_c", 1270, 1500, 1.11, 1.80, track=1.67, **_HUANG),
)

VEHICLES: dict[str, Vehicle] = {car.name: car for car in _CARS}
