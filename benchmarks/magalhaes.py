"""Print the table of results in docs/magalhaes.md, with the generated C in the loop."""

import yawline as yl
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


def print_row(label: str, name: str, on: str) -> None:
    print(f"| {label} | {' | '.join(cell(name, on, kmh, car) for _, kmh, car in CASES)} |")


def main() -> None:
    print(f"| Controller | {' | '.join(heading for heading, _, _ in CASES)} |")
    print("|---" * (len(CASES) + 1) + "|")
    ours = {name: b for name, b in BUILT_INS.items() if b.source == "Magalhães (2020)"}
    for plant in ("constant_speed", "wheel_spin"):
        names = [name for name, built_in in ours.items() if built_in.plant == plant]
        print_row(f"none, on `{plant}`", names[0], "none")
        for name in names:
            print_row(f"`{name}`", name, "host")


if __name__ == "__main__":
    main()
