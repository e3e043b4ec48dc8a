"""The two tuning procedures of Magalhães (2020), and the timers that they ask."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.formats import without_format
from ...base.paths import user_path
from ...base.text_files import read_toml
from ...controllers import magalhaes
from ...hil.cycles.estimate import CLOCK
from ...hil.loop.simulation import steps_in
from ..batches.stage import Stage
from ..delivery.bench import bench
from ..settings.scenario import SETTINGS, Scenario
from ..settings.setting import Changes, Scope
from .cases import Case
from .costs import Cost, CostFunction, absolute_error, lateral_error, squared_error
from .space import Span
from .trials import Search

# Seconds a step: by horizon for an MPC, or one number for an LQR. Or a TOML file of those.
Timing = Mapping[Any, float] | float | str | Path

_TICK = 0.0008  # s; the published rig's periods are multiples of this
_HORIZONS = range(15, 66, 5)
_MOST_ROUNDS = 6
_BENCH_SEARCH = 100  # further steps that the timer tries
_WEIGHTS = Scenario.options["weights"]
_HORIZON = Scenario.options["horizon"]
_LQR_KEY = "step"


@dataclass(frozen=True)
class Round:
    """Of the loop for an MPC. The tables are by horizon."""

    horizon: int  # that the weights were tuned at
    cost: float
    seconds: dict[int, float]
    periods: dict[int, float]
    lateral_errors: dict[int, float]  # m^2
    best_horizon: int


class Procedure:
    """What both have in common. Without a `timing` table, `bench` is the timer."""

    ranges: Mapping[str, Span]
    cost: CostFunction
    polish: int

    def __init__(self, stage: Stage, timing: Timing | None) -> None:
        self._stage = stage
        self.table = None if timing is None else _timing_table(timing)
        self.rounds: list[Round] = []
        self.step_seconds: float | None = None  # of the design that was chosen

    def follow(self, search: Search) -> Changes:
        raise NotImplementedError

    def _estimate(self, design: Changes) -> float:
        setup = self._stage.trial(None, design).setup
        shared = [n for n, setting in SETTINGS.items() if setting.scope <= Scope.BUILD]
        given = {n: vars(setup.scenario)[n] for n in shared if n not in ("vehicle", "options")}
        figures = bench(setup.controller, search=_BENCH_SEARCH, **given).figures
        return float(figures["worst_found"] / CLOCK)


class LqrProcedure(Procedure):
    """The step's time gives the period; then the swarm and the polish find the weights."""

    def __init__(self, stage: Stage, timing: Timing | None) -> None:
        super().__init__(stage, timing)
        self.ranges, self.cost, self.polish = {"weights": (0.1, 1e5, "log")}, absolute_error, 6
        if self.table is not None and set(self.table) != {_LQR_KEY}:
            raise InputError(f"an LQR has no horizon: give its timing as {_LQR_KEY} = SECONDS")

    def follow(self, search: Search) -> Changes:
        seconds = self.table[_LQR_KEY] if self.table else search.scorer.seconds({}, self._estimate)
        self.step_seconds = seconds
        return search.best_around({Scenario.options["period"]: period_for(seconds)})


class MpcProcedure(Procedure):
    """Tune the weights, time every horizon, take the best; until the horizon stays."""

    def __init__(self, stage: Stage, timing: Timing | None) -> None:
        super().__init__(stage, timing)
        self.cost, self.polish = squared_error, 0
        self.ranges = {
            "weights": (0.1, 1e5, "log"),
            "command_weight": (1e-6, 1e-4, "log"),
            "decay": (10.0, 1e5, "log"),
            "decay_spread": (1.0, 1e4, "log"),
        }
        if self.table is not None and _LQR_KEY in self.table:
            raise InputError("an MPC's timing is by horizon: write lines such as 15 = 0.0031")
        self._horizons = sorted(map(int, self.table or _HORIZONS))
        stage.probe([{_HORIZON: end} for end in (self._horizons[0], self._horizons[-1])])

    def follow(self, search: Search) -> Changes:
        search.expected_searches = 2
        horizon = _HORIZONS[0] if _HORIZONS[0] in self._horizons else self._horizons[0]
        design = self._paced({}, horizon, self._seconds(search, {}, horizon))
        designs: dict[int, Changes] = {}
        while horizon not in designs and len(designs) < _MOST_ROUNDS:
            design = designs[horizon] = search.best_around(design)
            self.rounds.append(latest := self._try_horizons(search, design, horizon))
            horizon = latest.best_horizon
            design = self._paced(design, horizon, latest.seconds[horizon])
        # A loop that goes round in a circle, or on for too long, ends at its best round.
        settled = [last for last in self.rounds[-1:] if last.horizon == last.best_horizon]
        chosen = min(
            settled or self.rounds, key=lambda round_: round_.lateral_errors[round_.horizon]
        )
        self.step_seconds = seconds = chosen.seconds[chosen.horizon]
        return _without_idle_weights(
            search, self._paced(designs[chosen.horizon], chosen.horizon, seconds)
        )

    def _try_horizons(self, search: Search, design: Changes, horizon: int) -> Round:
        seconds = {n: self._seconds(search, design, n) for n in self._horizons}
        designs = [self._paced(design, n, seconds[n]) for n in self._horizons]
        on_the_model = Case("", search.cases[-1].changes | {Scenario.on.place: "model"})
        totals = search.scorer.totals(designs, [on_the_model], Cost.of(lateral_error))
        errors = dict(zip(self._horizons, totals.tolist(), strict=True))
        best = min(errors, key=lambda n: (errors[n], n != horizon))
        periods = {n: period_for(time) for n, time in seconds.items()}
        return Round(horizon, float(search.totals([design])[0]), seconds, periods, errors, best)

    def _seconds(self, search: Search, design: Changes, horizon: int) -> float:
        if self.table:
            return self.table[str(horizon)]
        # The pace changes no step's work, and a slow one has fewer steps to trace.
        unpaced = {place: v for place, v in design.items() if place.entry != "execution_period"}
        return search.scorer.seconds(unpaced | {_HORIZON: horizon}, self._estimate)

    def _paced(self, design: Changes, horizon: int, seconds: float) -> Changes:
        """Our steps are too short to predict by, so our timer sets only the execution period."""
        names = ("period", "execution_period") if self.table else ("execution_period",)
        return (
            design | {_HORIZON: horizon} | {Scenario.options[n]: period_for(seconds) for n in names}
        )


def published_procedure(stage: Stage, timing: Timing | None) -> Procedure | None:
    """None unless the controller is one of Magalhães's, and can be designed again."""
    name = stage.base.scenario.controller
    if name not in magalhaes.BUILT_INS or not stage.can_redesign:
        return None
    has_horizon = "horizon" in stage.base.controller.settings["options"]
    return (MpcProcedure if has_horizon else LqrProcedure)(stage, timing)


def period_for(seconds: float) -> float:
    return round(max(steps_in(seconds, _TICK), 1) * _TICK, 9)


def _without_idle_weights(search: Search, design: Changes) -> Changes:
    """A log scale never reaches zero, which takes an output out of the QP. So try that too."""
    for index in range(len((search.space.given | design)[_WEIGHTS])):
        weights = list((search.space.given | design)[_WEIGHTS])
        weights[index] = 0.0
        if any(weights):
            without, kept = search.totals([design | {_WEIGHTS: weights}, design])
            design = design | {_WEIGHTS: weights} if without <= kept else design
    return design


def _timing_table(timing: Timing) -> dict[str, float]:
    if isinstance(timing, str | Path):
        path = user_path(timing)
        written = without_format(path, "timing", read_toml(path))
        try:
            return _timing_table(written)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    table = timing if isinstance(timing, Mapping) else {_LQR_KEY: timing}
    for key, seconds in table.items():
        if key != _LQR_KEY and not (str(key).isascii() and str(key).isdigit()):
            raise InputError(f"a timing table has lines such as 15 = 0.0031, and no {key!r}")
        if not (isinstance(seconds, int | float) and 0 < seconds < 0.5):
            raise InputError(f"the time for {key} must be in seconds, under 0.5, not {seconds!r}")
    if not table:
        raise InputError("the timing table is empty: write lines such as 15 = 0.0031")
    return {k if k == _LQR_KEY else str(int(k)): float(seconds) for k, seconds in table.items()}
