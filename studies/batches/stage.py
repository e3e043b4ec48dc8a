"""Set up many variants of one run, and rebuild the controller or the plant only where needed."""

import json
import math
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import casadi as ca

from ...base.cache import digest
from ...base.errors import InputError
from ...codegen.design.block import signals_of
from ...codegen.design.controller import Controller
from ...codegen.design.signals import defaults, with_changes
from ...codegen.symbolic.expressions import stack
from ...hil.faults import as_fault
from ...hil.loop.injection import Injector
from ...hil.loop.simulation import steps_in
from ...vehicle.maneuvers.base import SIGNS
from ..settings.given import overlay
from ..settings.keywords import Settings
from ..settings.scenario import SETTINGS, Scenario
from ..settings.setting import Changes, Place, Rebuild
from ..setups import Course, Setup, plant_values, set_up
from .parcels import pack

_STEERING = (Scenario.maneuver_options["amplitude_degrees"], Scenario.maneuver_options["direction"])
_MANEUVER = Scenario.maneuver.place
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

    def __init__(self, settings: Settings) -> None:
        first = set_up(settings)
        if first.scenario.realtime:
            raise InputError("runs in real time do not repeat: leave out realtime")
        first.plant.check()
        self.can_redesign = not isinstance(settings.get("controller"), Controller)
        self._settings = settings | {"plant": first.scenario.plant} if first.course else settings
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
                self._compare(_that_rebuild(Rebuild.SELDOM, changes))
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
        never = _that_rebuild(Rebuild.NEVER, changes)
        easy = {p: v for p, v in changes.items() if p in never or probed.get(p)}
        hard = [[*place.names, value] for place, value in changes.items() if place not in easy]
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
        return Build(
            self._set_up({SETTINGS[name][entry]: v for name, entry, v in json.loads(hard)})
        )

    def _set_up(self, changes: Changes) -> Setup:
        fit, shaping = self._fit, (Scenario.maneuver, Scenario.maneuver_options)
        course = {place: value for place, value in changes.items() if place.setting in shaping}
        if course.keys() - _STEERING:
            fresh = Settings(maneuver_options={}) if _MANEUVER in course else Settings()
            fit = _fit_of(set_up(overlay(self._designed | fresh, course)))
        if redesign := any(place.setting is Scenario.options for place in changes):
            self.require_redesign()
        return set_up(overlay((self._settings if redesign else self._designed) | fit, changes))


def adjusted(setup: Setup, changes: Changes) -> Setup:
    """The same controller and plant under other settings."""
    scenario, course = Scenario(overlay(setup.scenario, changes)), setup.course
    steering = {}
    if course:
        options = {p.entry: v for p, v in changes.items() if p.setting is Scenario.maneuver_options}
        if Scenario.speed.place in changes:
            options["speed"] = scenario.speed
        course = Course(course.maneuver.replace(**options), course.vehicle) if options else course
        wanted = [getattr(course.maneuver, place.entry, None) for place in _STEERING]
        if changes.keys() & _STEERING and all(wanted) and _has_amplitude(setup):
            steering["amplitude"] = SIGNS[str(wanted[1])] * math.radians(wanted[0] or 0.0)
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


def _that_rebuild(when: Rebuild, changes: Changes) -> Changes:
    return {place: value for place, value in changes.items() if place.setting.rebuild is when}


def _fit_of(setup: Setup) -> Settings:
    """The settings that keep a maneuver as it was fitted, whatever the car and road become."""
    if setup.course is None:
        return {}
    maneuver = setup.course.maneuver
    return {"maneuver_options": maneuver.model_dump(exclude_unset=True, exclude={"speed"})}


def _type_of(value: Any) -> str:
    return type(value).__name__


def _has_amplitude(setup: Setup) -> bool:
    return any(parameter.signal.name == "amplitude" for parameter in setup.plant.parameters)
