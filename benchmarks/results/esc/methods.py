"""The band law of `esc` beside MPCs, on the tests of the ranking."""

from dataclasses import replace
from functools import partial
from typing import Any

import casadi as ca
import numpy as np

import yawline as yl
from benchmarks.results.esc.drives import BMW
from benchmarks.results.ranking import HEADS, measure
from benchmarks.tables import Rows, run, table
from yawline.controllers.esc.controller import assemble
from yawline.controllers.esc.law import Demand, keep_in_band
from yawline.controllers.esc.situation import Situation
from yawline.controllers.parts import design_model
from yawline.hil.loop.trace import Trace
from yawline.synthesis.mpc import LinearMpc, exponential_basis
from yawline.synthesis.sampling import zero_order_hold
from yawline.vehicle.chassis.actuators import clamp
from yawline.vehicle.maneuvers import fmvss126
from yawline.vehicle.parameters import GRAVITY

PERIOD, HORIZON = 0.01, 50


def predictive_law(
    c: yl.Controller,
    car: yl.Vehicle,
    now: Situation,
    *,
    sideslip_weight: float,
    predict_steer: bool,
) -> Demand:
    """The fast MPC in place of the band's moment. It is on whenever the band's law cuts the drive.

    It tracks the reference within the estimated grip, on the linear model at the test's speed.
    """
    usual = keep_in_band(c, car, now)
    model = design_model(car, fmvss126.TEST_SPEED, roll=False)
    A, B = zero_order_hold(model.A, model.B, c.period)
    _, E = zero_order_hold(model.A, model.E, c.period)
    limit = car.mass * GRAVITY * car.track_front / 4
    basis = exponential_basis(HORIZON, c.period, 2, 50.0, 20.0)
    mpc = LinearMpc(A, B, HORIZON, E=E, basis=basis, input_scale=limit)

    possible = now.friction * GRAVITY * now.travel.per_speed
    wish = clamp(now.reference.yaw_rate, -possible, possible)
    # Linear tires make too much of a large steer angle, so the one for the wish may stand in.
    steer = now.read.steer if predict_steer else wish * car.wheelbase * now.travel.per_speed
    state = ca.vertcat(now.sideslip, now.read.yaw_rate)
    H, g = mpc.cost(
        [sideslip_weight, 1.0], 0.01 / limit**2, state, reference=[0.0, wish], disturbance=steer
    )
    plan = c.solve_qp(H, g, *mpc.input_rows(-limit, limit), when=usual.drive_cut > 0)
    return replace(usual, moment=mpc.first_input(plan.x))


def with_mpc(**settings: Any) -> yl.Controller:
    return assemble(BMW, PERIOD, partial(predictive_law, **settings))


METHODS = {
    "The band (`esc`)": lambda: yl.load_controller("esc"),
    "MPC in `esc`": lambda: with_mpc(sideslip_weight=1.0, predict_steer=True),
    "MPC in `esc`, steer limited by grip": lambda: with_mpc(
        sideslip_weight=1.0, predict_steer=False
    ),
    "`mpc_brake_roll`, `limit=500`": lambda: yl.load_controller("mpc_brake_roll", BMW, limit=500.0),
    "`mpc_brake_roll`, `limit=1200`": lambda: yl.load_controller(
        "mpc_brake_roll", BMW, limit=1200.0
    ),
}


def worst_step(controller: yl.Controller, trace: Trace) -> int:
    names = [signal.name for signal in controller.interface().inputs]
    sent = [trace[f"{name}_measured" if f"{name}_measured" in trace else name] for name in names]
    return yl.bench(controller, inputs=np.transpose(sent), search=0).figures["cycles"]["max"]


@table("esc-methods", *HEADS, "Worst step, relative to the band")
def methods() -> Rows:
    cycles = []
    for label, design in METHODS.items():
        controller = design()
        entry = measure(label, controller)
        cycles.append(worst_step(controller, entry.trace))
        yield *entry.cells, f"{cycles[-1] / cycles[0]:.2f}"


TABLES = [methods]

if __name__ == "__main__":
    run(TABLES, __doc__)
