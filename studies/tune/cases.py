"""The runs that a search tunes on, and those that it is checked on afterward."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...base.errors import InputError
from ...codegen.design.block import signals_of
from ...vehicle.maneuvers.courses import DoubleLaneChange
from ..batches.factors import find_knob
from ..batches.stage import Stage, fingerprint
from ..settings.scenario import SETTINGS, Scenario
from ..settings.setting import Changes, Rebuild

# Each case gives values to some of the factors of a sweep.
Cases = Sequence[Mapping[str, Any]]

_PUBLISHED: Cases = [{"speed_kmh": kmh} for kmh in (80, 100, 120)]
_BETWEEN: Cases = [
    {"speed_kmh": 90},
    {"speed_kmh": 110},
    {"speed_kmh": 110, "mass": "+10%", "cg_to_front": "-5%", "friction": "-10%"},
]
_NEARBY: Cases = [{"speed": "-10%"}, {"speed": "+10%"}, {"mass": "+10%", "friction": "-20%"}]
_MOST_PARAMETERS = 3  # of a user's plant, that are changed for a check


@dataclass(frozen=True)
class Case:
    name: str
    changes: Changes


def choose_cases(
    stage: Stage, cases: Cases | None, checks: Cases | None, speed_is_given: bool
) -> tuple[list[Case], list[Case]]:
    course = stage.base.course
    is_lane_change = course is not None and type(course.maneuver) is DoubleLaneChange
    published = is_lane_change and not cases and not speed_is_given
    tuned_on = [_case(stage, given) for given in cases or (_PUBLISHED if published else [{}])]
    seen = [_essence(stage, case) for case in tuned_on]
    held_out = [_case(stage, given) for given in checks or ()]
    for case in held_out:
        if _essence(stage, case) in seen:
            raise InputError(f"the check '{case.name}' is a case that is tuned on: change it")
    if not checks:
        for given in _BETWEEN if published else _usual_checks(stage):
            with suppress(InputError):  # not every plant can take every change
                case = _case(stage, given)
                held_out += [] if _essence(stage, case) in seen else [case]
    if not held_out:
        raise InputError("there is nothing to check the result on: give a case with --check")
    # The checks do not share their noise with the search either.
    seed: Changes = {Scenario.seed.place: stage.base.scenario.seed + 1}
    return tuned_on, [Case(case.name, seed | case.changes) for case in held_out]


def _case(stage: Stage, given: Mapping[str, Any]) -> Case:
    if not isinstance(given, Mapping):
        raise InputError(f"a case is a dict, as in {{'friction': 0.5}}, not {given!r}")
    changes: Changes = {}
    for name, value in given.items():
        knob = find_knob(name, stage.base)
        changes |= knob.changes(knob.read(value))
    stage.probe([changes])
    words = (f"{n}={v:.6g}" if isinstance(v, float) else f"{n}={v}" for n, v in given.items())
    return Case(" ".join(words) or "nominal", changes)


def _essence(stage: Stage, case: Case) -> tuple[Any, ...]:
    """Equal for two cases that are the same run, however they are written."""
    setup = stage.trial(None, case.changes).setup
    kept = [name for name, setting in SETTINGS.items() if setting.rebuild is Rebuild.NEVER]
    return fingerprint(setup), setup.scenario.options, *(vars(setup.scenario)[n] for n in kept)


def _usual_checks(stage: Stage) -> Iterator[Mapping[str, Any]]:
    base = stage.base
    if base.course:
        yield from _NEARBY
    else:
        scalars = [s for s in signals_of(base.plant.parameters) if not s.size and s.default[0]]
        for signal in scalars[:_MOST_PARAMETERS]:
            yield from ({f"plant.{signal.name}": change} for change in ("-20%", "+20%"))
    yield {"delay": round(base.scenario.delay + base.controller.period, 9)}
