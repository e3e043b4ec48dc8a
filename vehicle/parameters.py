"""The numbers that describe a car."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from ..base.errors import InputError, unknown_name
from ..base.units import GRAVITY as GRAVITY
from ..base.validation import refusal
from ..codegen.design.signals import Array
from .estimates import ESTIMATES, TIRE_MODELS, Draft
from .quantities import Quantity
from .tires import AnyTire, Tire

FRICTION_RANGE = (0.01, 2.0)

_Mass = Annotated[float, Quantity("kg", 50, 60_000)]
_Reach = Annotated[float, Quantity("m", 0.02, 8)]
_Width = Annotated[float, Quantity("m", 0.5, 3.5)]
_Overhang = Annotated[float, Quantity("m", 0, 6)]
_RollStiffness = Annotated[float, Quantity("N m/rad", 10, 1e8)]
_RollDamping = Annotated[float, Quantity("N m s/rad", 0, 1e7)]
_PerRoll = Annotated[float, Quantity("rad/rad", -1.5, 1.5)]
_Stiffness = Annotated[float, Quantity("N/rad", 10, 3e7)]
_CamberStiffness = Annotated[float, Quantity("N/rad", -3e6, 3e6)]
_Relaxation = Annotated[float, Quantity("m", 0.05, 2)]
_Share = Annotated[float, Quantity("", 0, 1)]
_Lag = Annotated[float, Quantity("s", 0.002, 2)]
_SteerLimit = Annotated[float, Quantity("rad", 0, 0.8)]

_TIRES = ("tire", "tire_rear")
_ANY_TIRE: TypeAdapter[Tire] = TypeAdapter(AnyTire)


class Vehicle(BaseModel):
    """A car, in SI units. Plants take their forces from the tires; designs use the stiffnesses.

    The keys of `estimates.ESTIMATES` may be left out, as long as each axle has a tire or a
    cornering stiffness. `tire` may also name the model that is to be made from the stiffnesses.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = Field("vehicle", min_length=1, max_length=200)
    source: str = ""  # whose car it is

    mass: _Mass
    gross_mass: Annotated[float, Quantity("kg", 50, 100_000)]
    sprung_mass: Annotated[float, Quantity("kg", 20, 60_000)]
    yaw_inertia: Annotated[float, Quantity("kg m^2", 1, 3e6)]
    roll_inertia: Annotated[float, Quantity("kg m^2", 0.5, 1e6)]  # about the roll axis
    roll_yaw_inertia: Annotated[float, Quantity("kg m^2", -1e5, 1e5)]  # the product of inertia
    wheel_inertia: Annotated[float, Quantity("kg m^2", 0.005, 1000)]  # of one wheel

    cg_to_front: _Reach
    cg_to_rear: _Reach
    cg_height: Annotated[float, Quantity("m", 0.1, 3)]
    roll_arm: Annotated[float, Quantity("m", 0, 3)]  # from the roll axis up to the sprung mass
    track_front: _Width
    track_rear: _Width
    wheel_radius: Annotated[float, Quantity("m", 0.1, 1.2)]
    width: Annotated[float, Quantity("m", 0.5, 4.1)]  # of the body, without mirrors
    front_overhang: _Overhang
    rear_overhang: _Overhang

    roll_stiffness_front: _RollStiffness
    roll_stiffness_rear: _RollStiffness
    roll_damping_front: _RollDamping
    roll_damping_rear: _RollDamping

    steering_ratio: Annotated[float, Quantity("", 1, 50)]
    ackermann: _Share  # 0 steers the front wheels in parallel
    roll_steer_front: _PerRoll
    roll_steer_rear: _PerRoll
    roll_camber: _PerRoll

    tire: AnyTire
    tire_rear: AnyTire
    cornering_stiffness_front: _Stiffness  # per axle
    cornering_stiffness_rear: _Stiffness
    camber_stiffness_front: _CamberStiffness
    camber_stiffness_rear: _CamberStiffness
    relaxation_forward: _Relaxation
    relaxation_lateral: _Relaxation

    rolling_resistance: Annotated[float, Quantity("", 0, 0.3)]
    drag_area: Annotated[float, Quantity("m^2", 0, 15)]  # drag coefficient times frontal area
    front_drive_share: _Share
    max_drive_force: Annotated[float, Quantity("N", 50, 1e6)]
    max_power: Annotated[float, Quantity("W", 2000, 5e6)]
    drive_lag: _Lag
    front_brake_share: _Share  # of the driver's braking
    max_brake_torque: Annotated[float, Quantity("N m", 20, 1e6)]  # of one wheel
    brake_lag: _Lag
    max_steer_front: _SteerLimit  # of the actuator, at the road wheels
    max_steer_rear: _SteerLimit
    max_steer_rate: Annotated[float, Quantity("rad/s", 0.01, 20)]
    steer_lag: _Lag
    max_yaw_moment: Annotated[float, Quantity("N m", 0, 1e7)]

    # Of the road that controllers are designed for, and that the car is driven on by default.
    friction: Annotated[float, Quantity("", *FRICTION_RANGE)]
    # For the static wheel loads, so that a source's rounded value can be matched.
    gravity: Annotated[float, Quantity("m/s^2", 9.7, 9.9)] = GRAVITY

    estimated: tuple[str, ...] = ()  # the keys that were not given
    file: str | None = Field(None, exclude=True)  # that gives exactly this vehicle

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**_completed(values))
        except ValidationError as error:
            raise refusal(error, "vehicle key", KEYS) from None
        self._refuse_impossible_bodies()

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some values changed. What was estimated is estimated again."""
        given = {key: getattr(self, key) for key in KEYS if key not in self.estimated}
        if "tire" in self.estimated:
            given["tire"] = self.tire.model
        return type(self)(**(given | changes))

    @property
    def tires(self) -> tuple[Tire, Tire]:
        return self.tire, self.tire_rear

    @property
    def assumptions(self) -> list[str]:
        """What had to be assumed about the tires."""
        axles = zip(self.tires, self.static_wheel_loads, strict=True)
        return list(dict.fromkeys(note for tire, load in axles for note in tire.assumptions(load)))

    @property
    def wheelbase(self) -> float:
        return self.cg_to_front + self.cg_to_rear

    @property
    def outline(self) -> tuple[float, float, float]:
        """How far the body reaches ahead of the center of gravity, behind it, and to each side."""
        ahead, behind = self.cg_to_front + self.front_overhang, self.cg_to_rear + self.rear_overhang
        return ahead, behind, self.width / 2

    @property
    def understeer_gradient(self) -> float:
        """Of the linear single-track model, in rad per m/s^2."""
        balance = (
            self.cg_to_rear / self.cornering_stiffness_front
            - self.cg_to_front / self.cornering_stiffness_rear
        )
        return self.mass / self.wheelbase * balance

    @property
    def roll_stiffness(self) -> float:
        return self.roll_stiffness_front + self.roll_stiffness_rear

    @property
    def roll_damping(self) -> float:
        return self.roll_damping_front + self.roll_damping_rear

    @property
    def sprung_moment(self) -> float:
        """Sprung mass times roll arm, which couples roll to lateral motion."""
        return self.sprung_mass * self.roll_arm

    @property
    def static_wheel_loads(self) -> tuple[float, float]:
        """The load on one front and on one rear wheel, in N."""
        per_length = self.mass * self.gravity / (2 * self.wheelbase)
        return per_length * self.cg_to_rear, per_length * self.cg_to_front

    @property
    def mass_matrix(self) -> Array:
        """From lateral, yaw and roll acceleration to lateral force, yaw and roll moment."""
        return np.array(
            [
                [self.mass, 0.0, -self.sprung_moment],
                [0.0, self.yaw_inertia, -self.roll_yaw_inertia],
                [-self.sprung_moment, -self.roll_yaw_inertia, self.roll_inertia],
            ]
        )

    def _refuse_impossible_bodies(self) -> None:
        if self.sprung_mass > self.mass:
            raise InputError(
                f"sprung_mass ({self.sprung_mass:g} kg) exceeds mass ({self.mass:g} kg): "
                "change them together"
            )
        least = self.sprung_moment**2 / self.mass + self.roll_yaw_inertia**2 / self.yaw_inertia
        if self.roll_inertia <= least:
            raise InputError(
                f"roll_inertia ({self.roll_inertia:g} kg m^2) is impossible for this body: "
                f"taken about the roll axis, it must exceed {least:.4g} kg m^2"
            )
        if self.roll_stiffness <= self.sprung_moment * GRAVITY:
            raise InputError(
                "the body would fall over: roll_stiffness_front and roll_stiffness_rear must add "
                f"up to more than {self.sprung_moment * GRAVITY:.0f} N m/rad"
            )


KEYS = tuple(key for key in Vehicle.model_fields if key not in ("estimated", "file"))
QUANTITIES: dict[str, Quantity] = {
    key: entry
    for key, field in Vehicle.model_fields.items()
    for entry in field.metadata
    if isinstance(entry, Quantity)
}


def _completed(values: dict[str, Any]) -> dict[str, Any]:
    """The given values, checked, with an estimate for each of the others."""
    given = {key: _checked(key, value) for key, value in values.items()}
    for key, quantity in QUANTITIES.items():
        if key not in given and key not in ESTIMATES and Vehicle.model_fields[key].is_required():
            unit = f", in {quantity.unit}" if quantity.unit else ""
            raise InputError(f"vehicle key {key!r} is missing: give it{unit}")
    tire_model = "" if isinstance(given.get("tire"), Tire) else given.pop("tire", "similarity")
    for axle, tire in zip(("front", "rear"), _TIRES, strict=True):
        if tire_model and not given.keys() & {f"cornering_stiffness_{axle}", tire}:
            raise InputError(
                f"vehicle key 'cornering_stiffness_{axle}' is missing: give it, in N/rad for the "
                'axle, or give tire = "FILE.tir"'
            )
    draft = Draft(given, tire_model)
    _refuse_wrong_scales(given, draft)
    estimated = {key: getattr(draft, key) for key in ESTIMATES if key not in given}
    return {"estimated": tuple(estimated)} | given | estimated


def _checked(key: str, value: Any) -> Any:
    if key not in Vehicle.model_fields:
        raise unknown_name("vehicle key", key, KEYS)
    if key in QUANTITIES:
        return QUANTITIES[key].check(key, value.tolist() if hasattr(value, "tolist") else value)
    if key not in _TIRES:
        return value
    if key == "tire" and isinstance(value, str):
        if value not in TIRE_MODELS:
            raise unknown_name("tire", value, [*TIRE_MODELS, "FILE.tir"])
        return value
    if not isinstance(value, dict | Tire):
        raise InputError(f"{key!r} must be a .tir file, a table or a tire, not {value!r:.40}")
    try:
        return _ANY_TIRE.validate_python(value)
    except ValidationError as error:
        raise InputError(f"{key}: {refusal(error, 'key', ())}") from None


def _refuse_wrong_scales(given: dict[str, Any], car: Draft) -> None:
    """Values that could suit some car, but not one of this mass and size."""
    if not 0.8 <= car.wheelbase <= 10:
        raise InputError(
            f"'cg_to_front' and 'cg_to_rear' must add up to 0.8 to 10 m, not {car.wheelbase:g}"
        )
    dumbbell = car.mass * (car.wheelbase / 2) ** 2
    wheel = car.mass * car.wheel_radius**2
    ranges = {
        "yaw_inertia": (0.15 * dumbbell, 4 * dumbbell),
        "cornering_stiffness_front": (4 * car.load_front, 300 * car.load_front),
        "cornering_stiffness_rear": (4 * car.load_rear, 300 * car.load_rear),
        "wheel_inertia": (0.001 * wheel, 0.2 * wheel),
        "gross_mass": (0.6 * car.mass, 6 * car.mass),
    }
    for key, ends in ranges.items():
        if key in given:
            lowest, highest = (float(f"{end:.2g}") for end in ends)
            Quantity(QUANTITIES[key].unit, lowest, highest).check(
                key, given[key], f" for a 'mass' of {car.mass:g} kg and these dimensions"
            )
