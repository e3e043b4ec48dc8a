"""How a step's cycles and its memory grow with the horizon and with the variables."""

from collections.abc import Callable

import numpy as np

import yawline as yl
from benchmarks.tables import Row, Rows, run, table
from yawline.codegen.backends import generate
from yawline.codegen.design.signals import Array
from yawline.synthesis.mpc import LinearMpc
from yawline.synthesis.sampling import zero_order_hold

HORIZONS = (15, 50, 150, 500)
VARIABLES = (2, 4, 8, 16, 32, 50)
HEADS = ["Variables", "Rows posed", "Rows kept", "Active median", "Worst step", "Most iterations"]
HEADS += ["Code", "Data", "Instance", "Stack"]

# A mass on a spring, pushed by a bounded force.
_PERIOD = 0.1
_A, _B = zero_order_hold([[0, 1], [-1, -0.2]], [[0], [1]], _PERIOD)
# From these the force saturates at first, the farthest over most of the longest horizon.
_STARTS, _STEPS_FROM_A_START = (1.0, -3.0, 8.0), 100


def brake_mpc(horizon: int) -> yl.Controller:
    return yl.load_controller("mpc_brake_roll", horizon=horizon)


def spring_mpc(horizon: int) -> yl.Controller:
    """One variable for each step of the horizon."""
    c = yl.Controller("spring_mpc", period=_PERIOD)
    mpc = LinearMpc(_A, _B, horizon)
    H, g = mpc.cost([10.0, 1.0], 0.1, c.input("state", size=2, range=(-20, 20)))
    plan = c.solve_qp(H, g, *mpc.input_rows(-1.0, 1.0)).x
    c.output("force", mpc.first_input(plan), limits=(-1, 1))
    return c


def spring_states(controller: yl.Controller) -> Array:
    """In closed loop. The jump to each new start spoils the warm start."""
    states = []
    with yl.connect(controller, "host") as ecu:
        for start in _STARTS:
            state = np.array([start, 0.0])
            for _ in range(_STEPS_FROM_A_START):
                states.append(state)
                reply = ecu.step({"state": state})
                if reply.status != "ok":
                    raise RuntimeError(f"the spring's MPC failed: {reply.causes}")
                state = _A @ state + _B[:, 0] * reply.outputs["force"]
    return np.array(states)


def measure(design: Callable[[int], yl.Controller], size: int) -> Row:
    controller = design(size)
    inputs = spring_states(controller) if design is spring_mpc else None
    figures = yl.bench(controller, inputs=inputs, search=0).summary()
    (qp,) = generate(controller).solves
    return [
        *(qp[key] for key in ("variables", "rows_posed", "rows")),
        *(figures["cycles"][key] for key in ("active_median", "max")),
        figures["iterations"]["max"],
        *(figures["bytes"][key] for key in ("code", "data", "instance", "stack")),
    ]


@table("scaling-horizon", "Horizon", *HEADS)
def by_horizon() -> Rows:
    return ([horizon, *measure(brake_mpc, horizon)] for horizon in HORIZONS)


@table("scaling-variables", *HEADS)
def by_variables() -> Rows:
    return (measure(spring_mpc, count) for count in VARIABLES)


TABLES = [by_horizon, by_variables]

if __name__ == "__main__":
    run(TABLES, __doc__)
