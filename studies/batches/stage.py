"""Set up many variants of one run, and rebuild the controller or the plant only where needed."""

import json
import math
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import casadi as ca

from ...base.cache import digest
from ...base.errors import InputError
from ...codegen.design.block import signals_of
from ...codegen.design.controller import Controller
from ...codegen.design.expressions import stack
from ...codegen.design.signals import defaults, with_changes
from ...hil.faults import as_fault
from ...hil.loop.injection import Injector
from ...hil.loop.simulation import steps_in
from ...vehicle.maneuvers.base import SIGNS
from ..scenario import make_scenario
from ..setups import Course, Setup, plant_values, set_up
from .parcels import pack

# Settings of `run`, by their key and, in a table such as `options`, the name there; else "".
Place = tuple[str, str]
Changes = dict[Place, Any]

_NEVER_REBUILD = ("seed", "delay", "noise", "faults", "parameters")
# These are parameters of most plants, but a maneuver is free to build them into its equations.
_SELDOM_REBUILD = ("speed", "friction", "plant_parameters", "maneuver_options")
_STEERING = {("maneuver_options", "amplitude_degrees"), ("maneuver_options", "direction")}
_MANEUVER = ("maneuver", "")
_KEPT_BUILDS = 32


@dataclass(eq=False)
class Build:
    """A controller and a plant, which a worker compiles once."""

    setup: Setup
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    @cached_property
    def parcel(self) -> bytes:
        return pack(self.setup)


class Trial(NamedTuple):
    label: Any
    build: Build
    changes: Changes  # that need no rebuild

    @property
    def setup(self) -> Setup:
        return adjusted(self.build.setup, self.changes)


class Stage:
    """`settings` are those of `run`. What the maneuver fits to the car is fitted once, to them."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        first = set_up(settings)
        if first.scenario.realtime:
            raise InputError("runs in real time do not repeat: leave out realtime")
        first.plant.check()
        self.can_redesign = not isinstance(settings.get("controller"), Controller)
        self._settings = dict(settings)
        self._settings |= {"plant": first.scenario.plant} if first.course else {}
        self._designed = self._settings | {"controller": first.controller, "options": {}}
        self._fit = _fit_of(first)
        is_pinned = all(getattr(first.scenario, key) == fit for key, fit in self._fit.items())
        self.base = first if is_pinned else self._set_up({})
        self._adjustable: dict[Place, bool] = {}
        self._nominal = Build(self.base)
        self._rebuilt = lru_cache(_KEPT_BUILDS)(self._rebuild)

    def probe(self, samples: Iterable[Changes]) -> None:
        """Refuse bad values, and find out which settings the compiled plant can take as it is."""
        for changes in samples:
            if _MANEUVER not in changes:
                self._compare({p: v for p, v in changes.items() if p[0] in _SELDOM_REBUILD})
            setup = self.trial(None, changes).setup
            for block, values, kind in (
                (setup.controller, setup.scenario.parameters, "parameter"),
                (setup.plant, setup.plant_parameters, "plant parameter"),
            ):
                known = signals_of(block.parameters)
                with_changes(known, defaults(known), values, kind)
            if faults := [as_fault(text) for text in setup.scenario.faults]:
                face = setup.controller.interface()
                Injector(faults, 0, face, setup.plant, steps_in(setup.duration, face.period))

    def trial(self, label: Any, changes: Changes) -> Trial:
        probed = {} if _MANEUVER in changes else self._adjustable
        easy = {p: v for p, v in changes.items() if p[0] in _NEVER_REBUILD or probed.get(p)}
        hard = [[*place, value] for place, value in changes.items() if place not in easy]
        return Trial(label, self._rebuilt(json.dumps(hard)) if hard else self._nominal, easy)

    def require_redesign(self) -> None:
        if not self.can_redesign:
            raise InputError(
                "an option changes the design: give the controller's name or file, not the object"
            )

    def _compare(self, changes: Changes) -> None:
        """All at once, since a set-up is slow; and one by one only if that shows a difference."""
        if not changes:
            return
        same = fingerprint(self._set_up(changes)) == fingerprint(adjusted(self.base, changes))
        for place, value in changes.items():
            if same or len(changes) == 1:
                self._adjustable[place] = same and self._adjustable.get(place, True)
            else:
                self._compare({place: value})

    def _rebuild(self, hard: str) -> Build:
        return Build(self._set_up({(key, name): value for key, name, value in json.loads(hard)}))

    def _set_up(self, changes: Changes) -> Setup:
        fit, course = self._fit, {p: v for p, v in changes.items() if p[0].startswith("maneuver")}
        if course.keys() - _STEERING:
            fresh: dict[str, Any] = {"maneuver_options": {}} if _MANEUVER in course else {}
            fit = _fit_of(set_up(overlay(self._designed | fresh, course)))
        if redesign := any(key == "options" for key, _ in changes):
            self.require_redesign()
        return set_up(overlay((self._settings if redesign else self._designed) | fit, changes))


def overlay(settings: Mapping[str, Any], changes: Changes) -> dict[str, Any]:
    """A changed fault is added to those of the settings."""
    merged = dict(settings)
    for (key, name), value in changes.items():
        if key == "faults":
            merged[key] = [*merged.get(key, ()), *filter(None, [value])]
        else:
            merged[key] = {**merged.get(key, {}), name: value} if name else value
    return merged


def adjusted(setup: Setup, changes: Changes) -> Setup:
    """The same controller and plant under other settings."""
    settings, course = overlay(vars(setup.scenario), changes), setup.course
    steering = {}
    if course:
        options = {name: v for (key, name), v in changes.items() if key == "maneuver_options"}
        if ("speed", "") in changes:
            options["speed"] = settings["speed"]
        course = Course(course.maneuver.replace(**options), course.vehicle) if options else course
        wanted = [getattr(course.maneuver, name, None) for _, name in sorted(_STEERING)]
        if _STEERING & changes.keys() and all(wanted) and _has_amplitude(setup):
            steering["amplitude"] = SIGNS[str(wanted[1])] * math.radians(wanted[0] or 0.0)
    scenario = make_scenario(settings)
    values = steering | plant_values(setup.plant, scenario)
    return replace(setup, scenario=scenario, plant_parameters=values, course=course)


def fingerprint(setup: Setup) -> str:
    """The same for two set-ups if their plants and maneuvers behave alike."""
    plant, known = setup.plant, signals_of(setup.plant.parameters)
    laws = [state.law for state in (*plant.states, *plant.discrete_states)]
    parts = [*laws, *(o.value for o in plant.outputs), *plant.stops.values(), plant.start]
    parts += [delay.source for delay in plant.delays]
    values = with_changes(known, defaults(known), setup.plant_parameters, "plant parameter")
    numbers = [plant.step, setup.duration, *(delay.seconds for delay in plant.delays)]
    course = setup.course and (
        setup.course.maneuver.model_dump(),
        setup.course.vehicle.model_dump(),
    )
    equations = ca.Function("plant", [plant.symbols], [stack(parts)]).serialize()
    return digest(
        [equations, values.tobytes(), repr(numbers), json.dumps(course, default=_type_of)]
    )


def _fit_of(setup: Setup) -> dict[str, Any]:
    """The settings that keep a maneuver as it was fitted, whatever the car and road become."""
    if setup.course is None:
        return {}
    maneuver = setup.course.maneuver
    return {"maneuver_options": maneuver.model_dump(exclude_unset=True, exclude={"speed"})}


def _type_of(value: Any) -> str:
    return type(value).__name__


def _has_amplitude(setup: Setup) -> bool:
    return any(parameter.signal.name == "amplitude" for parameter in setup.plant.parameters)
