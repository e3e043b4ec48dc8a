"""Which runs a sweep makes, and how each is judged."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ...base.cache import digest
from ...base.errors import InputError
from ...vehicle.loading import load_vehicle
from ...vehicle.tires import load_tire
from ..batches.factors import Factor, find_knob, make_factor
from ..batches.formulas import Formula, ask, figures_of, finite
from ..batches.journal import Record, function_digest
from ..results import Result
from ..settings.commands import run_command
from ..settings.scenario import Scenario
from ..settings.setting import Changes, File
from ..setups import Setup

Criterion = str | Callable[[Result], bool]

DIVERGED = "the plant stays finite"
_MOST_RUNS = 10_000_000


class Plan:
    """With a number of `runs` a Monte Carlo, and without one a grid."""

    def __init__(self, vary: Mapping[str, Any], runs: int | None, base: Setup) -> None:
        if runs is not None and (type(runs) is not int or runs < 1):
            raise InputError(f"runs must be a whole number of at least 1, not {runs!r}")
        if not vary and runs is None:
            raise InputError("nothing to sweep: vary a setting, as in --vary friction=0.3..1")
        if "maneuver" in vary:
            raise InputError("each maneuver has its own figures: give each a sweep of its own")
        self.is_grid, self._seed = runs is None, base.scenario.seed
        factors = [make_factor(find_knob(name, base), given) for name, given in vary.items()]
        self.factors = [factor.gridded() if self.is_grid else factor for factor in factors]
        for place, count in Counter(factor.knob.place for factor in factors).items():
            if count > 1:
                names = " and ".join(f.name for f in factors if f.knob.place == place)
                raise InputError(f"{names} vary the same setting: keep one")
        self.runs = runs or math.prod(len(factor.values) for factor in self.factors)
        if self.runs > _MOST_RUNS:
            raise InputError(f"{self.runs:,} runs are too many: ask for {_MOST_RUNS:,} or fewer")

    def values(self, run: int) -> dict[str, Any]:
        if not self.is_grid:
            return {factor.name: factor.draw(self._seed, run) for factor in self.factors}
        values = []
        for factor in reversed(self.factors):
            run, index = divmod(run, len(factor.values))
            values.append(factor.values[index])
        return dict(zip((factor.name for factor in self.factors), reversed(values), strict=True))

    def changes(self, run: int) -> Changes:
        # Each run has its own noise, and no two sweeps' seeds share any.
        changes: Changes = {Scenario.seed.place: self._seed * _MOST_RUNS + run}
        for factor, value in zip(self.factors, self.values(run).values(), strict=True):
            changes |= factor.knob.changes(value)
        return changes

    def samples(self) -> list[Changes]:
        """A few runs that hold each factor's extremes between them."""
        columns = ([f.knob.changes(value) for value in f.extremes] for f in self.factors)
        rows = zip_longest(*columns, fillvalue=Changes())
        return [{place: v for changes in row for place, v in changes.items()} for row in rows]

    def description(self) -> dict[str, Any]:
        return {
            f.name: {"from": f.ends[0], "to": f.ends[1]} if f.ends else list(f.values)
            for f in self.factors
        }

    def identity(self) -> dict[str, Any]:
        """Not the number of runs, so that a Monte Carlo can be extended."""
        files = [_content(factor, value) for factor in self.factors for value in factor.values]
        factors = [self.is_grid, *self.description().items()]
        return {"factors": factors, "vehicle or tire files": digest(files)}


@dataclass(frozen=True)
class Judge:
    criteria: dict[str, Formula | Callable[[Result], bool]]  # by name
    always: list[str]  # the names of those that no run may miss

    @classmethod
    def of(
        cls, require: Sequence[Criterion], always: Sequence[Criterion], nominal: Result
    ) -> "Judge":
        judge = cls({}, [])
        for criterion in require or _usual_criteria(nominal):
            judge._add(criterion)
        judge.always.extend(map(judge._add, always))
        judge(nominal)  # so that a wrong name is refused before the work
        return judge

    def __call__(self, result: Result) -> Record:
        figures = figures_of(result)
        failures, least = [], math.inf
        for name, criterion in self.criteria.items():
            if isinstance(criterion, Formula):
                holds, margin = criterion.margin(figures, result.trace)
            else:
                holds = ask(criterion, name, result) > 0
                margin = math.inf if holds else -1.0
            failures += [] if holds else [name]
            least = min(least, margin)
        if result.error:
            failures, least = [DIVERGED, *failures], min(least, -1.0)
        return {
            "passed": not failures,
            "failures": failures,
            "margin": finite(least),
            "figures": figures,
            "causes": sorted(result.causes),
            "command": run_command(result.setup.scenario),
        }

    def identity(self) -> list[str]:
        pairs = self.criteria.items()
        return [name if isinstance(c, Formula) else function_digest(c) for name, c in pairs]

    def _add(self, criterion: Criterion) -> str:
        if isinstance(criterion, str):
            formula = Formula(criterion)
            self.criteria[formula.text] = formula
            return formula.text
        if not callable(criterion):
            raise InputError(f"a criterion is a formula or a function, not {criterion!r}")
        name = getattr(criterion, "__name__", type(criterion).__name__)
        name += f" {len(self.criteria) + 1}" if name in self.criteria else ""
        self.criteria[name] = criterion
        return name


def _usual_criteria(nominal: Result) -> list[str]:
    figures = figures_of(nominal)
    if not nominal.setup.course:
        return ["not stopped"]
    kept_control = ["not lost"] if "lost" in figures else []
    return [*(["verdict"] if figures["verdict"] is not None else []), *kept_control]


def _content(factor: Factor, value: Any) -> str:
    if factor.knob.place.setting.file is File.VEHICLE:
        return load_vehicle(str(value)).model_dump_json()
    if factor.name == "tire" and Path(str(value)).is_file():
        return load_tire(Path(value)).model_dump_json()
    return ""
