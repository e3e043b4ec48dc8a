"""How the linear single track's poles and steady state change with speed."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.errors import InputError
from ..codegen.design.signals import Array
from ..codegen.symbolic.expressions import Expr
from ..vehicle.lateral import linear_model
from ..vehicle.loading import load_vehicle
from ..vehicle.parameters import Vehicle
from .figures import COLORS, GUIDE, INK, axes_or_new, new_figure, save_figure, style_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# An understeer coefficient below this is rounding in the vehicle's values.
_NEUTRAL = 1e-9
_PLOTTED_SPEEDS = np.linspace(3, 70, 400)  # m/s


@dataclass(frozen=True)
class Modes:
    """Speeds are in m/s, and one that the car does not have is None."""

    car: Vehicle
    stiffnesses: tuple[float, float]  # N/rad, of the front and the rear axle

    @property
    def understeer(self) -> float:
        """Steer beyond the geometric angle, in rad per g. It is negative for oversteer."""
        car, (front, rear) = self.car, self.stiffnesses
        balance = car.cg_to_rear / front - car.cg_to_front / rear
        coefficient = car.mass * car.gravity / car.wheelbase * balance
        return coefficient if abs(coefficient) > _NEUTRAL else 0.0

    @property
    def critical_speed(self) -> float | None:
        """An oversteering car is unstable above it."""
        return self._balance_speed() if self.understeer < 0 else None

    @property
    def characteristic_speed(self) -> float | None:
        """An understeering car's yaw gain peaks here."""
        return self._balance_speed() if self.understeer > 0 else None

    @property
    def oscillation_speed(self) -> float | None:
        """An understeering car's poles are complex above it."""
        if self.understeer <= 0:
            return None
        # At 1 m/s, the trace is the damping and the determinant all but the speed's own term.
        car, (front, rear) = self.car, self.stiffnesses
        damping = -np.trace(self.matrix(1.0))
        spring = front * rear * car.wheelbase**2 / (car.mass * car.yaw_inertia)
        return self._balance_speed() * math.sqrt(max(damping**2 / (4 * spring) - 1, 0))

    @property
    def unreachable_speed(self) -> float | None:
        """Here a yaw moment has no hold on an understeering car's lateral speed."""
        car, (front, rear) = self.car, self.stiffnesses
        balance = car.cg_to_rear * rear - car.cg_to_front * front
        return math.sqrt(balance / car.mass) if self.understeer > 0 else None

    @property
    def tangent_speed(self) -> float:
        """In a steady turn the nose points outward below it, and inward above."""
        car = self.car
        rear_mass = car.mass * car.cg_to_front / car.wheelbase
        return math.sqrt(self.stiffnesses[1] * car.cg_to_rear / rear_mass)

    def without_oversteer(self) -> "Modes":
        """The same car, with the rear stiffened until it is neutral if it oversteers."""
        car, (front, rear) = self.car, self.stiffnesses
        return Modes(car, (front, max(rear, front * car.cg_to_front / car.cg_to_rear)))

    def matrix(self, speed: float) -> Array:
        """A, for the state (lateral speed, yaw rate)."""
        return np.array(ca.DM(linear_model(self.car, speed, self.stiffnesses).A))

    def poles(self, speeds: ArrayLike) -> NDArray[np.complex128]:
        """In 1/s, the less stable one first: a pair for a speed, or a row for each of several."""
        at = _checked_speeds(speeds)
        matrices = np.reshape([self.matrix(speed) for speed in at.flat], (*at.shape, 2, 2))
        return np.sort(np.linalg.eigvals(matrices).astype(np.complex128))[..., ::-1]

    def gains(self, speed: Expr) -> tuple[Expr, Expr]:
        """The steady lateral speed and yaw rate per radian of steer, at numbers or a symbol."""
        car, squared = self.car, speed * speed
        yaw = speed / (car.wheelbase + self.understeer / car.gravity * squared)
        return yaw * car.cg_to_rear * (1 - squared * self.tangent_speed**-2), yaw

    def summary(self) -> dict[str, Any]:
        kinds = ("critical", "characteristic", "oscillation", "unreachable", "tangent")
        speeds = {f"{kind}_speed": getattr(self, f"{kind}_speed") for kind in kinds}
        return {"stiffnesses": list(self.stiffnesses), "understeer": self.understeer, **speeds}

    def plot(self, axes: "Axes | None" = None, speeds: ArrayLike = _PLOTTED_SPEEDS) -> "Axes":
        """The poles against speed."""
        axes, speeds = axes_or_new(axes), _checked_speeds(speeds).ravel()
        poles = self.poles(speeds)
        axes.plot(speeds, poles.real, color=COLORS[0], label=["real part", "_"])
        if poles.imag.any():
            axes.plot(speeds, poles.imag, "--", color=COLORS[1], label=["imaginary part", "_"])
        axes.axhline(0, color=INK, linewidth=0.6)
        # The poles run off as 1 / speed, which would flatten everything else.
        axes.set_ylim(bottom=max(axes.get_ylim()[0], 4 * np.median(poles.real[:, 1])))
        self._mark(axes, speeds, "critical", "oscillation")
        style_axes(axes, "Speed (m/s)", "Poles (1/s)", self._title())
        return axes

    def plot_gains(self, axes: "Axes | None" = None, speeds: ArrayLike = _PLOTTED_SPEEDS) -> "Axes":
        """The steady state per radian of steer, at the speeds where it is stable."""
        axes, speeds = axes_or_new(axes), _checked_speeds(speeds).ravel()
        stable = np.where(self.poles(speeds)[:, 0].real < 0, speeds, np.nan)
        lateral, yaw = self.gains(stable)
        axes.plot(speeds, yaw, color=COLORS[0], label="yaw rate (1/s)")
        axes.plot(speeds, lateral / stable, color=COLORS[1], label="sideslip")
        if self.critical_speed and self.critical_speed < speeds.max():
            most = 3 * self.critical_speed / self.car.wheelbase
            axes.set_ylim(-most, most)
        self._mark(axes, speeds, "critical", "characteristic", "tangent")
        style_axes(axes, "Speed (m/s)", "Steady state over steer", self._title())
        return axes

    def save(self, path: str | Path) -> Path:
        """Both plots, as PNG, SVG or PDF."""
        figure, (left, right) = new_figure(2)
        self.plot(left)
        self.plot_gains(right)
        return save_figure(figure, path)

    def _balance_speed(self) -> float:
        return math.sqrt(self.car.gravity * self.car.wheelbase / abs(self.understeer))

    def _title(self) -> str:
        return f"{self.car.name}: understeer of {math.degrees(self.understeer):.2f} deg/g"

    def _mark(self, axes: "Axes", speeds: Array, *kinds: str) -> None:
        for kind, style in zip(kinds, ("-", "-.", ":"), strict=False):
            speed = getattr(self, f"{kind}_speed")
            if speed is not None and speeds.min() <= speed <= speeds.max():
                label = f"{kind} speed, {speed:.1f} m/s"
                axes.axvline(speed, color=GUIDE, linestyle=style, linewidth=0.9, label=label)


def _checked_speeds(speeds: ArrayLike) -> Array:
    try:
        values = np.asarray(speeds, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if not values.size or not (np.isfinite(values) & (values > 0)).all():
        raise InputError("the linear model holds only in forward motion: give speeds above 0")
    return values


def modes(vehicle: Vehicle | str | Path, stiffnesses: ArrayLike | None = None) -> Modes:
    """A vehicle's lateral modes against speed. `stiffnesses`, per axle, stand in for its own."""
    car = load_vehicle(vehicle)
    if stiffnesses is None:
        return Modes(car, (car.cornering_stiffness_front, car.cornering_stiffness_rear))
    try:
        front, rear = map(float, np.ravel(stiffnesses))
    except (TypeError, ValueError):
        front = rear = math.nan
    if not (0 < front < math.inf and 0 < rear < math.inf):
        raise InputError("the stiffnesses must be two positive numbers: front and rear, in N/rad")
    return Modes(car, (front, rear))
