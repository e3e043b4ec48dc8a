"""Print the ESP chapter's tables, with the generated C in the loop, and draw its figure."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import yawline as yl
from benchmarks.tables import print_table
from yawline.controllers.esp.design import with_integrator
from yawline.stability.figures import new_figure, save_figure
from yawline.stability.modes import modes
from yawline.studies.results import Result
from yawline.vehicle.sources.esp import SLOPE
from yawline.vehicle.tires import BurckhardtTire, Contact, InverseTire, LuGreTire
from yawline.vehicle.trim import trim

CAR = yl.load_vehicle("esp")
REFERENCE = modes(CAR, (40000, 50000))
NAMES = ("esp_lqi", "esp_lqi_brake")
SCENARIOS = {"esp_sine": 130, "esp_step": 50}  # km/h


def design_row(kmh: float) -> list[str]:
    speed = kmh / 3.6
    car = modes(CAR, trim(CAR, speed, slope=SLOPE).stiffnesses)
    (gain,) = yl.load_controller("esp_lqi", design_speed=speed).settings["gains"]
    a, b = with_integrator(car, speed)
    closed = np.sort(np.linalg.eigvals(a - b * gain))[::-1]
    assert car.critical_speed is not None
    cells = (
        *(([kmh], 0), (car.stiffnesses, 0), ([3.6 * car.critical_speed], 1)),
        *((car.poles(speed).real, 3), (gain, 1), (closed, 3), (REFERENCE.gains(speed), 3)),
    )
    return [", ".join(f"{value:.{digits}f}" for value in values) for values, digits in cells]


def outcome(result: Result) -> str:
    trace = result.trace
    if (spun := np.abs(trace["sideslip"]) > math.pi / 4).any():
        return f"passes 45° at {trace['time'][spun.argmax()]:.1f} s"
    moment = np.abs(trace["moment_demand"]).max() / 1000
    return (
        "{peak_sideslip:.1f} / {final_yaw_rate:z.2f}".format(**result.metrics) + f" / {moment:.1f}"
    )


def scenario_row(label: str, name: str, on: str, plant: str) -> list[str]:
    cells = [label, f"`{plant}`"]
    for maneuver, kmh in SCENARIOS.items():
        car, options = CAR, {}
        if plant == "linear":
            front, rear = trim(CAR, kmh / 3.6, slope=SLOPE).stiffnesses
            car = CAR.replace(cornering_stiffness_front=front, cornering_stiffness_rear=rear)
            options = {"moment_by": "body"}
        controller = yl.load_controller(name, **options)
        result = yl.run(
            controller,
            plant,
            maneuver=maneuver,
            plant_vehicle=car,
            on=on,
            duration=30,
            baseline=False,
        )
        cells.append(outcome(result))
    return cells


def road_row(name: str, tuning: str) -> list[str]:
    cells = [f"`{name}`", tuning]
    for vehicle in ("bmw_320i", "magalhaes", "alves_a"):
        runs = yl.verify(name, vehicle=vehicle, options={"tuning": tuning}).runs
        passed, sideslip = (
            sum(r.evaluation.passed for r in runs),
            max(r.peak_sideslip for r in runs),
        )
        cells.append(f"{passed} of {len(runs)}, {sideslip:.0f}°")
    return cells


def cycle_rows() -> Iterator[tuple[str, int]]:
    for name in NAMES:
        yield f"`{name}`", yl.bench(name).figures["worst_found"]
    for part in ("LuGreTire", "BurckhardtTire", "InverseTire"):
        c = yl.Controller("tire", period=0.01)
        angle, friction, speed = c.input("contact", size=3).elements()
        if part == "InverseTire":
            c.output(
                "angle", InverseTire(LuGreTire(), 4000).slip_angle(4e4 * angle, friction, speed)
            )
        else:
            tire = LuGreTire() if part == "LuGreTire" else BurckhardtTire()
            c.output("force", tire.forces(Contact(4000, angle, friction=friction, speed=speed))[1])
        rows = np.array([[slip, 0.8, 25.0] for slip in np.linspace(-0.2, 0.2, 9)])
        yield f"`{part}`", yl.bench(c, inputs=rows, search=0).figures["cycles"]["max"]


def draw() -> None:
    figure, (left, right) = new_figure(2)
    modes(CAR, trim(CAR, 130 / 3.6, slope=SLOPE).stiffnesses).plot(left)
    REFERENCE.plot_gains(right)
    save_figure(figure, Path(__file__).parents[2] / "docs/figures/esp-modes.png", dpi=100)


def main() -> None:
    heads = ["km/h", "Cf, Cr (N/rad)", "Critical (km/h)", "Open poles", "Kz, Kv, Kr"]
    print_table(
        "Design", [*heads, "Closed poles", "v*/δ, r*/δ"], map(design_row, SCENARIOS.values())
    )
    cases = [("none", NAMES[0], "none"), *((f"`{name}`", name, "host") for name in NAMES)]
    runs = [(*case, "direct_slip") for case in cases] + [(*case, "linear") for case in cases[:2]]
    print_table("Scenarios", ["Controller", "Plant", *SCENARIOS], (scenario_row(*r) for r in runs))
    print_table(
        "FMVSS 126",
        ["Controller", "`tuning`", "`bmw_320i`", "`magalhaes`", "`alves_a`"],
        (road_row(name, tuning) for tuning in ("road", "published") for name in NAMES),
    )
    print_table("Worst step", ["What", "Estimated cycles"], cycle_rows())
    draw()


if __name__ == "__main__":
    main()
