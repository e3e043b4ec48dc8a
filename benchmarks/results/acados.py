"""The accuracy of the acados back end, and the results of `nmpc_brake`."""

import numpy as np

import yawline as yl
from benchmarks.tables import Rows, run, table
from yawline.codegen.backends import generate
from yawline.hil.loop.trace import Trace

QPS = ["mpc_moment", "mpc_moment_roll", "mpc_brake", "mpc_brake_roll"]
CARS = ["magalhaes", "magalhaes_mismatch"]
DRIVES = [
    ("`mpc_brake_roll`", "mpc_brake_roll", "host", {}),
    ("`nmpc_brake`", "nmpc_brake", "host", {}),
    ("`nmpc_brake` on `model` (IPOPT)", "nmpc_brake", "model", {}),
    ("`nmpc_brake`, `sideslip_limit` = 1", "nmpc_brake", "host", {"sideslip_limit": 1.0}),
    ("`mpc_brake_roll`, `sideslip_threshold` = 0.03", "mpc_brake_roll", "host",
     {"sideslip_threshold": 0.03}),
]  # fmt: skip


def replay(c: yl.Controller, trace: Trace, on: str, backend: str | None) -> np.ndarray:
    """The commands for the inputs of a trace, as shares of their range."""
    face = c.interface()
    with yl.connect(c, on, backend=backend) as ecu:
        steps = zip(*(trace[signal.name] for signal in face.inputs), strict=True)
        names = [signal.name for signal in face.inputs]
        replies = [ecu.step(dict(zip(names, values, strict=True))) for values in steps]
    ranges = [output.upper[0] - output.lower[0] for output in face.outputs]
    return np.array([list(reply.outputs.values()) for reply in replies]) / ranges


def agreement(name: str) -> list[object]:
    c = yl.load_controller(name)
    result = yl.run(c, on="host", backend="acados", baseline=False)
    host = replay(c, result.trace, "host", "acados")
    on_qemu = np.abs(replay(c, result.trace, "qemu", "acados") - host).max()
    if name in QPS:
        ours, other = host, replay(c, result.trace, "host", "native")
    else:
        converged = yl.load_controller(name, method="sqp")
        ours, other = (replay(converged, result.trace, on, None) for on in ("host", "model"))
    memory = generate(c, "acados").solves[0]["memory_bytes"] // 1024
    apart = np.abs(ours - other).max()
    return [f"`{name}`", f"{apart:.0e}", f"{on_qemu:.1g}", result.most_iterations, memory]


def drive(label: str, name: str, on: str, parameters: dict[str, float]) -> list[str]:
    runs = (
        yl.run(name, on=on, plant_vehicle=car, parameters=parameters, baseline=False)
        for car in CARS
    )
    cell = "{peak_sideslip:.2f} / {lane_excess:.2f} / {exit_speed:.1f}"
    return [label, *(cell.format(**result.metrics) for result in runs)]


@table(
    "acados-agreement",
    "Controller",
    "From the reference",
    "`qemu` from `host`",
    "Most iterations",
    "Solver's memory (KiB)",
)
def agreements() -> Rows:
    return map(agreement, (*QPS, "nmpc_brake"))


@table("acados-nmpc-brake", "Controller", *(f"`{car}`" for car in CARS))
def lane_changes() -> Rows:
    return (drive(*case) for case in DRIVES)


TABLES = [agreements, lane_changes]

if __name__ == "__main__":
    run(TABLES, __doc__)
