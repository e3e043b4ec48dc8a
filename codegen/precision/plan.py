"""Decide what a step computes in double precision, and warn of what that does not cure."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..design.definition import Definition
from ..design.graph import COMPARISONS, Graph, Node, in_order
from ..design.markers import PRECISE
from ..design.signals import Array, to_float32
from .comparison import Comparison, Finding
from .recurrences import Loop, Recurrences
from .sampling import draw_samples
from .step_graph import StepGraph
from .sums import Sum
from .widening import arithmetic, consumers, cycles, with_their_states

# With more gain than this, a loop turns float32's rounding into over 0.02 %.
_MOST_GAIN = 3e3
_MOST_GAIN_IN_DOUBLE, _MOST_POLE_SHIFT = 3e13, 1e-7
_MOST_PARAMETER_ERROR = 3e-3
_COARSEST_INPUT = 1e-4  # of its range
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
        recurrences = Recurrences(step, self._single)
        self._sums, accumulators = recurrences.sums, recurrences.accumulators()
        for state, found in accumulators.items():
            if state not in large and not found.is_exact:
                self._keep_sum(state)
                large |= {state} if self._may_grow(found) else set()
        skipped = {*accumulators, *self._single}
        for loop in recurrences.loops(samples.ordinary, self._comparison.exact, skipped):
            large |= self._settle_loop(loop)
        self.plan.double |= consumers(step, large, self.plan.double, self._single)
        self._settle_results()
        self._check_inputs()

    def _keep_sum(self, state: Node) -> None:
        self.plan.double |= {state, *self._sums[state].way}
        self.plan.promoted[f"state {self._step.state_names[state]}"] = "it accumulates"

    def _may_grow(self, found: Sum) -> bool:
        """Not under a clamp, nor where a solver picks the moves, as it does within bounds."""
        answers = (solve.solution.symbols for solve in self._controller.solves)
        solved = {node for each in answers for node in self._step.graph.symbol_nodes(each)}
        return not found.is_limited and solved.isdisjoint(in_order(found.increments))

    def _settle_loop(self, loop: Loop) -> set[Node]:
        """Returns the promoted states whose differences need their digits too."""
        states = set(loop.states) - self._single
        name = self._step.state_names[next(s for s in loop.states if s in states)]
        if loop.gain_of_increments > _MOST_GAIN_IN_DOUBLE and loop.pole_shift > _MOST_POLE_SHIFT:
            self._warn(
                *("state", name, "has poles that rounding moves even in double precision"),
                'design the filter with output="zpk", and give it to c.filter()',
            )
        elif loop.parameter_error > _MOST_PARAMETER_ERROR:
            self._warn(
                *(
                    "state",
                    name,
                    f"is off by {_percent(loop.parameter_error)} once the parameters "
                    "in its update are rounded to float32",
                ),
                "tune the time constant or the distance from 1 instead, or make them constants",
            )
        if loop.gain <= _MOST_GAIN or states <= self.plan.double:
            return set()
        if loop.gain_of_increments <= _MOST_GAIN:
            for state in (state for state in loop.states if state in self._sums):
                self._keep_sum(state)
            return {s for s in states & self._sums.keys() if self._may_grow(self._sums[s])}
        nodes = states | arithmetic(self._step.following[state] for state in states)
        if self._promote(nodes, self._state_labels(states), "its update magnifies rounding"):
            return states
        times = "without bound" if loop.gain > 1e8 else f"{loop.gain:.0e} times"
        self._warn("state", name, f"magnifies float32's rounding {times}", self._cure(nodes, None))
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
            cure = self._cure(nodes, part.name) if nodes else ""
            unsettled.setdefault((part.kind, part.name), (finding, cure))
            findings = findings[1:]
        for (kind, name), (finding, cure) in unsettled.items():
            if finding.is_silent:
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

    def _state_labels(self, nodes: set[Node]) -> list[str]:
        return [f"state {name}" for name in self._state_names(nodes)]

    def _state_names(self, nodes: set[Node]) -> list[str]:
        names = self._step.state_names
        return list(dict.fromkeys(name for state, name in names.items() if state in nodes))

    def _cure(self, nodes: set[Node], result: str | None) -> str:
        steps = ["wrap its expression in yl.precise()"] if result else []
        if names := self._state_names(nodes - self.plan.double):
            steps.append(f'declare {", ".join(names)} with precision="double"')
        cost = cycles(nodes - self.plan.double)
        return f"{' and '.join(steps)}, which costs about {float(f'{cost:.2g}'):,.0f} cycles"

    def _check_inputs(self) -> None:
        for signal in (variable.signal for variable in self._controller.inputs):
            for low, high in zip(signal.lower, signal.upper, strict=True):
                spacing = float(np.spacing(to_float32(min(max(-low, high), 1e38))))
                if 0 < high - low < math.inf and spacing > _COARSEST_INPUT * (high - low):
                    self._warn(
                        *(
                            "input",
                            signal.name,
                            f"arrives as float32, in steps of {spacing:.2g} "
                            f"over a range of {high - low:g}",
                        ),
                        f"subtract {low:.10g} where the signal is made, and shift its range",
                    )
                    break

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


def _last_cure(finding: Finding) -> str:
    """For what double precision does not mend, since its signals or functions stay float32."""
    if finding.overflows:
        return "clamp or rescale the argument that grows, or give the inputs a range"
    return "rearrange it so that it takes no difference of nearly equal numbers"


def _percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.995 else "100 % or more"
