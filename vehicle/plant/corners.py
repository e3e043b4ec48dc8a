"""One corner of the car, from the hub's motion to the tire's forces, at three levels of detail."""

import math
from dataclasses import dataclass

import casadi as ca

from ...codegen.design.plant import Plant
from ...codegen.symbolic.expressions import Expr
from ..chassis.actuators import Pedals, Response, add_wheel_torque, clamp, most_motor_torque
from ..chassis.body import Body
from ..chassis.variation import NOMINAL, Variation
from ..chassis.wheels import Wheel
from ..parameters import Vehicle
from ..tires import Contact
from ..tires.interface import Forces, magnitude, mounted_forces

# Instant slip is taken against at least this speed, in m/s, which keeps a slow wheel integrable.
_SLIP_SPEED_FLOOR = 3.0
# The sources' brake fades out below this wheel speed, in rad/s, so that it never drives backward.
_BRAKE_FADE_SPEED = 1.0

_CREEP_SPEED = 0.05  # m/s; a standing tire gives way as if it rolled this fast
_LARGEST_SLIP = 5.0
_SLIDING_SLIP = 0.07  # at a friction of 1; the relaxation length is down to a quarter here
_DAMPED_BELOW = 3.0  # m/s
_FASTEST = 0.002  # s; no lag in a corner is shorter, so that a step of 1 ms resolves them all
_SLIP_SERVO_LAG = 0.02  # s
_LIMITER_BAND = 0.05  # of the rev limit, over which the engine's torque falls to nothing
_IDLE_SPEED = 3.0  # m/s at the rim; the engine's drag fades out below it


@dataclass(frozen=True)
class Corner:
    plant: Plant
    car: Vehicle
    body: Body
    wheel: Wheel
    load: Expr
    friction: Expr
    initial_speed: Expr
    acceleration: Expr  # of the car, forward
    pedals: Pedals
    brakes: Response
    variation: Variation = NOMINAL
    radius_scale: Expr = 1.0
    squash: Expr = 0.0  # the share of the radius that a bump takes
    engine_drag: float = 0.0  # N at the road, of the whole car, with the throttle closed
    rev_limit: float | None = None  # m/s at the rim, from which the engine gives nothing

    @property
    def radius(self) -> Expr:
        return self.radius_scale * self.car.wheel_radius * (1 - self.squash)

    def free_rolling(self) -> Forces:
        """The wheel does not spin, and the tire gives lateral force only."""
        return 0.0, self._tire_forces(self._instant_tangent(), 0.0, coupled=False)[1]

    def spinning(self) -> Forces:
        """The sources' wheel: its slip acts at once, and its tire is as published."""
        car, (hub, _) = self.car, self.wheel.velocity(self.body)
        spin = self._add_spin()
        rim = self.radius * spin
        faster = ca.fmax(ca.fabs(rim), ca.fabs(hub))
        slip_ratio = (rim - hub) / ca.fmax(faster, _SLIP_SPEED_FLOOR)
        forces = self._tire_forces(self._instant_tangent(), slip_ratio, coupled=False)
        drive, brake = self._torques(spin)
        torque = drive - brake * ca.tanh(spin / _BRAKE_FADE_SPEED) - self.radius * forces[0]
        self.plant.derivative(spin, torque / car.wheel_inertia)
        return forces

    def transient(self) -> Forces:
        """Slip builds up as the tire rolls, and the brake sticks. This holds at any speed."""
        car, (hub, sideways) = self.car, self.wheel.velocity(self.body)
        spin = self._add_spin()
        slip_ratio, tangent = self._relaxed_slips(hub, (self.radius * spin - hub, -sideways))
        forward, lateral = self._tire_forces(tangent, slip_ratio, coupled=True)

        drive, brake = self._torques(spin)
        rolling = car.rolling_resistance * self.load * self.radius
        torque = drive - self.radius * forward
        servo = self._slip_servo(hub, spin, torque - (brake + rolling) * ca.sign(hub))
        servo_brakes = servo * hub < 0
        brake = ca.fmin(brake + servo_brakes * ca.fabs(servo), car.max_brake_torque)
        torque += (1 - servo_brakes) * clamp(servo, -most_motor_torque(car), most_motor_torque(car))
        # Friction takes whatever torque would stop the wheel, up to its limit.
        stopping = torque + car.wheel_inertia * spin / _FASTEST
        torque -= clamp(stopping, -brake - rolling, brake + rolling)
        self.plant.derivative(spin, torque / car.wheel_inertia)
        self._output("slip_ratio", slip_ratio, "")
        self._output("brake_torque", brake, "N m")
        return forward, lateral

    def _instant_tangent(self) -> Expr:
        forward, lateral = self.wheel.velocity(self.body)
        return -lateral / ca.fmax(ca.fabs(forward), _SLIP_SPEED_FLOOR)

    def _relaxed_slips(self, hub: Expr, slip_speeds: Forces) -> Forces:
        """The slip ratio and the slip angle's tangent, which follow the slip speeds over a length.

        The length shrinks as the tire slides. That bounds the carcass's deflection, so a car that
        skids to rest does not spring back.
        """
        car, name = self.car, self.wheel.name
        slips = self.plant.state(f"relaxed_slip_{name}", size=2)
        rolling = ca.fmax(
            ca.fmax(ca.fabs(hub), _CREEP_SPEED), magnitude(*slip_speeds) / _LARGEST_SLIP
        )
        unwound = ca.vertcat(*slip_speeds) - rolling * slips
        lengths = ca.DM([car.relaxation_forward, car.relaxation_lateral])
        sliding = ca.sumsqr(slips) / (_SLIDING_SLIP * self.friction) ** 2
        shrunk = lengths / (1 + sliding) ** 2
        self.plant.derivative(slips, unwound / ca.fmax(shrunk, rolling * _FASTEST))
        # Rolling damps the carcass. At rest the rubber has to.
        damping = min(0.02, 1 / (_FASTEST * wheel_frequency(car) ** 2))
        slow = ca.fmax(1 - ca.fabs(hub) / _DAMPED_BELOW, 0)
        forward, lateral = ca.vertsplit(slips + damping * slow * unwound / lengths)
        return forward, lateral

    def _slip_servo(self, hub: Expr, spin: Expr, other_torque: Expr) -> Expr:
        """The torque that holds a commanded slip ratio. Zero leaves the wheel alone."""
        car, name = self.car, self.wheel.name
        slip = clamp(self.plant.input(f"slip_{name}", description="negative brakes"), -1, 1)
        wanted_rate = (1 + slip) / self.radius * (hub / _SLIP_SERVO_LAG + self.acceleration)
        needed = car.wheel_inertia * (wanted_rate - spin / _SLIP_SERVO_LAG) - other_torque
        return (slip != 0) * needed

    def _add_spin(self) -> Expr:
        name = f"wheel_speed_{self.wheel.name}"
        rolling = self.initial_speed / (self.radius_scale * self.car.wheel_radius)
        spin = self.plant.state(name, rolling, unit="rad/s")
        self.plant.output(name, spin, unit="rad/s")
        return spin

    def _torques(self, spin: Expr) -> tuple[Expr, Expr]:
        axle = self.wheel.axle
        motor, brake = add_wheel_torque(
            self.plant, self.car, self.wheel.name, self.pedals.brake[axle], self.brakes
        )
        return motor + self._engine_torque(spin), brake

    def _engine_torque(self, spin: Expr) -> Expr:
        car, axle = self.car, self.wheel.axle
        torque, rim = self.pedals.drive[axle], car.wheel_radius * spin
        if self.rev_limit is not None:
            torque *= clamp((1 - rim / self.rev_limit) / _LIMITER_BAND, 0, 1)
        share = (car.front_drive_share, 1 - car.front_drive_share)[axle] / 2
        return torque - share * self.engine_drag * car.wheel_radius * clamp(
            rim / _IDLE_SPEED, -1, 1
        )

    def _tire_forces(self, tangent: Expr, slip_ratio: Expr, *, coupled: bool) -> Forces:
        """`tangent` is that of the slip angle."""
        tire = self.car.tires[self.wheel.axle]
        camber = self.car.roll_camber * self.body.roll
        # A larger tire is the same one at a smaller load, and a stiffer one at a larger slip.
        size = self.variation.tire_size(self.car, self.wheel.axle)
        slip_angle = ca.atan(self.variation.stiffer[self.wheel.axle] / size * tangent)
        speed = ca.fabs(self.wheel.velocity(self.body)[0])
        contact = Contact(self.load / size, slip_angle, slip_ratio, camber, self.friction, speed)
        forward, lateral = mounted_forces(tire, self.wheel.side, contact, coupled=coupled)
        forward, lateral = size * forward, size * lateral
        self._output("load", self.load, "N")
        self._output("slip_angle", ca.atan(tangent), "rad")
        if coupled:
            self._output("force_x", forward, "N")
            self._output("force_y", lateral, "N")
        return forward, lateral

    def _output(self, name: str, value: Expr, unit: str) -> None:
        self.plant.output(f"{name}_{self.wheel.name}", value, unit=unit)


def wheel_frequency(car: Vehicle) -> float:
    """Of a wheel that swings on its tire's carcass, in rad/s, on the stiffer axle."""
    axles = zip(car.tires, car.static_wheel_loads, strict=True)
    stiffness = max(tire.slip_stiffness(load) for tire, load in axles) / car.relaxation_forward
    return car.wheel_radius * math.sqrt(stiffness / car.wheel_inertia)
