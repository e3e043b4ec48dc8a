"""The built-in controllers. A line here puts a module's BUILT_INS in every list and test."""

from importlib import import_module

from .built_in import BuiltIn

_MODULES = (
    "magalhaes",
    "alves.cbf_steer_baseline",
    "alves.cbf_steer_ellipse",
    "alves.cbf_steer_parallelogram",
    "alves.cbf_brake",
    "esp.esp_lqi",
    "bobier.envelope_steer",
    "huang.smc_steer_moment",
    "huang.smc_four_wheel_steer",
    "huang.nmpc_no_overshoot",
    "huang.cbf_four_wheel_steer",
    "huang.cbf_fixed_envelope",
    "huang.cbf_lane_switch",
    "nmpc_brake",
    "estimator.sideslip_estimator",
    "esc.controller",
)

BUILT_INS: dict[str, BuiltIn] = {
    name: entry
    for module in _MODULES
    for name, entry in import_module(f".{module}", __package__).BUILT_INS.items()
}
