"""What the three steering filters share: an added front angle, whose rate a QP decides."""

from typing import Annotated, Literal

import casadi as ca
from pydantic import Field

from ...base.errors import DesignError
from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...synthesis.barriers import SafetyFilter
from ...vehicle.chassis.actuators import clamp
from ...vehicle.lateral import lateral_model, linear_model, shifting_vector
from ...vehicle.parameters import Vehicle
from .signals import Method, decay_rate, sense, show_barriers
from .tabulated_tires import with_tabulated_tires

# What predicts the car's motion: the single track on its tires' curves, or on their slopes.
Model = Literal["tires", "linear"]
# An option and no parameter, because a constant weight saves cycles.
SlackWeight = Annotated[float, Field(ge=1e-3, le=1e7)]


class SteeringFilter:
    """Declares the signals and the dynamics. A law adds its conditions, and then `command`."""

    def __init__(self, c: Controller, car: Vehicle, model: Model, design_speed: float) -> None:
        if car.max_steer_front == 0:
            raise DesignError(f"{c.name} steers, so it needs a max_steer_front above 0")
        self._c, self._car = c, car
        self.sensed = sensed = sense(c)
        # Below 1 rad, float32 resolves it far more finely than any steering can.
        self.added = c.state("added_steer", unit="rad", precision="single")
        total = sensed.steer + self.added
        # The safe sets stand still in this state, however the wheels are turned.
        self.shifted = sensed.state - shifting_vector(car, sensed.speed, total)

        self.conditions = SafetyFilter()
        if model == "linear":
            rates = linear_model(car, sensed.speed).rates(sensed.state, total)
        else:
            tabulated = with_tabulated_tires(car, design_speed)
            rates = lateral_model(
                tabulated, sensed.state, sensed.speed, total, single_track=True
            ).rates
        self.conditions.derivative(sensed.state, rates)
        self.conditions.derivative(sensed.steer, sensed.steer_rate)
        self.conditions.derivative(self.added, self.conditions.decision)
        self.conditions.bound(-car.max_steer_rate, car.max_steer_rate)

    def hand_back(self, rate: float, slack_weight: float) -> None:
        """Drive the added angle to zero, as far as the barriers allow."""
        self.conditions.lyapunov(
            self.added**2,
            rate=decay_rate(self._c, "return_rate", rate, "of the added angle's square"),
            slack=self.conditions.slack(slack_weight),
        )

    def command(self, barriers: Expr, *, rate_weight: float, method: Method) -> None:
        """Solve for the least rate, and integrate it."""
        c, moving = self._c, self.sensed.moving
        most, fastest = self._car.max_steer_front, self._car.max_steer_rate
        rate = self.conditions.solve(
            c, weight=rate_weight, when=moving, if_infeasible="midpoint", method=method
        ).decision
        # A car that slows down with an added angle gets its steering back without a jump.
        unwinding = clamp(self.added, -c.period * fastest, c.period * fastest)
        added = clamp(self.added + ca.if_else(moving, c.period * rate, -unwinding), -most, most)
        c.update(self.added, added)
        c.output("front_steer", added, limits=(-most, most), fallback_rate=fastest, unit="rad")
        show_barriers(c, self.sensed, barriers)
