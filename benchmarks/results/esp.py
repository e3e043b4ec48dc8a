"""The results of the ESP chapter, with the generated C in the loop."""

import math

import numpy as np

import yawline as yl
from benchmarks.tables import Rows, run, table
from yawline.controllers.esp.design import with_integrator
from yawline.stability.modes import modes
from yawline.studies.results import Result
from yawline.vehicle.sources.esp import SLOPE
from yawline.vehicle.trim import trim

CAR = yl.load_vehicle("esp")
REFERENCE = modes(CAR, (40000, 50000))
NAMES = ("esp_lqi", "esp_lqi_brake")
SCENARIOS = {"esp_sine": 130, "esp_step": 50}  # km/h
OTHER_CARS = ("bmw_320i", "magalhaes", "alves_a")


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
    for vehicle in OTHER_CARS:
        runs = yl.verify(name, vehicle=vehicle, options={"tuning": tuning}).runs
        passed, sideslip = (
            sum(r.evaluation.passed for r in runs),
            max(r.peak_sideslip for r in runs),
        )
        cells.append(f"{passed} of {len(runs)}, {sideslip:.0f}°")
    return cells


@table(
    "esp-design",
    "km/h",
    "Cf, Cr (N/rad)",
    "Critical speed (km/h)",
    "Open-loop poles",
    "Kz, Kv, Kr",
    "Closed-loop poles",
    "v*/δ, r*/δ",
)
def designs() -> Rows:
    return map(design_row, SCENARIOS.values())


@table("esp-scenarios", "Controller", "Plant", *(f"`{name}`" for name in SCENARIOS))
def scenarios() -> Rows:
    cases = [("none", NAMES[0], "none"), *((f"`{name}`", name, "host") for name in NAMES)]
    yield from (scenario_row(*case, "direct_slip") for case in cases)
    yield from (scenario_row(*case, "linear") for case in cases[:2])
    step = yl.run(NAMES[0], "direct_slip", maneuver="esp_step", baseline=False)
    wish = math.degrees(step.trace["desired_yaw_rate"][-1])
    yield "the reference", "", "", f"- / {wish:.2f} / -"


@table("esp-verify", "Controller", "`tuning`", *(f"`{name}`" for name in OTHER_CARS))
def other_cars() -> Rows:
    return (road_row(name, tuning) for tuning in ("road", "published") for name in NAMES)


TABLES = [designs, scenarios, other_cars]

if __name__ == "__main__":
    run(TABLES, __doc__)
