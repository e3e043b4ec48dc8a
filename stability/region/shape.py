"""The shape of a region that was found, and the safe sets that fit inside it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import DesignError, InputError, unknown_name
from ...codegen.design.signals import Array
from ..slips import shifted_state
from .lattice import Lattice, Mask, encloses, first_crossings, signed_area
from .linearization import Linearization, linearize
from .safe_sets import Ellipse, Parallelogram, Polynomials, fit_polynomials, largest_box
from .search import slip_speed_scales
from .settings import Settings

if TYPE_CHECKING:
    pass

SHAPES = ("parallelogram", "ellipse", "polynomials")

_HIGHEST_DEGREE = 5


@dataclass(frozen=True, eq=False, repr=False)
class RegionShape:
    """Points are (lateral speed, yaw rate); a conservative region's are less the shift."""

    settings: Settings = field(repr=False)
    lattice: Lattice = field(repr=False)
    outlines: tuple[Array, ...] = field(repr=False)  # the outer one, then any holes

    def __repr__(self) -> str:
        return f"<Region of {self.settings.describe()}; area {self.area:.4g}>"

    @property
    def boundary(self) -> Array:
        """The outer outline, closed and counterclockwise. An empty region's has no rows."""
        return self.outlines[0] if self.outlines else np.empty((0, 2))

    @property
    def area(self) -> float:
        """In (m/s) (rad/s)."""
        return float(sum(map(signed_area, self.outlines)))

    @property
    def bounded(self) -> bool:
        """If not, the window has cut it off."""
        return not self.lattice.touches_edge

    @property
    def shift(self) -> Array:
        """The shifting vector that the points include."""
        if self.settings.is_conservative:
            return np.zeros(2)
        model, condition = self.settings.cases[0]
        return condition.shift(model.car)

    @property
    def speed(self) -> float:
        """The lowest of the range."""
        return float(np.min(self.settings.speed))

    @property
    def slip_limits(self) -> tuple[float, float]:
        """The largest slip angle of the front and of the rear axle while the other has none."""
        front, rear = self._rays(np.array([0.0, np.pi / 2]))
        return float(front[0] / self.speed), float(rear[1] / self.speed)

    def contains(self, lateral_speed: ArrayLike, yaw_rate: ArrayLike) -> Mask:
        return encloses(self.outlines, _points(lateral_speed, yaw_rate))

    def linearize(self, lateral_speed: ArrayLike, yaw_rate: ArrayLike) -> Linearization:
        """The model's derivatives at any states, inside the region or not."""
        if self.settings.is_conservative:
            raise InputError("a conservative region has many models: linearize one without ranges")
        return linearize(*self.settings.cases[0], _points(lateral_speed, yaw_rate))

    def parallelogram(self) -> Parallelogram:
        """The largest pair of bounds on the axles' slips that fits inside."""
        front, rear = self._box
        return Parallelogram(self.settings.car, self.speed, rear=rear, front=front)

    def ellipse(self) -> Ellipse:
        """The largest one inside the parallelogram."""
        front, rear = self._box
        return Ellipse(self.settings.car, self.speed, rear=rear, front=front)

    def polynomials(self, degrees: tuple[int, int] = (3, 3)) -> Polynomials:
        """Curves through the sides that the rear's slip sets, and through those of the front's."""
        if np.shape(degrees) != (2,) or not set(degrees) <= {*range(1, _HIGHEST_DEGREE + 1)}:
            raise InputError(f"degrees are two numbers from 1 to {_HIGHEST_DEGREE}, not {degrees}")
        return fit_polynomials(self.settings.car, self._rays, (int(degrees[0]), int(degrees[1])))

    def fit(self, shape: str) -> Parallelogram | Ellipse | Polynomials:
        """One of the three safe sets, by its name."""
        if shape not in SHAPES:
            raise unknown_name("safe set", shape, SHAPES)
        fitted: Parallelogram | Ellipse | Polynomials = getattr(self, shape)()
        return fitted

    @cached_property
    def _box(self) -> tuple[float, float]:
        return largest_box(self._rays)

    def _rays(self, angles: Array) -> tuple[Array, Array]:
        """As `safe_sets.Rays`. Of a ray and its opposite, the shorter counts."""
        what = f"the region of {self.settings.describe()}"
        if not self.bounded:
            raise DesignError(
                f"{what} has no bound, so no safe set can be fitted: that takes tires whose force "
                "peaks, a criterion that includes controllability, and a wide enough window"
            )
        if not self.contains(*self.shift):
            raise DesignError(
                f"{what} does not hold zero slip, so no safe set can be fitted: "
                "ask for less steer or, if the car oversteers, less speed "
                "(a controller's is its option design_speed, in m/s)"
            )
        front, rear = slip_speed_scales(self.settings)[:, None] * [np.cos(angles), np.sin(angles)]
        directions = np.column_stack(shifted_state(self.settings.car, front, rear))
        loops = tuple(loop - self.shift for loop in self.outlines)
        reach = np.minimum(*(first_crossings(loops, sign * directions) for sign in (1, -1)))
        return reach * front, reach * rear


def _points(lateral_speed: ArrayLike, yaw_rate: ArrayLike) -> Array:
    try:
        points = np.stack(np.broadcast_arrays(lateral_speed, yaw_rate), axis=-1).astype(float)
    except (TypeError, ValueError):
        points = np.array(np.nan)
    if not np.isfinite(points).all():
        raise InputError(
            "lateral speed and yaw rate must be finite numbers, or arrays of one shape"
        )
    return points
