"""One controller as a block inside another."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import casadi as ca

from ...base.errors import DesignError, unknown_name
from ..symbolic.expressions import Expr, stack
from .block import Variable
from .definition import Definition
from .names import check_name
from .shapes import flattened, shaped
from .signals import FLOAT32_MAX, Signal


def include_block(
    outer: Definition, block: Definition, given: Mapping[str, Any], prefix: str, export: bool
) -> dict[str, Expr]:
    names = [signal.name for signal in block.interface().inputs]
    if not isinstance(given, Mapping):
        raise DesignError(f"include() takes the block's inputs by name, not {given!r:.40}")
    if block is outer:
        raise DesignError(f"{outer.name} cannot include itself")
    if not math.isclose(block.period, outer.period):
        raise DesignError(
            f"{block.name} has a period of {block.period:g} s and {outer.name} one of "
            f"{outer.period:g} s: design the block for the period of the controller that holds it"
        )
    for name in given.keys() - names:
        raise unknown_name(f"input of {block.name}", name, names)

    def copied(kind: str, variable: Variable, group: list[Variable]) -> Expr:
        signal = replace(variable.signal, name=check_name(prefix + variable.signal.name, kind))
        outer._add_symbol(kind, signal, group)
        group[-1].precision = variable.precision or outer._precision
        return group[-1].value

    inputs = [_input(outer, variable.signal, given, prefix) for variable in block.inputs]
    parameters = [copied("parameter", variable, outer.parameters) for variable in block.parameters]
    states = [copied("state", variable, outer.states) for variable in block.states]
    answers = [ca.SX.sym(prefix + s.name, s.solution.symbols.numel()) for s in block.solves]
    old, new = block.symbols, stack([*inputs, *parameters, *states, *answers])

    def moved(value: Any) -> Any:
        if isinstance(value, ca.SX):
            return ca.substitute(value, old, new)
        if is_dataclass(value) and not isinstance(value, type):
            return replace(value, **{f.name: moved(getattr(value, f.name)) for f in fields(value)})
        return type(value)(map(moved, value)) if type(value) in (tuple, list) else value

    for solve in block.solves:
        name = outer._solve_name(prefix + solve.name, "solve")
        outer.solves.append(replace(moved(solve), name=name))
    for state, variable in zip(states, block.states, strict=True):
        outer.update(*(shaped(part, variable.signal) for part in (state, moved(variable.law))))
    for name, condition in block.flags.items():
        outer.flag(prefix + name, moved(condition))
    for name, condition in block.requirements.items():
        outer.require(prefix + name, moved(condition))

    # Warnings name the block's own lines, and leave out what it accepts.
    for (kind, name), place in block._places.items():
        own = name if kind == "input" or (kind == "output" and export) else prefix + name
        outer._places[kind, own] = (
            outer._places.get((kind, own), place) if kind == "input" else place
        )
        outer._accepted |= {own} if name in block._accepted else set()

    outputs = {}
    for variable in block.outputs:
        signal, value = variable.signal, moved(variable.value)
        if export:
            outer._add_output(signal.name, value, signal.unit, signal.description).signal = signal
        else:
            finite = ca.logic_all(ca.fabs(value) <= FLOAT32_MAX)
            outer.require(f"{prefix}output_{signal.name}_not_finite", finite)
        limited = stack(map(_clamped, value.elements(), signal.lower, signal.upper))
        outputs[signal.name] = shaped(limited, signal)
    return outputs


def _input(outer: Definition, signal: Signal, given: Mapping[str, Any], prefix: str) -> Expr:
    """What feeds an input of the block. Its range holds, whatever that is."""
    what = f"input {signal.name!r} of the block"
    own = next((v for v in outer.inputs if v.signal.name == signal.name), None)
    if signal.name in given:
        value, known = flattened(given[signal.name], what, signal), None
    elif own is None:
        outer._add_symbol("input", signal, outer.inputs)
        return outer.inputs[-1].value
    else:
        value, known = flattened(shaped(own.value, own.signal), what, signal), own.signal
        if known.unit and signal.unit and known.unit != signal.unit:
            raise DesignError(
                f"{what} is in {signal.unit}, and that of {outer.name} in {known.unit}: "
                "give the block a converted value"
            )
    tests = []
    for j, entry in enumerate(value.elements()):
        if known is None or known.lower[j] < signal.lower[j]:
            tests.append(entry >= max(signal.lower[j], -FLOAT32_MAX))
        if known is None or known.upper[j] > signal.upper[j]:
            tests.append(entry <= min(signal.upper[j], FLOAT32_MAX))
    if tests:
        outer.require(f"{prefix}input_{signal.name}_out_of_range", ca.logic_all(stack(tests)))
    return value


def _clamped(value: Expr, lower: float, upper: float) -> Expr:
    value = ca.fmax(value, lower) if lower > -math.inf else value
    return ca.fmin(value, upper) if upper < math.inf else value
