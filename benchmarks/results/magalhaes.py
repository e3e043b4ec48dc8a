"""Print the table of results in docs/controllers/magalhaes.md, with the generated C in the loop."""

from collections.abc import Iterator

import yawline as yl
from benchmarks.tables import print_table
from yawline.controllers.registry import BUILT_INS

# Heading, speed in km/h, and the car that is driven. Every design is for the nominal car.
CASES = [
    *((f"{kmh} km/h", kmh, "magalhaes") for kmh in (80, 100, 110, 120)),
    ("120 km/h, mismatch", 120, "magalhaes_mismatch"),
]


def cell(name: str, on: str, kmh: float, car: str) -> str:
    metrics = yl.run(name, on=on, speed=kmh / 3.6, plant_vehicle=car, baseline=False).metrics
    if metrics["spin"]:
        return "spin"
    if metrics["lost"]:
        return f"{metrics['peak_sideslip']:.1f} (lost)"
    return "{peak_sideslip:.1f} / {lane_excess:.2f} / {path_rms:.2f}".format(**metrics)


def row(label: str, name: str, on: str) -> list[str]:
    return [label, *(cell(name, on, kmh, car) for _, kmh, car in CASES)]


def rows() -> Iterator[list[str]]:
    ours = {name: b for name, b in BUILT_INS.items() if b.source == "Magalhães (2020)"}
    for plant in ("constant_speed", "wheel_spin"):
        names = [name for name, built_in in ours.items() if built_in.plant == plant]
        yield row(f"none, on `{plant}`", names[0], "none")
        for name in names:
            yield row(f"`{name}`", name, "host")


def main() -> None:
    heads = ["Controller", *(heading for heading, _, _ in CASES)]
    print_table("Peak sideslip / lane excess / path RMS", heads, rows())


if __name__ == "__main__":
    main()
