"""What studies of several runs share: one connection, and variants of a set-up."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..results import Result
from ..setups import Course, Setup
from .loops import close_loop, connect_to

Drive = Callable[[Setup], Result]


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
    seed = setup.scenario.seed + seed_step
    return replace(
        setup,
        scenario=setup.scenario.replace(maneuver_options=stored, speed=maneuver.speed, seed=seed),
        plant_parameters=setup.plant_parameters | {**parameters},
        course=Course(maneuver, setup.course.vehicle),
    )


def uncontrolled(setup: Setup) -> Setup:
    plain = setup.scenario.replace(on="none", realtime=False, faults=[], manifest=None)
    return replace(setup, scenario=plain)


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
