"""The built-in vehicles."""

from pathlib import Path

from ..codegen.errors import InputError, unknown_name
from .parameters import Vehicle
from .tires import MagicFormula1989


def _with_stiffnesses_of_its_tire(car: Vehicle) -> Vehicle:
    front, rear = car.static_wheel_loads
    return car.replace(
        cornering_stiffness_front=2 * car.tire.cornering_stiffness(front),
        cornering_stiffness_rear=2 * car.tire.cornering_stiffness(rear),
        camber_stiffness_front=2 * car.tire.camber_stiffness(front),
        camber_stiffness_rear=2 * car.tire.camber_stiffness(rear),
    )


# Magalhães (2020). docs/magalhaes.md says which values the publication omits or misprints.
_MAGALHAES = Vehicle(
    name="magalhaes",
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
    cornering_stiffness_front=2 * 45292,
    cornering_stiffness_rear=2 * 39018,
    camber_stiffness_front=2 * -4947,
    camber_stiffness_rear=2 * -3521,
    friction=0.75,
)
_MISMATCH = _with_stiffnesses_of_its_tire(
    _MAGALHAES.replace(
        name="magalhaes_mismatch", mass=1177, cg_to_front=1.04, cg_to_rear=1.36, friction=0.675
    )
)

VEHICLES: dict[str, Vehicle] = {car.name: car for car in (_MAGALHAES, _MISMATCH)}


def load_vehicle(name_or_path: str | Path | Vehicle) -> Vehicle:
    """The built-in vehicle of this name. A Vehicle is returned as it is."""
    if isinstance(name_or_path, Vehicle):
        return name_or_path
    name = str(name_or_path)
    if name in VEHICLES:
        return VEHICLES[name]
    if isinstance(name_or_path, Path) or Path(name).suffix or "/" in name:
        raise InputError(
            f"vehicle files such as {name!r} are not supported: choose from "
            f"{', '.join(VEHICLES)}, or change one in Python with its replace()"
        )
    raise unknown_name("vehicle", name, VEHICLES)
