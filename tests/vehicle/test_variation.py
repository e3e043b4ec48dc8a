"""Mass, center of gravity and stiffness as run-time parameters, against cars that are rebuilt."""

import numpy as np
import pytest

import yawline as yl
from support.cars import BMW, drive, rig
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.parameters import KEYS

HEAVIER, TO_FRONT = 1.2, 1.27
SWERVE = {"swing": 0.05, "pedal": -1500.0}
MASSES = ("mass", "sprung_mass", "yaw_inertia", "roll_inertia", "roll_yaw_inertia")


def loaded(car, **changes):
    """The same hardware under another body."""
    made = {"tire", "tire_rear", "camber_stiffness_front", "camber_stiffness_rear"}
    free = made if "tire" in car.estimated else set()
    values = {key: getattr(car, key) for key in KEYS if key not in free}
    values |= {key: HEAVIER * values[key] for key in MASSES}
    values |= {"cg_to_front": TO_FRONT, "cg_to_rear": car.wheelbase - TO_FRONT}
    return yl.Vehicle(**(values | changes))


def assert_same(varied, rebuilt, nominal):
    for name, values in rebuilt.items():
        np.testing.assert_allclose(varied[name], values, rtol=1e-7, atol=1e-6, err_msg=name)
    assert np.abs(varied["yaw_rate"] - nominal["yaw_rate"]).max() > 0.01


def test_a_varied_car_with_estimated_tires_is_the_rebuilt_one():
    rebuilt = loaded(
        BMW,
        cornering_stiffness_front=0.85 * BMW.cornering_stiffness_front,
        cornering_stiffness_rear=1.15 * BMW.cornering_stiffness_rear,
    )
    changes = {"mass": rebuilt.mass, "cg_to_front": TO_FRONT}
    changes |= {"stiffness_front": 0.85, "stiffness_rear": 1.15}
    assert_same(
        drive(rig(), 25, **SWERVE, **changes),
        drive(rig(rebuilt), 25, **SWERVE),
        drive(rig(), 25, **SWERVE),
    )


def test_a_measured_tire_stays_as_it_is_under_another_load():
    car = VEHICLES["magalhaes"]
    plant, swerve = rig(car, "wheel_spin"), {"swing": 0.02}
    assert_same(
        drive(plant, 25, **swerve, mass=HEAVIER * car.mass, cg_to_front=TO_FRONT),
        drive(rig(loaded(car), "wheel_spin"), 25, **swerve),
        drive(plant, 25, **swerve),
    )


def test_the_center_of_gravity_stays_well_between_the_axles():
    with pytest.raises(yl.InputError, match="'cg_to_front' must be in the range"):
        drive(rig(), 25, cg_to_front=BMW.wheelbase)
