import math
from pathlib import Path

import pydantic
import pytest

from yawline import InputError, load_vehicle
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.parameters import GRAVITY, Vehicle

CAR = load_vehicle("magalhaes")


def test_replace_changes_a_copy_and_only_what_is_named():
    heavier = CAR.replace(mass=1300)
    assert (heavier.mass, CAR.mass) == (1300, 1070)
    assert heavier.replace(mass=1070) == CAR


def test_a_vehicle_cannot_be_changed_in_place():
    with pytest.raises(pydantic.ValidationError, match="frozen"):
        CAR.mass = 1


@pytest.mark.parametrize("car", VEHICLES.values(), ids=VEHICLES)
def test_a_vehicle_survives_json(car):
    assert Vehicle.model_validate_json(car.model_dump_json()) == car == car.replace()


def test_estimates_and_estimated_tires_follow_a_change():
    car = load_vehicle("bmw_320i").replace(mass=900, cornering_stiffness_rear=90000)
    assert car.sprung_mass == pytest.approx(0.88 * 900)
    assert car.tire_rear.cornering_stiffness(car.static_wheel_loads[1]) == pytest.approx(45000)
    assert car.replace(tire="brush").replace(mass=1000).tire_rear.model == "brush"


@pytest.mark.parametrize(
    ("name", "stiffnesses"), [("alves_a", (87828, 88281)), ("alves_b", (113431, 76926))]
)
def test_the_cars_of_alves_have_the_stiffnesses_of_their_tire(name, stiffnesses):
    car = load_vehicle(name)
    found = car.cornering_stiffness_front, car.cornering_stiffness_rear
    assert found == pytest.approx(stiffnesses, rel=5e-4)  # the reference takes g = 9.81


def test_static_loads_carry_the_weight_and_balance_about_the_center_of_gravity():
    front, rear = CAR.static_wheel_loads
    assert 2 * (front + rear) == pytest.approx(CAR.mass * GRAVITY)
    assert front * CAR.cg_to_front == pytest.approx(rear * CAR.cg_to_rear)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mass": -1}, "'mass' must be from 50 to 60000 kg, not -1"),
        ({"mass": math.nan}, "'mass' must be from .* not nan"),
        ({"mass": "1070"}, "'mass' must be a number in kg"),
        ({"mass": True}, "'mass' must be a number in kg"),
        ({"friction": 75}, "'friction' must be from 0.01 to 2"),
        ({"mas": 1200}, "did you mean 'mass'"),
        ({"mass": 800}, "sprung_mass .* exceeds mass"),
        ({"roll_inertia": 100}, "roll_inertia .* must exceed 230"),
        ({"roll_stiffness_front": 1000, "roll_stiffness_rear": 1000}, "would fall over"),
        ({"tire": {"model": "magic_1989", "lateral": [1.3]}}, "tire: .*lateral'.*at least 15"),
    ],
)
def test_impossible_values_are_refused_in_words(changes, words):
    with pytest.raises(InputError, match=words):
        CAR.replace(**changes)


def test_a_missing_value_is_named():
    with pytest.raises(InputError, match="'mass' is missing"):
        Vehicle(name="empty")


def test_the_mismatched_car_is_heavier_at_the_front_on_a_worse_road():
    other = load_vehicle("magalhaes_mismatch")
    assert (other.mass, other.cg_to_front, other.cg_to_rear) == (1177, 1.04, 1.36)
    assert other.friction == pytest.approx(0.9 * CAR.friction)
    assert other.cornering_stiffness_front > CAR.cornering_stiffness_front


def test_loading_passes_a_vehicle_through():
    assert load_vehicle(CAR) is CAR


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("magalhes", "did you mean 'magalhaes'"),
        ("car.toml", "cannot read"),
        (Path("car"), "cannot read"),
    ],
)
def test_loading_refuses_what_it_does_not_know(name, words):
    with pytest.raises(InputError, match=words):
        load_vehicle(name)
