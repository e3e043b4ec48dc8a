"""Estimated cycles of the built-ins with other options, and of single tire models."""

import numpy as np

import yawline as yl
from benchmarks.speed.targets import FILTERS
from benchmarks.tables import Rows, run, table
from yawline.vehicle.tires import BurckhardtTire, Contact, InverseTire, LuGreTire

OPTIONS = [
    ("mpc_brake_roll", "execution_period", 0.0008),
    ("envelope_steer", "speed_rate", True),
    *((name, "method", "hildreth") for name in FILTERS),
]
LOAD = 4000.0  # N
TIRES = {
    "`LuGreTire`, one lateral force": lambda contact: LuGreTire().forces(contact)[1],
    "`BurckhardtTire`, one lateral force": lambda contact: BurckhardtTire().forces(contact)[1],
    "`InverseTire` of the LuGre tire, one slip angle": lambda contact: InverseTire(
        LuGreTire(), LOAD
    ).slip_angle(10 * LOAD * contact.slip_angle, contact.friction, contact.speed),
}


@table("cycles-by-option", "Controller", "Option", "Worst step", "Of the period", "Most iterations")
def options() -> Rows:
    for name, option, value in OPTIONS:
        figures = yl.bench(name, options={option: value}, search=0).figures
        setting, share = f"`{option}={value}`".lower(), f"{100 * figures['period_share']:.2g} %"
        iterations = (figures.get("iterations") or {}).get("max") or "-"
        yield f"`{name}`", setting, figures["cycles"]["max"], share, iterations


@table("cycles-of-tires", "A controller that computes only", "Worst step")
def tires() -> Rows:
    contacts = np.array([[slip, 0.8, 25.0] for slip in np.linspace(-0.2, 0.2, 9)])
    for label, compute in TIRES.items():
        c = yl.Controller("tire", period=0.01)
        angle, friction, speed = c.input("contact", size=3).elements()
        c.output("answer", compute(Contact(LOAD, angle, friction=friction, speed=speed)))
        yield label, yl.bench(c, inputs=contacts, search=0).figures["cycles"]["max"]


TABLES = [options, tires]

if __name__ == "__main__":
    run(TABLES, __doc__)
