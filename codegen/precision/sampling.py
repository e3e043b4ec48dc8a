"""Points at which to examine a step: seeded inputs, and the states that they lead to."""

from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ..design.block import signals_of
from ..design.signals import Array, Signal, defaults, to_float32
from ..symbolic.evaluation import rebuilt
from .step_graph import StepGraph

# The last few runs hold each input steady but for a small ripple, as on a large offset.
RUNS, STEADY_RUNS = 80, 16
# Odd steps, so that few of them fall on a timer's threshold.
_KEPT_STEPS = (0, 1, 2, 3, 7, 13, 29, 61, 127, 251)
_MOST_OPERATIONS = 2e7
_HUGE = 1e15  # its square still fits float32


class Samples(NamedTuple):
    """Each has a row for each symbol of the controller, and RUNS columns for each step kept."""

    ordinary: Array
    extreme: Array  # with inputs and parameters at the ends of their ranges, or inputs huge


def draw_samples(step: StepGraph, parameters: Array) -> Samples:
    controller, random = step.controller, np.random.default_rng(0)
    inputs = signals_of(controller.inputs)
    lower, upper = (
        np.array([v for s in inputs for v in getattr(s, end)]).reshape(-1, 1)
        for end in ("lower", "upper")
    )
    # Ranges are wide on purpose, so most runs keep to a small part of them.
    reach = 10.0 ** -(np.arange(RUNS) % 4)
    # Half of the runs change their inputs little, so that the states settle or pile up.
    unrest = np.where(np.arange(RUNS) // 4 % 2, 1.0, 0.02)
    reach[-STEADY_RUNS:], unrest[-STEADY_RUNS:] = 1.0, 1e-3
    base = random.uniform(-1, 1, (len(lower), RUNS))
    fixed = np.repeat(parameters[:, None], RUNS, axis=1)
    states = np.repeat(defaults(signals_of(controller.states))[:, None], RUNS, axis=1)
    advance = _advance(step)
    last = _MOST_OPERATIONS / (RUNS * len(step.nodes)) if len(states) else 0

    kept = []
    for count in range(_KEPT_STEPS[-1] + 1):
        shares = (1 - unrest) * base + unrest * random.uniform(-1, 1, base.shape)
        sensed = _within(lower, upper, reach * shares, 100.0)
        sample = np.vstack([sensed, fixed, states, *_solutions(step, random)])
        if count in _KEPT_STEPS or not last:
            kept.append(sample)
        if len(kept) == len(_KEPT_STEPS) or (last and count >= max(last, 3)):
            break
        following = advance(sample).full() if last else states
        # A step whose result is not finite changes no state.
        states = np.where(np.isfinite(to_float32(following)).all(axis=0), following, states)

    ordinary = np.hstack(kept)
    extreme = ordinary[:, : 2 * RUNS].copy()
    shares = random.uniform(-1, 1, (len(lower), 2 * RUNS))
    at_end = np.isfinite(upper - lower) & (random.random(shares.shape) < 0.7)
    extreme[: len(lower)] = _within(lower, upper, np.where(at_end, np.sign(shares), shares), _HUGE)
    for row, (low, high) in enumerate(_ranges(signals_of(controller.parameters)), len(lower)):
        if np.isfinite(high - low):
            extreme[row, RUNS:] = random.choice([low, high, parameters[row - len(lower)]], RUNS)
    return Samples(ordinary, extreme)


def _ranges(signals: tuple[Signal, ...]) -> list[tuple[float, float]]:
    return [pair for s in signals for pair in zip(s.lower, s.upper, strict=True)]


def _within(lower: Array, upper: Array, shares: Array, unbounded: float) -> Any:
    """From the point of each range that is nearest to zero, by a share of the way to an end."""
    origin = np.clip(0.0, lower, upper)
    above = np.where(np.isfinite(upper), upper - origin, unbounded)
    below = np.where(np.isfinite(lower), origin - lower, unbounded)
    upward = (below == 0) | ((shares > 0) & (above > 0))
    return to_float32(origin + np.abs(shares) * np.where(upward, above, -below)).astype(float)


def _solutions(step: StepGraph, random: np.random.Generator) -> list[Array]:
    """No solver runs here. Each solve succeeds, with an arbitrary answer."""
    sizes = (solve.solution.symbols.numel() - 2 for solve in step.controller.solves)
    verdict = np.repeat([[1.0], [0.0]], RUNS, axis=1)
    answers = (to_float32(random.normal(size=(size, RUNS))).astype(float) for size in sizes)
    return [part for answer in answers for part in (answer, verdict)]


def _advance(step: StepGraph) -> Any:
    symbols = step.controller.symbols
    following = rebuilt(step.graph, symbols, list(step.following.values()))
    return ca.Function("advance", [symbols], [following]).map(RUNS)
