"""The full Magic Formula for the two forces, in steady state (Pacejka 2012).

Its own axes are ISO's: a positive slip angle gives a force to the right.
"""

import math
from types import SimpleNamespace
from typing import Literal, NamedTuple, Self

import casadi as ca
from pydantic import model_validator

from ...base.errors import unknown_name
from ...base.validation import Positive
from ...codegen.symbolic.expressions import Expr
from .interface import Contact, Forces, Tire, magic_angle, magic_curve, shared_curves


def _numbered(**counts: int) -> list[str]:
    return [f"{stem}{n}" for stem, count in counts.items() for n in range(1, count + 1)]


_SCALES = (
    "LFZO LCX LMUX LEX LKX LHX LVX LGAX LCY LMUY LEY LKY LHY LVY LGAY LKYC LXAL LYKA LVYKA "
    "LSGKP LSGAL"
)
# Every coefficient that the forces use, with the value that an absent one has.
COEFFICIENTS: dict[str, float] = {
    **dict.fromkeys(_numbered(PCX=1, PDX=3, PEX=4, PKX=3, PHX=2, PVX=2, PPX=4, PTX=3), 0.0),
    **dict.fromkeys(_numbered(PCY=1, PDY=3, PEY=5, PKY=7, PHY=3, PVY=4, PPY=5, PTY=2), 0.0),
    **dict.fromkeys(_numbered(RBX=3, RCX=1, REX=2, RHX=1), 0.0),
    **dict.fromkeys(_numbered(RBY=4, RCY=1, REY=2, RHY=2, RVY=6), 0.0),
    **dict.fromkeys(_SCALES.split(), 1.0),
    "PKY4": 2.0,
}
_ESSENTIAL = ("PCX1", "PDX1", "PKX1", "PCY1", "PDY1", "PKY1", "PKY2", "PKY4")
_POSITIVE = ("PCX1", "PCY1", "LFZO", "LCX", "LMUX", "LKX", "LCY", "LMUY", "LKY")
_WEIGHTING = ("RBX1", "RCX1", "RBY1", "RCY1")
_LEAST_FRICTION = 1e-3
_PLAUSIBLE_FRICTION = (0.05, 4.0)
_PLAUSIBLE_SLOPE = (1.0, 200.0)  # stiffness over load, per radian or unit of slip


class _Pure(NamedTuple):
    """One force in pure slip, per unit of load: peak * magic_curve(demand) + offset."""

    demand: Expr
    peak: Expr
    shape: float
    curvature: Expr
    offset: Expr

    @property
    def force(self) -> Expr:
        return self.peak * magic_curve(self.demand, self.shape, self.curvature) + self.offset


class _Point(NamedTuple):
    """Where the formula is evaluated."""

    load: Expr  # within the range of the fit
    extra_load: Expr  # over the nominal load, as a share of it
    slip_ratio: Expr
    slip_tangent: Expr
    camber: Expr
    friction: Expr


class MagicFormula(Tire):
    """Coefficients go by their names in a .tir file. Version 5.2 is also known as PAC2002."""

    model: Literal["magic_formula"] = "magic_formula"
    version: Literal["5.2", "6.1", "6.2"] = "6.1"
    coefficients: dict[str, float]
    nominal_load: Positive  # N
    # Outside this range, in N, the forces of its nearer end are scaled with the load.
    load_range: tuple[float, float] = (0.0, 1e6)
    camber_range: tuple[float, float] = (-0.5, 0.5)  # rad; camber is held within it
    extra_pressure: float = 0.0  # over the nominal pressure, as a share of it
    radius: Positive | None = None  # m, unloaded
    carcass_stiffness: tuple[Positive, Positive] | None = None  # N/m, forward and lateral
    friction_ellipse: bool = False  # in place of the weighting functions, even if they are given

    def __hash__(self) -> int:
        return hash((self.nominal_load, frozenset(self.coefficients.items())))

    @property
    def has_weighting(self) -> bool:
        return not self.friction_ellipse and all(map(self.coefficients.get, _WEIGHTING))

    def forces(self, contact: Contact) -> Forces:
        p, at = self._named(), self._point(contact)
        x, y = self._forward(p, at), self._lateral(p, at)
        forward, lateral = _weighted(p, at, x, y) if self.has_weighting else _shared(x, y)
        return contact.load * forward, contact.load * lateral

    def grip(self, contact: Contact) -> Forces:
        p, at = self._named(), self._point(contact)
        x, y = self._forward(p, at), self._lateral(p, at)
        forward, lateral = (contact.load * (f.peak + ca.fabs(f.offset)) for f in (x, y))
        return forward, lateral

    def relaxation_lengths(self, load: float) -> tuple[float | None, float | None]:
        p, at = self._named(), self._point(Contact(load))
        if self.version != "5.2" and self.carcass_stiffness:
            forward, lateral = self.carcass_stiffness
            return self.slip_stiffness(load) / forward, self.cornering_stiffness(load) / lateral
        if not (self.radius and p.PTX1 and p.PTY1 and p.PTY2):
            return None, None
        share, extra = at.load / self.nominal_load, at.extra_load
        forward = share * (p.PTX1 + p.PTX2 * extra) * math.exp(-p.PTX3 * extra) * p.LSGKP
        lateral = p.PTY1 * math.sin(2 * math.atan((1 + extra) / p.PTY2)) * p.LFZO * p.LSGAL
        return self.radius * forward, self.radius * lateral

    def assumptions(self, load: float) -> list[str]:
        notes = []
        if not self.friction_ellipse and not self.has_weighting:
            notes.append(
                "the tire has no combined-slip terms, so its pure-slip forces are assumed to "
                "share a friction ellipse"
            )
        lowest, highest = self.load_range
        if not lowest <= load <= highest:
            notes.append(
                f"the tire was fitted from {lowest:.0f} to {highest:.0f} N, and the car's static "
                "load is outside that: its forces are assumed to scale with the load"
            )
        return notes

    def _named(self) -> SimpleNamespace:
        return SimpleNamespace(**(COEFFICIENTS | self.coefficients))

    def _point(self, contact: Contact) -> _Point:
        nominal = self.nominal_load * self.coefficients.get("LFZO", 1.0)
        lowest, highest = self.load_range
        load = ca.fmin(ca.fmax(contact.load, max(lowest, 1e-3 * nominal)), highest)
        camber = ca.fmin(ca.fmax(contact.camber, self.camber_range[0]), self.camber_range[1])
        tangent = -ca.tan(contact.slip_angle)
        return _Point(
            load, load / nominal - 1, contact.slip_ratio, tangent, camber, contact.friction
        )

    def _forward(self, p: SimpleNamespace, at: _Point) -> _Pure:
        df, dp, friction = at.extra_load, self.extra_pressure, at.friction * p.LMUX
        camber = at.camber * (p.LGAX if self.version == "5.2" else 1.0)
        slip = at.slip_ratio + (p.PHX1 + p.PHX2 * df) * p.LHX
        peak = (p.PDX1 + p.PDX2 * df) * (1 + p.PPX3 * dp + p.PPX4 * dp**2)
        peak = _size(peak * (1 - p.PDX3 * camber**2) * friction, p.PDX1)
        slope = (p.PKX1 + p.PKX2 * df) * ca.exp(p.PKX3 * df) * (1 + p.PPX1 * dp + p.PPX2 * dp**2)
        curvature = (p.PEX1 + p.PEX2 * df + p.PEX3 * df**2) * (1 - p.PEX4 * ca.sign(slip)) * p.LEX
        offset = (p.PVX1 + p.PVX2 * df) * p.LVX * friction
        return _Pure(slope * p.LKX * slip / peak, peak, p.PCX1 * p.LCX, _capped(curvature), offset)

    def _lateral(self, p: SimpleNamespace, at: _Point) -> _Pure:
        df, dp, friction = at.extra_load, self.extra_pressure, at.friction * p.LMUY
        camber = at.camber * (p.LGAY if self.version == "5.2" else 1.0)
        peak = (p.PDY1 + p.PDY2 * df) * (1 + p.PPY3 * dp + p.PPY4 * dp**2)
        peak = _size(peak * (1 - p.PDY3 * camber**2) * friction, p.PDY1)
        stiffest_at = (p.PKY2 + p.PKY5 * camber**2) * (1 + p.PPY2 * dp)
        slope = p.PKY1 * (1 + p.PPY1 * dp) * (1 - p.PKY3 * ca.fabs(camber)) * p.LKY
        slope *= ca.sin(p.PKY4 * ca.atan((1 + df) / stiffest_at)) / (1 + df)
        by_camber = (p.PVY3 + p.PVY4 * df) * camber * p.LKYC * friction
        if self.version == "5.2":
            camber_shift = p.PHY3 * camber * p.LKYC
        else:
            thrust = (p.PKY6 + p.PKY7 * df) * (1 + p.PPY5 * dp) * p.LKYC * camber
            camber_shift = (thrust - by_camber) / slope
        slip = at.slip_tangent + (p.PHY1 + p.PHY2 * df) * p.LHY + camber_shift
        asymmetry = (p.PEY3 + p.PEY4 * camber) * ca.sign(slip)
        curvature = (p.PEY1 + p.PEY2 * df) * (1 + p.PEY5 * camber**2 - asymmetry) * p.LEY
        offset = (p.PVY1 + p.PVY2 * df) * p.LVY * friction + by_camber
        return _Pure(slope * slip / peak, peak, p.PCY1 * p.LCY, _capped(curvature), offset)

    @model_validator(mode="after")
    def _refuse_impossible_fits(self) -> Self:
        for name in self.coefficients.keys() - COEFFICIENTS.keys():
            raise unknown_name("tire coefficient", name, COEFFICIENTS)
        p = self._named()
        if missing := [name for name in _ESSENTIAL if not getattr(p, name)]:
            raise ValueError(f"the tire needs {', '.join(missing)}: missing or zero")
        if negative := [name for name in _POSITIVE if getattr(p, name) <= 0]:
            raise ValueError(f"{', '.join(negative)} must be greater than 0")
        load = self.nominal_load * p.LFZO
        if not (self.load_range[0] < self.load_range[1] and load <= 2 * self.load_range[1]):
            raise ValueError("the load range, FZMIN to FZMAX, is empty or far below FNOMIN")
        if self.cornering_stiffness(load) < 0:
            raise ValueError(
                "the tire pushes the way that it slips: in ISO axes PKY1 is negative. "
                "Export the fit in ISO (TYDEX W) axes"
            )
        peaks = self.grip(Contact(load))
        for name, value, (low, high) in (
            ("PDX1", peaks[0], _PLAUSIBLE_FRICTION),
            ("PDY1", peaks[1], _PLAUSIBLE_FRICTION),
            ("PKX1", self.slip_stiffness(load), _PLAUSIBLE_SLOPE),
            ("PKY1", self.cornering_stiffness(load), _PLAUSIBLE_SLOPE),
        ):
            if not low <= value / load <= high:
                raise ValueError(
                    f"{name} and its scale factors give {value / load:.3g} times the load, not "
                    f"{low:g} to {high:g}: coefficients have no unit, and are for radians"
                )
        return self


def _size(peak: Expr, nominal: float) -> Expr:
    """Some fits have a negative peak factor, whose sign cancels in the formula."""
    return ca.fmax(math.copysign(1, nominal) * peak, _LEAST_FRICTION)


def _capped(curvature: Expr) -> Expr:
    return ca.fmin(curvature, 1.0)


def _weighted(p: SimpleNamespace, at: _Point, x: _Pure, y: _Pure) -> Forces:
    df, kappa, alpha, camber = at.extra_load, at.slip_ratio, at.slip_tangent, at.camber
    by_angle = _weight(
        (p.RBX1 + p.RBX3 * camber**2) * _cos_atan(p.RBX2 * kappa) * p.LXAL,
        p.RCX1,
        p.REX1 + p.REX2 * df,
        alpha,
        p.RHX1,
    )
    by_ratio = _weight(
        (p.RBY1 + p.RBY4 * camber**2) * _cos_atan(p.RBY2 * (alpha - p.RBY3)) * p.LYKA,
        p.RCY1,
        p.REY1 + p.REY2 * df,
        kappa,
        p.RHY1 + p.RHY2 * df,
    )
    induced = math.copysign(1, p.PDY1) * y.peak * (p.RVY1 + p.RVY2 * df + p.RVY3 * camber)
    induced *= _cos_atan(p.RVY4 * alpha) * ca.sin(p.RVY5 * ca.atan(p.RVY6 * kappa)) * p.LVYKA
    return x.force * by_angle, y.force * by_ratio + induced


def _weight(stiffness: Expr, shape: float, curvature: Expr, slip: Expr, shift: Expr) -> Expr:
    """Far beyond the measured slips a fit can turn negative, and would then drive the car."""
    here, pure = (
        ca.cos(magic_angle(stiffness * s, shape, _capped(curvature))) for s in (slip + shift, shift)
    )
    return ca.fmax(here / pure, 0.0)


def _shared(x: _Pure, y: _Pure) -> Forces:
    forward, lateral = shared_curves(
        (x.demand, y.demand), (x.shape, y.shape), (x.curvature, y.curvature)
    )
    return (
        x.peak * forward + x.offset * (1 - lateral * lateral),
        y.peak * lateral + y.offset * (1 - forward * forward),
    )


def _cos_atan(value: Expr) -> Expr:
    return 1 / ca.sqrt(1 + value * value)
