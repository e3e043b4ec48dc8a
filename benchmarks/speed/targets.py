"""The project's targets for speed and size, each judged against measured figures."""

from collections.abc import Iterator, Mapping
from typing import Any

from benchmarks.speed.peers.names import DAQP_POSED, DAQP_REDUCED, OUR_QP, OURS
from benchmarks.speed.peers.trials import Best
from benchmarks.tables import verdict
from yawline.hil.cycles.estimate import CLOCK

# What is judged, the target, the figure, and the verdict.
Row = tuple[str, str, str, str]

# The most cycles of a worst step, and how many times fewer than DAQP's on reduced rows.
MPCS = {
    "mpc_brake_roll": (7500, 5.0),
    "mpc_brake": (7500, 5.0),
    "mpc_moment_roll": (1800, 4.0),
    "mpc_moment": (1800, 4.0),
}
_MEDIAN_RATIOS = {"mpc_brake_roll": 2.5, "mpc_brake": 2.5}
_LQRS = ("lqr_moment", "lqr_moment_roll", "lqr_brake_roll")
FILTERS = ("cbf_steer_baseline", "cbf_steer_ellipse", "cbf_steer_parallelogram", "cbf_brake")
_WORST_STEPS = {
    **dict.fromkeys(_LQRS, 500),
    **dict.fromkeys((*FILTERS, "esp_lqi", "esp_lqi_brake"), 2500),
    "envelope_steer": 2000,
    **dict.fromkeys(("cbf_four_wheel_steer", "cbf_fixed_envelope", "cbf_lane_switch"), 6000),
    **dict.fromkeys(("smc_steer_moment", "smc_four_wheel_steer"), 20000),
    "esc": 15000,
}
_WITHIN_HALF_A_PERIOD = ("nmpc_brake", "nmpc_no_overshoot")
_SOLVE_RATIO = 3.0
_CODE_AND_DATA_BYTES, _STACK_BYTES = 16 << 10, 2 << 10


def judge(
    built_ins: Mapping[str, dict[str, Any]], compared: Mapping[str, dict[str, Best]]
) -> Iterator[Row]:
    for name, (most, ratio) in MPCS.items():
        ours, daqp = compared[name][OURS], compared[name][DAQP_REDUCED]
        yield _at_most(f"`{name}`, worst step", ours.worst, most)
        yield _fewer(f"`{name}`, worst step", ours.worst, daqp.worst, ratio)
        if name in _MEDIAN_RATIOS:
            yield _fewer(f"`{name}`, active median", ours.median, daqp.median, _MEDIAN_RATIOS[name])
    for name, most in _WORST_STEPS.items():
        yield _at_most(f"`{name}`, worst step", built_ins[name]["cycles"]["max"], most)
    for name, solvers in compared.items():
        if name not in MPCS:
            daqp_worst = min(
                solvers[form].worst for form in solvers.keys() & {DAQP_REDUCED, DAQP_POSED}
            )
            ours = solvers.get(OURS) or solvers[OUR_QP]
            yield _fewer(f"`{name}`, worst solve", ours.worst, daqp_worst, _SOLVE_RATIO)
    for name in (*MPCS, *_LQRS):
        sizes = built_ins[name]["bytes"]
        total = sizes["code"] + sizes["data"]
        yield _under(f"`{name}`, code and data", total, _CODE_AND_DATA_BYTES, "bytes")
        yield _under(f"`{name}`, stack", sizes["stack"], _STACK_BYTES, "bytes")
    for name in _WITHIN_HALF_A_PERIOD:
        worst, period = built_ins[name]["cycles"]["max"], built_ins[name]["period"]
        yield _under(f"`{name}`, worst step", worst, period * CLOCK / 2, "cycles")


def _at_most(what: str, cycles: float, most: int) -> Row:
    return what, f"at most {most:,} cycles", _against(cycles, most), verdict(cycles <= most)


def _under(what: str, figure: float, limit: float, unit: str) -> Row:
    return what, f"under {limit:,.0f} {unit}", _against(figure, limit), verdict(figure < limit)


def _fewer(what: str, ours: float, daqp: float, ratio: float) -> Row:
    figure = f"{ours:,.0f} against {daqp:,.0f}: {daqp / ours:.2f} times fewer"
    return what, f"{ratio:g} times fewer than DAQP", figure, verdict(daqp >= ratio * ours)


def _against(figure: float, limit: float) -> str:
    return f"{figure:,.0f}: {figure / limit:.2f} of the limit"
