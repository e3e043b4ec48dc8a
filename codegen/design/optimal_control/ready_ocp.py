"""An AcadosOcp that its author brings. Only that object is asked, so acados is not imported."""

import copy
import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from typing import Any

import casadi as ca

from ....base.errors import DesignError, YawlineError, unknown_name
from ...symbolic.expressions import Expr, as_matrix, stack
from .acados_versions import in_scratch_folder
from .feeds import Feed, Kind, feeds_by_stage

# The fields that an AcadosOcp's data can set: their kind, and the dimension that gives their size.
_FIELDS: dict[str, tuple[Kind, str]] = {
    "yref": ("cost", "ny"),
    "W": ("cost", "ny"),
    **dict.fromkeys(("zl", "zu", "Zl", "Zu"), ("cost", "ns")),
    **dict.fromkeys(("lbx", "ubx"), ("bound", "nbx")),
    **dict.fromkeys(("lg", "ug"), ("bound", "ng")),
    **dict.fromkeys(("lh", "uh"), ("bound", "nh")),
}


@dataclass(frozen=True)
class ReadyOcp:
    """A user's AcadosOcp, and what the controller writes into it."""

    ocp: Any
    horizon: int
    states: int
    inputs: int
    feeds: list[Feed]
    algebraic: int = 0

    @property
    def outside_symbols(self) -> Expr:
        return stack(ca.symvar(stack(feed.values for feed in self.feeds)))


@contextmanager
def asking_acados(owner: str) -> Iterator[None]:
    """acados_template raises bare exceptions, and prints advice that is not for our users."""
    try:
        with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            yield
    except YawlineError:
        raise
    except Exception as error:
        raise DesignError(f"acados refused {owner}: {' '.join(str(error).split())}") from error


def adopt(problem: Any, data: Mapping[str, Any], owner: str) -> ReadyOcp:
    """Take a copy of a user's AcadosOcp, and check the data against its dimensions."""
    made_by = type(problem).__module__.partition(".")[0]
    if (made_by, type(problem).__name__) != ("acados_template", "AcadosOcp"):
        raise DesignError(f"{owner} must be an Ocp or an AcadosOcp, not {type(problem).__name__}")
    ocp = copy.deepcopy(problem)
    with asking_acados(owner), in_scratch_folder(ocp, "adopted"):
        ocp.make_consistent()
    dims, count = ocp.dims, ocp.dims.N
    places = _places(dims)
    if "x0" in data and not (dims.nbx_0 == dims.nx and ocp.constraints.has_x0):
        raise DesignError(f"{owner} has no initial state to set: give it constraints.x0")
    feeds = []
    # What is for one stage comes later, and so overrides what is for many.
    for name in sorted(data, key=lambda name: name.endswith("_0")):
        if name not in places:
            raise unknown_name(f"field of {owner}", str(name), places)
        kind, fields, stages, size = places[name]
        columns = _columns(data[name], f"{name} of {owner}", size, len(stages))
        feeds += [f for field in fields for f in feeds_by_stage(kind, field, stages[0], columns)]
        if name == "x0" and "x" not in data:
            feeds.append(Feed("guess", "x", range(count + 1), columns[0]))
    if not feeds:
        raise DesignError(f"{owner} gets no data: give it at least data={{'x0': state}}")
    return ReadyOcp(copy.deepcopy(problem), count, dims.nx, dims.nu, feeds, dims.nz)


def acados_fields(ocp: Any) -> tuple[dict[str, Any], dict[str, Expr]]:
    """What poses an AcadosOcp, as plain values and as expressions. Names and paths do not."""
    plain = {"p": ocp.parameter_values, "p_global": ocp.p_global_values}
    expressions: dict[str, Expr] = {}
    for part in ("model", "cost", "constraints", "solver_options"):
        for key, value in vars(getattr(ocp, part)).items():
            name = f"{part}.{key.rpartition('__')[2]}"
            if isinstance(value, ca.SX | ca.MX):
                expressions |= {name: value} if value.numel() else {}
            elif not name.endswith(("name", "label", "labels", "_dir", "_flags")):
                plain[name] = value
    return plain, expressions


def _places(dims: Any) -> dict[str, tuple[Kind, tuple[str, ...], range, int]]:
    """For each name in the data: the kind, acados's fields, the stages, and the size."""
    count = dims.N
    places: dict[str, tuple[Kind, tuple[str, ...], range, int]] = {
        "x0": ("bound", ("lbx", "ubx"), range(1), dims.nx),
        "p": ("parameter", ("parameter_values",), range(count + 1), dims.np),
        "x": ("guess", ("x",), range(count + 1), dims.nx),
        "u": ("guess", ("u",), range(count), dims.nu),
        "z": ("guess", ("z",), range(count), dims.nz),
        "p_global": ("global", ("p_global",), range(1), dims.np_global),
        "lbu": ("bound", ("lbu",), range(count), dims.nbu),
        "ubu": ("bound", ("ubu",), range(count), dims.nbu),
    }
    for field, (kind, dimension) in _FIELDS.items():
        size = getattr(dims, dimension)
        opening = getattr(dims, f"{dimension}_0", size)
        # Stage 0 has its own state bounds and nonlinear rows. It shares the rest, if that fits.
        shared = dimension not in ("nbx", "nh") and opening == size
        for suffix, stages, width in (
            ("", range(0 if shared else 1, count), size),
            ("_0", range(1), opening),
            ("_e", range(count, count + 1), getattr(dims, f"{dimension}_e")),
        ):
            places[field + suffix] = (kind, (field,), stages, width ** (2 if field == "W" else 1))
    return {name: place for name, place in places.items() if place[2] and place[3]}


def _columns(value: Any, what: str, size: int, count: int) -> list[Expr]:
    matrix = as_matrix(value, what)
    if matrix.numel() == size:
        return [ca.vec(matrix)] * count
    if matrix.shape == (size, count) or (size == 1 and matrix.shape == (count, 1)):
        return list(ca.horzsplit(ca.reshape(matrix, size, count)))
    raise DesignError(
        f"{what} takes {size} values, or a column of them for each of {count} stages, "
        f"but its shape is {matrix.shape}"
    )
