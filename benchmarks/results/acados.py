"""Print the figures of the acados back end that are not timings."""

import numpy as np

import yawline as yl
from benchmarks.tables import print_table
from yawline.codegen.backends import generate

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


def replay(c: yl.Controller, trace: dict, on: str, backend: str | None) -> np.ndarray:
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
    run = yl.run(c, on="host", backend="acados", baseline=False)
    host = replay(c, run.trace, "host", "acados")
    on_qemu = np.abs(replay(c, run.trace, "qemu", "acados") - host).max()
    if name in QPS:
        ours, other = host, replay(c, run.trace, "host", "native")
    else:
        converged = yl.load_controller(name, method="sqp")
        ours, other = (replay(converged, run.trace, on, None) for on in ("host", "model"))
    memory = generate(c, "acados").solves[0]["memory_bytes"] // 1024
    apart = np.abs(ours - other).max()
    return [f"`{name}`", f"{apart:.0e}", f"{on_qemu:.0e}", run.most_iterations, memory]


def drive(label: str, name: str, on: str, parameters: dict) -> list[str]:
    runs = (
        yl.run(name, on=on, plant_vehicle=car, parameters=parameters, baseline=False)
        for car in CARS
    )
    cell = "{peak_sideslip:.2f} / {lane_excess:.2f} / {exit_speed:.1f}"
    return [label, *(cell.format(**run.metrics) for run in runs)]


def main() -> None:
    heads = ["Controller", "From the other solver", "qemu from host", "Most iterations", "KiB"]
    print_table("Agreement on acados", heads, map(agreement, (*QPS, "nmpc_brake")))
    rows = (drive(*case) for case in DRIVES)
    print_table("Peak sideslip / lane excess / exit speed", ["Controller", *CARS], rows)


if __name__ == "__main__":
    main()
