"""The numbers that describe a car."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ..codegen.signals import Array
from .tires import MagicFormula1989
from .validation import STRICT, NonNegative, Positive, refusal

GRAVITY = 9.80665  # m/s^2
FRICTION_RANGE = (0.01, 2.0)


class Vehicle(BaseModel):
    """A car, in SI units. Plants take their forces from `tire`; designs use the stiffnesses."""

    model_config = STRICT | ConfigDict(frozen=True, extra="forbid")

    name: str

    mass: Positive  # kg
    sprung_mass: Positive
    yaw_inertia: Positive  # kg m^2
    roll_inertia: Positive  # about the roll axis
    roll_yaw_inertia: float  # the product of inertia
    wheel_inertia: Positive  # of one wheel

    cg_to_front: Positive  # m
    cg_to_rear: Positive
    cg_height: Positive
    roll_arm: NonNegative  # from the roll axis up to the sprung mass's center
    track_front: Positive
    track_rear: Positive
    wheel_radius: Positive

    roll_stiffness_front: Positive  # N m/rad
    roll_stiffness_rear: Positive
    roll_damping_front: NonNegative  # N m s/rad
    roll_damping_rear: NonNegative

    steering_ratio: Positive
    roll_steer_front: float  # steer angle per roll angle
    roll_steer_rear: float
    roll_camber: float  # camber angle per roll angle

    tire: MagicFormula1989
    cornering_stiffness_front: Positive  # N/rad, per axle, at a friction of 1
    cornering_stiffness_rear: Positive
    camber_stiffness_front: float  # likewise
    camber_stiffness_rear: float

    # Of the road that controllers are designed for, and that the car is driven on by default.
    friction: Annotated[float, Field(ge=FRICTION_RANGE[0], le=FRICTION_RANGE[1])]

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise refusal(error, "vehicle parameter", type(self).model_fields) from None

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some values changed. All others stay, stiffnesses included."""
        return type(self)(**(dict(self) | changes))

    @property
    def wheelbase(self) -> float:
        return self.cg_to_front + self.cg_to_rear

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
        per_length = self.mass * GRAVITY / (2 * self.wheelbase)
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

    @model_validator(mode="after")
    def _refuse_impossible_bodies(self) -> Self:
        if self.sprung_mass > self.mass:
            raise ValueError(
                f"sprung_mass ({self.sprung_mass:g} kg) exceeds mass ({self.mass:g} kg): "
                "change them together"
            )
        least = self.sprung_moment**2 / self.mass + self.roll_yaw_inertia**2 / self.yaw_inertia
        if self.roll_inertia <= least:
            raise ValueError(
                f"roll_inertia ({self.roll_inertia:g} kg m^2) is impossible for this body: "
                f"taken about the roll axis, it must exceed {least:.4g} kg m^2"
            )
        if self.roll_stiffness <= self.sprung_moment * GRAVITY:
            raise ValueError(
                "the body would fall over: roll_stiffness_front and roll_stiffness_rear must add "
                f"up to more than {self.sprung_moment * GRAVITY:.0f} N m/rad"
            )
        return self
