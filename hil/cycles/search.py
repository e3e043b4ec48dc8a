"""Look for inputs that make a step slower than any in a run."""

from collections.abc import Callable

import numpy as np

from ...codegen.design.signals import Array, Signal

_ELITE = 8


def search_inputs(
    signals: tuple[Signal, ...],
    seen: Array,
    cycles: Array,
    try_step: Callable[[Array, bool], int],
    steps: int,
) -> None:
    """Call `try_step(inputs, cold)`, which gives cycles, on a seeded mix of guesses.

    They are draws from the whole ranges, jumps between steps of the run, and variations of the
    slowest so far. States carry over, so a controller that switches on gets there.
    """
    random = np.random.default_rng(0)
    scale = np.abs(np.nan_to_num(seen, posinf=0, neginf=0)).max(axis=0)
    scale[scale == 0] = 1
    lower, upper = (
        np.array([v for s in signals for v in getattr(s, e)]) for e in ("lower", "upper")
    )
    # An input with no range is tried up to ten times as far out as it went.
    lower = np.where(np.isfinite(lower), lower, np.minimum(upper, 0) - 10 * scale)
    upper = np.where(np.isfinite(upper), upper, np.maximum(lower, 0) + 10 * scale)
    # The default sort orders ties by the host processor, and the search would then differ too.
    ranked = np.argsort(cycles, kind="stable")
    slowest = [(float(cycles[row]), seen[row]) for row in ranked[-_ELITE:]]

    for _ in range(steps):
        kind = random.random()
        if kind < 0.2:
            inputs = random.uniform(lower, upper)
        elif kind < 0.4:
            inputs = seen[random.integers(len(seen))]
        else:
            spread = scale * 10 ** random.uniform(-2, 0.5)
            inputs = random.normal(slowest[random.integers(len(slowest))][1], spread)
        inputs = np.clip(inputs, lower, upper)
        slowest.append((try_step(inputs, random.random() < 0.25), inputs))
        slowest = sorted(slowest, key=lambda entry: entry[0])[-_ELITE:]
