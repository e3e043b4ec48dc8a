"""What studies of several runs share: their settings, one connection, and their folder."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...base.folders import Content, check_folder, new_numbered_folder, write_folder
from ...base.outputs import check_writable
from ...hil.faults import fault_texts
from ..results import Result
from ..scenario import read_scenario
from ..setups import Course, Setup
from .runs import close_loop, connect_to

Drive = Callable[[Setup], Result]


def gather(scenario: str | Path | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario file's settings, overridden by those that are given."""
    settings = {} if scenario is None else read_scenario(Path(scenario))
    for key, value in given.items():
        if isinstance(value, Mapping):
            settings |= {key: {**settings.get(key, {}), **value}} if value else {}
        elif value is not None and value != []:
            settings[key] = fault_texts(value) if key == "faults" else value
    return settings


@contextmanager
def connected(setup: Setup) -> Iterator[Drive]:
    """A function that runs set-ups with this one's controller, each from a reset."""
    with connect_to(setup) as ecu:

        def drive(run: Setup) -> Result:
            ecu.reset()
            result, failure = close_loop(run, ecu)
            if failure is not None:
                raise failure
            return result

        yield drive


def varied(
    setup: Setup, options: Mapping[str, Any], parameters: Mapping[str, float], seed_step: int = 0
) -> Setup:
    """The same plant with other maneuver options, which these plant parameters put into effect."""
    assert setup.course is not None
    maneuver = setup.course.maneuver.replace(**options)
    stored = maneuver.model_dump(exclude_unset=True, exclude={"speed"})
    changes = {"maneuver_options": stored, "speed": maneuver.speed}
    return replace(
        setup,
        scenario=setup.scenario.model_copy(
            update=changes | {"seed": setup.scenario.seed + seed_step}
        ),
        plant_parameters=setup.plant_parameters | {**parameters},
        course=Course(maneuver, setup.course.vehicle),
    )


def uncontrolled(setup: Setup) -> Setup:
    changes = {"on": "none", "realtime": False, "faults": []}
    return replace(setup, scenario=setup.scenario.model_copy(update=changes))


def with_baseline(result: Result) -> Result:
    """Add the same run without control."""
    setup = result.setup
    if setup.scenario.on == "none":
        return result
    plain = uncontrolled(setup)
    with connect_to(plain) as ecu:
        # An unstable plant may well diverge without control, which is a result and no error.
        baseline, failure = close_loop(plain, ecu)
    if isinstance(failure, KeyboardInterrupt):
        raise failure
    return replace(result, baseline=baseline)


class Destination:
    """Where a study's files go: to `out`, or to a new folder `under` another, or nowhere.

    One that cannot be written is refused here, before the work.
    """

    def __init__(
        self, kind: str, out: str | Path | None, under: str | Path | None, names: list[str]
    ) -> None:
        self._out = None if out is None else check_folder(out, kind, names)
        self._under = under
        if out is None and under is not None:
            check_writable(Path(under))

    def folder(self, stem: str) -> Path | None:
        """A new one is created now, and serves from then on."""
        if self._out is None and self._under is not None:
            self._out = new_numbered_folder(Path(self._under), stem)
        return self._out

    def write(
        self, stem: str, summary: Mapping[str, Any], files: Callable[[], Mapping[str, Content]]
    ) -> Path | None:
        if (folder := self.folder(stem)) is not None:
            write_folder(folder, summary, files())
        return folder
