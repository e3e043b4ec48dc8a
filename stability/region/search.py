"""From a region's settings to its points and its outline."""

from collections.abc import Callable

import numpy as np

from ...codegen.design.signals import Array
from ..slips import shifted_state, slip_scales
from .criteria import make_test
from .lattice import Lattice, Mask, flood, outlines
from .settings import Settings

# The windows to try, in peak slips of both axles. A region that the last cannot hold is unbounded.
_REACHES = (1.15, 1.7, 2.5)
_SCOUT_POINTS = 31


def search(settings: Settings) -> tuple[Lattice, tuple[Array, ...]]:
    """In the plane of the states, or for a conservative region in the shifted one."""
    passes, center = _joint_test(settings)
    if settings.window:
        windows = [np.array(settings.window)]
    else:
        car, (front, rear) = settings.car, slip_speed_scales(settings)
        peaks = np.array([shifted_state(car, front, rear)[0], shifted_state(car, front, -rear)[1]])
        windows = [reach * peaks for reach in _REACHES]
    for window in windows[:-1]:
        if not flood(passes, center, window, _SCOUT_POINTS).touches_edge:
            lattice = flood(passes, center, window, settings.side)
            if not lattice.touches_edge:
                break
    else:
        lattice = flood(passes, center, windows[-1], settings.side)
    return lattice, outlines(passes, lattice)


def slip_speed_scales(settings: Settings) -> Array:
    """Speed times the tangent of the front and of the rear peak slip, the least of all cases."""
    roads = {
        (model.car, condition.speed, condition.friction) for model, condition in settings.cases
    }
    scales: Array = np.min([road[1] * np.tan(slip_scales(*road)) for road in roads], axis=0)
    return scales


def _joint_test(settings: Settings) -> tuple[Callable[[Array], Mask], Array]:
    tests = [
        (
            make_test(settings.criterion, model, condition, settings.least_gain),
            condition.shift(model.car) * settings.is_conservative,
        )
        for model, condition in settings.cases
    ]

    def passes(points: Array) -> Mask:
        alive = np.ones(len(points), dtype=bool)
        for test, shift in tests:
            alive[alive] = test.passes(points[alive] + shift)
        return alive

    return passes, np.mean([test.center - shift for test, shift in tests], axis=0)
