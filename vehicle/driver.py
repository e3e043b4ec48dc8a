"""The aim-point driver that Magalhães (2020) takes from Reński (2001)."""

from dataclasses import dataclass

import casadi as ca

from ..codegen.expressions import Expr
from ..codegen.plant import Plant
from .body import Body
from .track import Track

_STEER_LIMIT = 0.5  # rad, at the road wheels


@dataclass(frozen=True)
class Driver:
    """Steers toward a point on the path ahead, a little late, and touches no pedal."""

    preview_time: float  # s; times the initial speed, the distance to the aim point
    preview_distance: float | None  # m, in place of that
    gain: float  # road-wheel angle per angle to the aim point
    delay: float  # s

    def steer(self, plant: Plant, body: Body, track: Track, initial_speed: Expr) -> Expr:
        """The road-wheel angle. It and its rate become outputs."""
        preview = self.preview_distance or self.preview_time * initial_speed
        aim = (track.desired_y(body.x + preview) - body.y) / preview - body.heading
        intent = ca.fmin(ca.fmax(self.gain * aim, -_STEER_LIMIT), _STEER_LIMIT)
        intent_rate = ca.jtimes(intent, body.pose, body.pose_rate)
        steer, steer_rate = ca.vertsplit(plant.delay(ca.vertcat(intent, intent_rate), self.delay))
        plant.output("steer", steer, unit="rad")
        plant.output("steer_rate", steer_rate, unit="rad/s")
        return steer
