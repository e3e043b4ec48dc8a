"""Decide what a step computes in double precision, and warn of what that does not cure."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..design.definition import Definition
from ..design.signals import Array, to_float32
from ..symbolic.graph import COMPARISONS, Graph, Node, in_order
from ..symbolic.markers import PRECISE
from ..symbolic.tables import ENTRY
from .comparison import Comparison, Finding
from .recurrences import Loop, find_loops
from .sampling import draw_samples
from .step_graph import StepGraph
from .sums import find_sum
from .widening import arithmetic, consumers, cycles, states_read, with_their_states

# With more gain than this, a loop turns float32's rounding into over 0.02 %.
_MOST_GAIN, _MARGINAL_GAIN = 3e3, 1e8
# Less gain still shows in a small change on a large offset, and is cured where that is this cheap.
_SLIGHT_GAIN, _SLIGHT_CYCLES = 20, 1000
_MOST_GAIN_IN_DOUBLE, _MOST_POLE_SHIFT = 3e13, 1e-7
_MOST_PARAMETER_ERROR = 3e-3
_COARSEST_INPUT = 1e-4  # of its range
_COARSEST_AXIS = 3e-3  # of an interval of a table
# What may be spent without being asked for: this share of the period at 1 GHz, or these cycles.
_CHEAP_SHARE, _CHEAP_CYCLES = 0.02, 5000


@dataclass
class PrecisionPlan:
    graph: Graph
    # Nodes of that graph, among them the symbols of the states that are kept in double precision.
    double: set[Node] = field(default_factory=set)
    # What was promoted without being asked for, and why.
    promoted: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def summary(self) -> dict[str, Any]:
        operations = sum(node.operation != "symbol" for node in self.double)
        return {"double_operations": operations, "promoted": self.promoted}


def plan_precision(controller: Definition, parameters: Array) -> PrecisionPlan:
    """`parameters` are the values at which the design is examined."""
    return _Planner(StepGraph(controller), parameters).plan


class _Planner:
    def __init__(self, step: StepGraph, parameters: Array) -> None:
        self._step, self._controller = step, step.controller
        self._single = step.declared("single")
        self._budget = max(_CHEAP_SHARE * 1e9 * step.controller.period, _CHEAP_CYCLES)
        self.plan = PrecisionPlan(step.graph)
        samples = draw_samples(step, parameters)
        self._comparison = Comparison(step, samples)

        large = step.declared("double")
        self.plan.double |= large | arithmetic(step.following[state] for state in large)
        self.plan.double |= arithmetic(step.graph.marked[PRECISE])
        sums = {s: find_sum(s, node) for s, node in step.following.items() if s not in self._single}
        kept = {state: found for state, found in sums.items() if found}
        for state, found in kept.items():
            if state not in large and not found.is_exact:
                self.plan.double |= {state, *found.way, *self._undone_later(found.increments)}
                self.plan.promoted[f"state {step.state_names[state]}"] = "it accumulates"
                large |= set() if found.is_limited else {state}
        for loop in find_loops(step, samples.ordinary, kept, self._single):
            self._check_loop(loop)
            large |= self._settle_loop(loop)
        self.plan.double |= consumers(step, large, self.plan.double, self._single)
        self._settle_results()
        self._check_inputs()
        self._check_grids({state for state, found in kept.items() if found.is_unlimited})
        self._check_axes()

    def _undone_later(self, increments: list[Node]) -> set[Node]:
        """A moving sum takes off what it once added, and any rounding between would stay in it."""
        nodes, following = arithmetic(increments), self._step.following
        is_moving = any(following[s] in following for s in states_read(self._step, nodes))
        return nodes if is_moving and cycles(nodes) <= _SLIGHT_CYCLES else set()

    def _check_loop(self, loop: Loop) -> None:
        """For the faults that double precision does not cure."""
        if (
            loop.is_linear
            and loop.gain > _MOST_GAIN_IN_DOUBLE
            and loop.pole_shift > _MOST_POLE_SHIFT
        ):
            fault = "has poles that rounding moves even in double precision"
            cure = 'design the filter with output="zpk", and give it to c.filter()'
        elif loop.parameter_error > _MOST_PARAMETER_ERROR:
            error = _percent(loop.parameter_error)
            fault = f"is off by {error} once the parameters in its update are rounded to float32"
            cure = "tune the time constant or the distance from 1 instead, or make them constants"
        else:
            return
        self._warn("state", self._state_names(set(loop.states) - self._single)[0], fault, cure)

    def _settle_loop(self, loop: Loop) -> set[Node]:
        """Returns the states that it promotes."""
        states = set(loop.states) - self._single
        nodes = states | arithmetic(self._step.following[state] for state in states)
        cost = cycles(nodes - self.plan.double)
        if not cost or loop.gain <= (_SLIGHT_GAIN if cost <= _SLIGHT_CYCLES else _MOST_GAIN):
            return set()
        labels = [f"state {name}" for name in self._state_names(states)]
        if self._promote(nodes, labels, "its update magnifies rounding"):
            return states
        # Where the update is not linear, a pole on the unit circle at one point proves nothing.
        if _MOST_GAIN < loop.usual_gain < (math.inf if loop.is_linear else _MARGINAL_GAIN):
            times = "without bound" if loop.gain > _MARGINAL_GAIN else f"{loop.gain:.0e} times"
            fault = f"magnifies float32's rounding {times}"
            names = self._state_names(states)
            self._warn("state", names[0], fault, _cure(names, cost, wrap=False))
        return set()

    def _settle_results(self) -> None:
        findings = self._comparison.findings(self.plan.double)
        unsettled: dict[tuple[str, str], tuple[Finding, str]] = {}
        while findings:
            finding, part = findings[0], findings[0].part
            nodes = self._remedy(finding)
            reason = "it overflows float32" if finding.overflows else "float32 loses its digits"
            if nodes and self._promote(nodes, [f"{part.kind} {part.name}"], reason):
                later = self._comparison.findings(self.plan.double)
                findings = [f for f in later if any(f.part is g.part for g in findings[1:])]
                continue
            states = self._state_names(nodes - self.plan.double)
            cure = _cure(states, cycles(nodes - self.plan.double), wrap=True) if nodes else ""
            unsettled.setdefault((part.kind, part.name), (finding, cure))
            findings = findings[1:]
        for (kind, name), (finding, cure) in unsettled.items():
            if finding.is_silent and (cure or not finding.is_steady):
                self._warn(kind, name, _fault(finding), cure or _last_cure(finding))

    def _remedy(self, finding: Finding) -> set[Node]:
        """The least of two promotions after which the part is right; empty if neither will do."""
        part = finding.part
        own = arithmetic(part.nodes)
        decided = arithmetic(node for node in in_order(part.nodes) if node.operation in COMPARISONS)
        for nodes in (own, with_their_states(self._step, own | decided, self._single)):
            later = self._comparison.findings(self.plan.double | nodes)
            if nodes and all(other.part is not part for other in later):
                return nodes
        return set()

    def _promote(self, nodes: set[Node], labels: Iterable[str], reason: str) -> bool:
        if (cost := cycles(nodes - self.plan.double)) > self._budget:
            return False
        self._budget -= cost
        self.plan.double |= nodes
        self.plan.promoted |= dict.fromkeys(labels, reason)
        return True

    def _state_names(self, nodes: set[Node]) -> list[str]:
        names = self._step.state_names
        return list(dict.fromkeys(name for state, name in names.items() if state in nodes))

    def _check_inputs(self) -> None:
        for signal in (variable.signal for variable in self._controller.inputs):
            for low, high in zip(signal.lower, signal.upper, strict=True):
                spacing = float(np.spacing(to_float32(min(max(-low, high), 1e38))))
                if 0 < high - low < math.inf and spacing > _COARSEST_INPUT * (high - low):
                    fault = f"arrives as float32, in steps of {spacing:.2g} over a range of "
                    cure = f"subtract {low:.10g} where the signal is made, and shift its range"
                    self._warn("input", signal.name, f"{fault}{high - low:g}", cure)
                    break
                if high in (2.0**31, 2.0**32, 2.0**31 - 1, 2.0**32 - 1):
                    fault = (
                        f"has a counter's range, but arrives as float32, in steps of {spacing:g}"
                    )
                    self._warn("input", signal.name, fault, "send its low 24 bits, or its change")
                    break

    def _check_grids(self, drifting: set[Node]) -> None:
        """One warning serves, since one table usually feeds many results."""
        parts = self._comparison.parts_off_grid(drifting)
        for part in [p for p in parts if p.name not in self._controller._accepted][:1]:
            fault = "can read a B-spline beyond its grid, where CasADi makes it zero"
            cure = (
                "clamp the argument with fmin and fmax, or give the input a range within the grid"
            )
            self._warn(part.kind, part.name, fault, cure)

    def _check_axes(self) -> None:
        """One narrow interval is a step on purpose. Two in a row are detail that gets lost."""
        for node in (node for node in self._step.nodes if node.operation == "lookup"):
            for axis in node.detail.axes if node.detail.reader != ENTRY else ():
                steps = np.spacing(to_float32(np.abs(axis[1:])))
                coarse = steps > _COARSEST_AXIS * np.diff(axis)
                if (places := np.flatnonzero(coarse[1:] & coarse[:-1])).size:
                    part = next(p for p in self._step.parts if node in in_order(p.nodes))
                    fault = f"reads a table in steps of {steps[places[0]]:.2g}, in float32"
                    cure = f"subtract {axis[places[0]]:.10g} from its grid and its argument"
                    self._warn(part.kind, part.name, fault, cure)
                    return

    def _warn(self, kind: str, name: str, fault: str, cure: str) -> None:
        if name not in self._controller._accepted:
            place = self._controller._places.get((kind, name))
            where = f" ({place})" if place else ""
            self.plan.warnings.append(
                f"{kind} {name!r}{where} {fault}: {cure}. "
                f"If that error is harmless, call c.accept_rounding({name!r})"
            )


def _fault(finding: Finding) -> str:
    if finding.overflows:
        return f"is off by {_percent(finding.error)} where a term of it overflows float32"
    return f"is off by {_percent(finding.error)} in float32"


def _cure(states: list[str], cost: int, *, wrap: bool) -> str:
    steps = ["wrap its expression in yl.precise()"] if wrap else []
    steps += [f'declare {", ".join(states)} with precision="double"'] if states else []
    return f"{' and '.join(steps)}, which costs about {float(f'{cost:.2g}'):,.0f} cycles"


def _last_cure(finding: Finding) -> str:
    """For what double precision does not mend, since its signals or functions stay float32."""
    if finding.overflows:
        return "clamp or rescale the argument that grows, or give the inputs a range"
    return (
        "rearrange it so that it takes no difference of nearly equal numbers, compares no two that "
        "are equal in theory, and reads no table far from zero"
    )


def _percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.995 else "100 % or more"
