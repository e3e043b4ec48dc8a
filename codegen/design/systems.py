"""Linear systems from SciPy or python-control, as matrices that rounding does little harm to."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ...base.errors import DesignError, unknown_name
from .signals import Array

METHODS = ("zoh", "tustin")
# Above this, a rounding of the coefficients moves the filter's gain by over a percent.
_WORST_POLYNOMIAL = 5e13


class Realization(NamedTuple):
    """x' = A x + B u, or for a sampled system x+ = A x + B u, plus x with `adds_state`."""

    A: Array
    B: Array
    C: Array
    D: Array
    adds_state: bool = True

    @property
    def is_recursive(self) -> bool:
        """If not, the states are only past inputs."""
        return self.adds_state or bool(np.triu(self.A).any())


def sampled_system(system: Any, period: float, method: str, what: str) -> Realization:
    if method not in METHODS:
        raise unknown_name("method", str(method), METHODS)
    if not (hasattr(system, "dt") and any(hasattr(system, part) for part in ("A", "gain", "num"))):
        raise DesignError(
            f"{what} takes a system of SciPy or python-control, not {type(system).__name__}: "
            "use scipy.signal.lti(...) for a continuous one, or dlti(..., dt=c.period)"
        )
    # SciPy's continuous systems have None, and python-control's 0. True leaves the period open.
    is_discrete = bool(system.dt)
    if is_discrete and system.dt is not True and not math.isclose(system.dt, period):
        raise DesignError(
            f"{what} is sampled every {system.dt:g} s, and its controller every {period:g} s: "
            "design it for that period, or give the continuous system"
        )
    realized = _realized(system, is_discrete, what)
    if not is_discrete and len(realized.A):
        with np.errstate(all="ignore"):
            realized = (_held if method == "zoh" else _trapezoidal)(realized, period)
    if not all(np.isfinite(part).all() for part in realized[:4]):
        raise DesignError(f"{what} has a coefficient that is not finite, once it is sampled")
    return realized


def _realized(system: Any, is_discrete: bool, what: str) -> Realization:
    if hasattr(system, "A"):
        a, b, c, d = (np.array(getattr(system, name), dtype=float, ndmin=2) for name in "ABCD")
        return Realization(a, b, c, d, adds_state=not is_discrete)
    if hasattr(system, "gain"):
        zeros, poles, gain = np.asarray(system.zeros), np.asarray(system.poles), float(system.gain)
    else:
        numerator, denominator = _polynomials(system, what)
        if is_discrete and len(numerator) <= len(denominator) and not denominator[1:].any():
            return _delay_line(numerator / denominator[0], len(denominator) - 1)
        if is_discrete:
            _refuse_lost_poles(denominator, what)
        zeros, poles, gain = (
            np.roots(numerator),
            np.roots(denominator),
            numerator[0] / denominator[0],
        )
    if len(zeros) > len(poles):
        raise DesignError(f"{what} has more zeros than poles, so it would need future inputs")
    if any(abs(roots.imag.sum()) > 1e-9 * np.abs(roots).sum() for roots in (zeros, poles)):
        raise DesignError(f"{what} has a complex pole or zero without its conjugate")
    if is_discrete and not poles.any():
        return _delay_line(gain * np.atleast_1d(np.poly(zeros)), len(poles))
    # Around z = 1 a slow filter is as well-conditioned as a continuous one.
    return _cascade(zeros - is_discrete, poles - is_discrete, gain)


def _polynomials(system: Any, what: str) -> tuple[Array, Array]:
    if (
        getattr(system, "ninputs", 1) * getattr(system, "noutputs", 1) > 1
        or np.ndim(system.num) == 2
    ):
        raise DesignError(f"{what} has several inputs or outputs: give it in state space")
    numerator, denominator = (
        np.trim_zeros(np.ravel(part).astype(float), "f") for part in (system.num, system.den)
    )
    return (numerator if numerator.size else np.zeros(1)), denominator


def _refuse_lost_poles(denominator: Array, what: str) -> None:
    """An integrator or two is a root at 1 on purpose. More than that, and rounding has set them."""
    rest = denominator
    for _ in range(3):
        if np.abs(rest).sum() < _WORST_POLYNOMIAL * abs(math.fsum(rest)):
            if rest is denominator or np.abs(rest).sum() < 1e6 * abs(math.fsum(rest)):
                return
            break
        rest = np.cumsum(rest)[:-1]  # divided by z - 1
    raise DesignError(
        f"the coefficients of {what} have lost its poles to rounding, even in double precision: "
        'design it with output="zpk", and give scipy.signal.dlti(zeros, poles, gain, dt=c.period)'
    )


def _delay_line(numerator: Array, delays: int) -> Realization:
    taps = np.pad(numerator, (delays + 1 - len(numerator), 0))[None]
    return Realization(np.eye(delays, k=-1), np.eye(delays, 1), taps[:, 1:], taps[:, :1], False)


def _factors(roots: Any) -> list[Any]:
    """In conjugate or real pairs, from the smallest up, and then the real one that is left over."""
    is_real = np.abs(roots.imag) <= 1e-12 * np.abs(roots)
    real = sorted(roots[is_real].real, key=abs)
    pairs = [[root, root.conjugate()] for root in roots[~is_real & (roots.imag > 0)]]
    pairs += [real[index : index + 2] for index in range(0, len(real), 2)]
    return sorted(pairs, key=lambda pair: (-len(pair), abs(pair[0])))


def _sections(zeros: Any, poles: Any) -> list[tuple[Any, Any]]:
    """Numerators and denominators of like length. Zeros go with the nearest free poles."""
    below = _factors(poles)
    above: list[Any] = [[] for _ in below]
    for pair in _factors(zeros):
        free = [i for i, others in enumerate(below) if not above[i] and len(others) >= len(pair)]
        above[min(free, key=lambda i: abs(below[i][0] - pair[0]))] = pair
    return [
        (
            np.pad(np.atleast_1d(np.poly(top).real), (len(bottom) - len(top), 0)),
            np.poly(bottom).real,
        )
        for top, bottom in zip(above, below, strict=True)
    ]


def _cascade(zeros: Any, poles: Any, gain: float) -> Realization:
    """Sections of at most two poles in a row, each with an equal share of the gain."""
    whole = Realization(np.zeros((0, 0)), np.zeros((0, 1)), np.zeros((1, 0)), np.ones((1, 1)))
    for shape, denominator in _sections(zeros, poles):
        order = len(denominator) - 1
        numerator = shape * abs(gain) ** (order / len(poles))
        # The states are scaled by the poles' distance from zero, so that all have a like size.
        pace = max(abs(denominator[-1]) ** (1 / order), abs(denominator[1])) or 1.0
        scales = pace ** np.arange(order)
        a = pace * np.eye(order, k=-1)
        a[0] = -denominator[1:] / scales
        b = pace * np.eye(order, 1)
        c = (numerator[1:] - numerator[0] * denominator[1:])[None] / (pace * scales)
        whole = Realization(
            np.block([[whole.A, np.zeros((len(whole.A), order))], [b @ whole.C, a]]),
            np.vstack([whole.B, b @ whole.D]),
            np.hstack([numerator[0] * whole.C, c]),
            numerator[0] * whole.D,
        )
    rest = math.copysign(1, gain) if len(poles) else gain
    return whole._replace(C=rest * whole.C, D=rest * whole.D)


def _held(system: Realization, period: float) -> Realization:
    """Through the integral of exp(A t), which spares the difference exp(A T) - I."""
    count = len(system.A)
    joint = np.block([[system.A, np.eye(count)], [np.zeros((count, 2 * count))]])
    integral = np.asarray(linalg.expm(period * joint), dtype=float)[:count, count:]
    return system._replace(A=system.A @ integral, B=integral @ system.B)


def _trapezoidal(system: Realization, period: float) -> Realization:
    ahead = np.linalg.inv(np.eye(len(system.A)) - period / 2 * system.A)
    a, b = period * ahead @ system.A, period * ahead @ system.B
    return Realization(a, b, system.C @ ahead, system.D + system.C @ b / 2)
