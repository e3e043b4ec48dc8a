"""The controllers of Magalhães (2020), with their published tuning."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...codegen.design.controller import Controller
from ..built_in import BuiltIn
from ..parts.actuators import BRAKES, MOMENT, Actuator
from .yaw_lqr import yaw_lqr
from .yaw_mpc import yaw_mpc


def _magalhaes(
    name: str, law: Callable[..., Controller], actuator: Actuator, *, roll: bool, **tuning: Any
) -> dict[str, BuiltIn]:
    method = "LQR" if law is yaw_lqr else "MPC"
    commands = "four brake torques" if actuator is BRAKES else "a yaw moment"
    built_in = BuiltIn(
        design=partial(law, name, actuator, roll, **tuning),
        summary=f"{method} on {commands}, {'with' if roll else 'without'} roll in its model",
        source="Magalhães (2020)",
        vehicle="magalhaes",
        plant="wheel_spin" if actuator is BRAKES else "constant_speed",
        maneuver="double_lane_change",
    )
    return {name: built_in}


# fmt: off
BUILT_INS: dict[str, BuiltIn] = {
    **_magalhaes("lqr_moment", yaw_lqr, MOMENT, roll=False,
                 weights=[554.0, 445.0], scale_by_friction=False),
    **_magalhaes("lqr_moment_roll", yaw_lqr, MOMENT, roll=True,
                 weights=[66.0, 248.9, 9.6, 374.2], scale_by_friction=False),
    **_magalhaes("mpc_moment", yaw_mpc, MOMENT, roll=False,
                 weights=[20000.0], period=0.0112, decay=100000.0, decay_spread=8490.0),
    **_magalhaes("mpc_moment_roll", yaw_mpc, MOMENT, roll=True,
                 weights=[1100.0, 1120.0], period=0.0112, decay=7050.9, decay_spread=6499.4),
    **_magalhaes("lqr_brake_roll", yaw_lqr, BRAKES, roll=True,
                 weights=[0.0, 337.9, 34.2, 9636.7]),
    **_magalhaes("mpc_brake", yaw_mpc, BRAKES, roll=False,
                 weights=[1999.6], period=0.0136, decay=6632.0, decay_spread=583.7),
    **_magalhaes("mpc_brake_roll", yaw_mpc, BRAKES, roll=True,
                 weights=[325.2, 1742.2], period=0.0144, decay=6717.2, decay_spread=680.1),
}
# fmt: on
