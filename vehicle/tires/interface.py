"""What every tire model answers. Its arguments may be numbers or CasADi expressions."""

from abc import abstractmethod
from typing import Literal, NamedTuple

import casadi as ca
from pydantic import BaseModel, ConfigDict

from ...codegen.symbolic.expressions import Expr

Side = Literal["left", "right"]
Forces = tuple[Expr, Expr]

# Stiffnesses are quoted at this speed, in m/s. Only the LuGre tire depends on it.
REFERENCE_SPEED = 25.0


class Contact(NamedTuple):
    """How a tire meets the road."""

    load: Expr  # N, at least zero
    slip_angle: Expr = 0.0  # rad, positive where it gives a force to the left
    slip_ratio: Expr = 0.0  # negative when braking, -1 when locked
    camber: Expr = 0.0  # rad, positive when the top leans to the right
    friction: Expr = 1.0  # scales the peak force, and not the slope
    speed: Expr = REFERENCE_SPEED  # m/s, at least zero: what both slips are taken against

    def mirrored(self) -> "Contact":
        return self._replace(slip_angle=-self.slip_angle, camber=-self.camber)


class Tire(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    side: Side | None = None  # of the car, for a tire that was measured on one

    @abstractmethod
    def forces(self, contact: Contact) -> Forces:
        """The forward and the leftward force in N, in the wheel's axes, as the model has them."""

    def grip(self, contact: Contact) -> Forces:
        """The half axes of the friction ellipse, in N."""
        return contact.friction * contact.load, contact.friction * contact.load

    def coupled_forces(self, contact: Contact) -> Forces:
        """The forces when both share one friction ellipse, even if the model is for pure slip."""
        forward, lateral = self.forces(contact)
        most_forward, most_lateral = self.grip(contact)
        # Multiplied out, because a lifted wheel has no grip to divide by.
        room = most_forward * most_lateral
        asked = magnitude(forward * most_lateral, lateral * most_forward)
        share = room / ca.fmax(asked, room)
        return share * forward, share * lateral

    def cornering_stiffness(self, load: float) -> float:
        """Lateral force per slip angle in straight running, in N/rad."""
        return self._slope(load, "slip_angle", 1)

    def slip_stiffness(self, load: float) -> float:
        """Forward force per slip ratio in free rolling, in N."""
        return self._slope(load, "slip_ratio", 0)

    def camber_stiffness(self, load: float) -> float:
        """Lateral force per camber angle in straight running, in N/rad."""
        return self._slope(load, "camber", 1)

    def relaxation_lengths(self, load: float) -> tuple[float | None, float | None]:
        """Forward and lateral, in m, where the tire's data have them."""
        return None, None

    def assumptions(self, load: float) -> list[str]:
        """What had to be assumed to use this tire at this static load."""
        return []

    def _slope(self, load: float, by: str, force: int) -> float:
        # A central difference gives the mean of both sides where a model has a kink at zero.
        step = 1e-8
        above, below = (self.forces(Contact(load, **{by: s}))[force] for s in (step, -step))
        return float(f"{float(above - below) / (2 * step):.7g}")


def mounted_forces(tire: Tire, side: Side, contact: Contact, *, coupled: bool) -> Forces:
    """The forces on one side of the car. `coupled` chooses `Tire.coupled_forces`.

    A lopsided tire is mirrored on the other side, or the car would not run straight. But the
    sources put one pure-slip tire on both sides, so that needs a `side` to be mirrored.
    """
    model = tire.coupled_forces if coupled else tire.forces
    if (tire.side or ("left" if coupled else side)) == side:
        return model(contact)
    forward, lateral = model(contact.mirrored())
    return forward, -lateral


def magnitude(x: Expr, y: Expr) -> Expr:
    """Never quite zero, so that it can be divided by and differentiated."""
    return ca.sqrt(x * x + y * y + 1e-24)


def magic_angle(scaled_slip: Expr, shape: float, curvature: Expr) -> Expr:
    """C atan(B x - E (B x - atan(B x))), given B x."""
    if isinstance(curvature, float) and curvature == 0:
        return shape * ca.atan(scaled_slip)
    return shape * ca.atan(scaled_slip + curvature * (ca.atan(scaled_slip) - scaled_slip))


def magic_curve(demand: Expr, shape: float, curvature: Expr) -> Expr:
    """The share of the peak force. `demand` is the share that a linear tire would give."""
    return ca.sin(magic_angle(demand / shape, shape, curvature))


def shared_curves(
    demands: Forces, shapes: tuple[float, float], curvatures: tuple[Expr, Expr]
) -> Forces:
    """Combined slip from two pure curves: each is read at the total demand, and takes its part.

    The result stays inside the unit circle, and is the pure curve when the other demand is zero.
    """
    total = magnitude(*demands)
    forward, lateral = (
        demand / total * magic_curve(total, shape, curvature)
        for demand, shape, curvature in zip(demands, shapes, curvatures, strict=True)
    )
    return forward, lateral
