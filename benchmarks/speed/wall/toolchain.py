"""Time the everyday steps: start-up, a build, and the closed loop. The figures gate nothing."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import yawline as yl
from benchmarks.speed.wall.clock import Usage, best_of, time_command
from benchmarks.tables import Rows, command_line, produce, table, verdict

LEAST_SHARE_MET = {"mpc_brake_roll": 0.995, "lqr_brake_roll": 0.97}


def build() -> Usage:
    """Another weight each time, so that the controller itself is compiled anew."""
    weight = f"weights=[{random.uniform(300, 350)}, 1742.2]"
    return time_command("build", "mpc_brake_roll", "--option", weight)


def timings(tries: int) -> Iterator[tuple[str, float, float]]:
    """What is timed, its seconds, and the most that it should take."""
    yield "`yawline --help`", best_of(tries, partial(time_command, "--help")).wall, 0.3
    yield "`yawline build mpc_brake_roll`, with a new weight", best_of(tries, build).wall, 5
    for name in LEAST_SHARE_MET:
        loops = (yl.run(name, baseline=False).loop_seconds for _ in range(1 + tries))
        yield f"The loop of the 12 s lane change on `host`, `{name}`", min(loops), 0.2


@table("everyday", "What", "Seconds", "Target")
def everyday(tries: int = 5) -> Rows:
    for label, seconds, most in timings(tries):
        yield label, f"{seconds:.2g}", f"under {most:g} s: {verdict(seconds < most)}"


@table(
    "deadlines",
    "Controller",
    "Period (ms)",
    "Deadlines met",
    "Met with no target",
    "Latency: median / 99th percentile / worst (ms)",
    "Target",
)
def deadlines(duration: float | None = None) -> Rows:
    for name, least in (LEAST_SHARE_MET | {"cbf_four_wheel_steer": None}).items():
        timing, idle = (
            yl.run(name, on=on, realtime=True, duration=duration, baseline=False).timing
            for on in ("qemu", "none")
        )
        shares = (f"{100 * each.share_met:.2f} %" for each in (timing, idle))
        latency = " / ".join(f"{1e3 * s:.2f}" for s in timing.summary()["latency"].values())
        target = f"{100 * least:g} %: {verdict(timing.share_met >= least)}" if least else "none"
        yield f"`{name}`", f"{1e3 * timing.period:g}", *shares, latency, target


TABLES = [everyday, deadlines]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = command_line(TABLES, __doc__)
    parser.add_argument("--quick", action="store_true", help="one try, and runs of 4 s")
    options = parser.parse_args(arguments)
    if not options.quick:
        produce(options)
    elif options.write or options.tables != TABLES:
        parser.error("--quick measures none of the manual's tables, so it takes no --write or name")
    else:
        replace(everyday, measure=partial(everyday.measure, tries=1)).show()
        replace(deadlines, measure=partial(deadlines.measure, duration=4.0)).show()


if __name__ == "__main__":
    main()
