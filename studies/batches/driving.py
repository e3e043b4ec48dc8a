"""What a worker does: drive a batch of runs, and judge each."""

import threading
import warnings
from collections import OrderedDict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

from ...base.errors import DesignError, DesignWarning
from ...codegen.design.signals import by_name, defaults
from ...hil.ecu import Ecu
from ...hil.targets.registry import target_kind
from ..results import Result
from ..run.loops import close_loop, connect_to
from ..settings.setting import Changes
from ..setups import Setup
from .parcels import unpack
from .stage import adjusted

# What is kept of a run, as JSON values.
Judge = Callable[[Result], dict[str, Any]]
Outcome = tuple[Any, dict[str, Any]]  # a trial's label, and what the judge said

REFUSED = "refused"  # all that is said of a run whose design does not compile, and why
_KEPT_CONNECTIONS = 8

_connections: OrderedDict[str, tuple[Setup, Ecu]] = OrderedDict()
# CasADi is not safe across threads, and a cluster's worker may have several.
_turn = threading.Lock()


def drive_batch(
    key: str, design: Setup | bytes, judge: Judge | bytes, runs: Sequence[tuple[Any, Changes]]
) -> list[Outcome]:
    """`key` names the design, which is unpacked and compiled only if it is new here."""
    with _turn, ExitStack() as cleanup:
        if key in _connections:
            _connections.move_to_end(key)
            setup, ecu = _connections[key]
        else:
            setup = unpack(design) if isinstance(design, bytes) else design
            try:
                with warnings.catch_warnings(action="ignore", category=DesignWarning):
                    ecu = connect_to(setup)
            except DesignError as error:
                return [(label, {REFUSED: str(error)}) for label, _ in runs]
            if target_kind(setup.scenario.on).in_process:
                _connections[key] = setup, ecu
                if len(_connections) > _KEPT_CONNECTIONS:
                    _connections.popitem(last=False)[1][1].close()
            else:
                cleanup.enter_context(ecu)
        score: Judge = unpack(judge) if isinstance(judge, bytes) else judge
        return [(label, score(drive(adjusted(setup, changes), ecu))) for label, changes in runs]


def drive(setup: Setup, ecu: Ecu) -> Result:
    """One run from a reset. A plant that diverges gives a result with an `error`."""
    parameters = ecu.interface.parameters
    ecu.set(**(by_name(parameters, defaults(parameters)) | setup.scenario.parameters))
    ecu.reset()
    result, failure = close_loop(setup, ecu)
    if failure is not None and not isinstance(failure, DesignError):
        raise failure
    return result


def drive_once(setup: Setup) -> Result:
    with connect_to(setup) as ecu:
        return drive(setup, ecu)
