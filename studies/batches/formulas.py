"""Criteria and costs that are written as formulas over a run's figures and signals."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...base.errors import InputError, YawlineError, unknown_name
from ...codegen.design.signals import Array
from ...hil.loop.trace import Trace
from ...vehicle.chassis.wheels import WHEELS
from ..results import Result

Figures = dict[str, float | bool | None]

_LOCKED_SLIP = -0.9
_LOADED_SHARE = 0.1  # of the wheel's load at the start
_WALKING_SPEED = 2.0  # m/s
_LONGEST_FORMULA = 500

_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide},
    **{ast.Pow: np.power, ast.USub: np.negative, ast.UAdd: np.positive},
}
_COMPARISONS: dict[type, Callable[[float, float], bool]] = {
    **{ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
    ast.Eq: operator.eq,
}
# Each takes a signal and the times.
_REDUCTIONS: dict[str, Callable[[Array, Array], Any]] = {
    "min": lambda values, _: values.min(),
    "max": lambda values, _: values.max(),
    "peak": lambda values, _: np.abs(values).max(),
    "mean": lambda values, _: values.mean(),
    "rms": lambda values, _: np.sqrt(np.mean(values**2)),
    "final": lambda values, _: values[-1],
    "integral": np.trapezoid,
}


def figures_of(result: Result) -> Figures:
    """The maneuver's metrics, and how the steps went."""
    figures = {n: v for n, v in result.metrics.items() if n != "passed"}
    if result.setup.course:
        figures["verdict"] = result.verdict and result.verdict.passed
    else:
        figures["stopped"] = result.stopped is not None
    if all(f"{kind}_fl" in result.trace for kind in ("slip_ratio", "load")):
        figures["longest_lock"] = _longest_lock(result.trace, result.interface.period)
    figures["warnings"] = result.statuses.get("degraded", 0)
    figures["fallbacks"] = result.statuses.get("fallback", 0)
    return {name: finite(value) for name, value in figures.items()}


def finite(value: Any) -> Any:
    """As a value of Python's own, or None for what JSON cannot hold."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def ask(function: Callable[[Result], Any], name: str, result: Result) -> float:
    """Call a user's criterion or cost."""
    try:
        return float(function(result))
    except YawlineError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} must take a run's result and return a number or a truth value, but gave "
            f"{type(error).__name__}: {' '.join(str(error).split())}"
        ) from error


class Formula:
    """Such as `peak_sideslip < 10`, `not spin` or `rms(speed - 25) + 0.1 * peak(force)`.

    Inside min, max, peak, mean, rms, final and integral, names are columns of the trace.
    """

    def __init__(self, text: str) -> None:
        self.text = " ".join(text.split())
        try:
            if len(text) > _LONGEST_FORMULA:
                raise SyntaxError
            self._tree = ast.parse(self.text, mode="eval").body
        except (SyntaxError, ValueError):
            raise self._unreadable() from None

    def value(self, figures: Figures, trace: Trace) -> float:
        """NaN if the run does not show a figure that it needs."""
        return self._number(self._tree, figures, trace)

    def margin(self, figures: Figures, trace: Trace) -> tuple[bool, float]:
        """Whether a criterion holds, and by what share of its limit."""
        node = self._tree
        if not isinstance(node, ast.Compare):
            negated = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
            node = node.operand if isinstance(node, ast.UnaryOp) and negated else node
            value = self._number(node, figures, trace)
            if not isinstance(node, ast.Name) or not isinstance(figures[node.id], bool | None):
                raise InputError(f"{self.text!r} is no criterion: compare it, as in NAME < 10")
            holds = value == (not negated)
            return holds, math.inf if holds else -1.0
        if len(node.ops) > 1 or type(node.ops[0]) not in _COMPARISONS:
            raise InputError(f"{self.text!r} must have one of <, <=, >, >= and ==")
        value, limit = (
            self._number(side, figures, trace) for side in (node.left, *node.comparators)
        )
        if math.isnan(value - limit):
            return False, -1.0
        holds = _COMPARISONS[type(node.ops[0])](value, limit)
        if not limit or isinstance(node.ops[0], ast.Eq):  # There is no share to speak of.
            return holds, math.inf if holds else -1.0
        return holds, abs(value / limit - 1) * (1 if holds else -1)

    def _number(self, node: ast.expr, figures: Figures, trace: Trace) -> float:
        with np.errstate(all="ignore"):
            return float(self._evaluate(node, figures, trace))

    def _evaluate(self, node: ast.expr, names: Mapping[str, Any], trace: Trace) -> Any:
        match node:
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.Name() | ast.Subscript():
                return self._look_up(ast.unparse(node), names, trace)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                sides = (self._evaluate(side, names, trace) for side in (left, right))
                return _OPERATORS[type(op)](*sides)
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](self._evaluate(operand, names, trace))
            case ast.Call(ast.Name("abs"), [argument], []):
                return np.abs(self._evaluate(argument, names, trace))
            case ast.Call(ast.Name(name), [argument], []):
                if name not in _REDUCTIONS:
                    raise unknown_name("function", name, [*_REDUCTIONS, "abs"])
                time = trace["time"]
                signal = np.broadcast_to(self._evaluate(argument, trace, trace), time.shape)
                return _REDUCTIONS[name](signal, time)
        raise self._unreadable()

    def _look_up(self, name: str, names: Mapping[str, Any], trace: Trace) -> Any:
        if name in names and name != "status":
            return np.asarray(math.nan if names[name] is None else names[name], dtype=float)
        if names is trace:
            raise unknown_name("signal", name, (column for column in trace if column != "status"))
        if name in trace:
            raise InputError(f"{name} is a signal: write peak({name}), rms({name}) or the like")
        raise unknown_name("figure", name, names)

    def _unreadable(self) -> InputError:
        return InputError(
            f"cannot read the formula {self.text[:80]!r}: write one like peak_sideslip < 10, "
            "or rms(speed - 25)"
        )


def _longest_lock(trace: Trace, period: float) -> float:
    """In seconds, of a wheel that carries load while the car moves."""
    moving = np.hypot(trace["speed"], trace["lateral_speed"]) > _WALKING_SPEED
    longest = 0
    for wheel in WHEELS:
        load, slip = trace[f"load_{wheel}"], trace[f"slip_ratio_{wheel}"]
        locked = (slip < _LOCKED_SLIP) & (load > _LOADED_SHARE * load[0]) & moving
        edges = np.flatnonzero(np.diff(locked, prepend=False, append=False))
        longest = max(longest, int((edges[1::2] - edges[::2]).max(initial=0)))
    return round(longest * period, 9)
