"""The cars and plants of Alves (2023)."""

from ..plant.linear import linear_plant
from ..tires import MagicFormula
from .common import Configuration, planar_car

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
VEHICLES = (
    planar_car("alves_a", 1181, 2066, 1.515, 1.504, 1.922, friction=0.8, **_ALVES),
    planar_car("alves_b", 1413, 1536.7, 1.015, 1.895, 1.675, friction=0.85, **_ALVES),
)

_FLAT = {"roll": False, "steering": "ideal"}
_LATERAL = {**_FLAT, "wheels": "free_rolling", "load_transfer": "none"}
PLANTS = {
    "planar": Configuration(
        "Wheel spin and load transfer, without roll or drag; Alves (2023)",
        {**_FLAT, "wheels": "spinning", "load_lag": 0.05, "step": 0.00025},
    ),
    "lateral": Configuration("Four wheels at constant speed and load; Alves (2023)", _LATERAL),
    "single_track": Configuration(
        "The same with each axle's wheels at its center", {**_LATERAL, "single_track": True}
    ),
    "linear": Configuration("The linear single track at constant speed", {}, linear_plant),
}
