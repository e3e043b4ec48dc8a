"""Check a user's values with Pydantic, and refuse bad ones in words."""

import inspect
import re
from collections.abc import Callable, Iterable
from functools import wraps
from types import GenericAlias
from typing import Annotated, Any, ParamSpec, TypeVar

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from .errors import InputError, unknown_name

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]

# Strict, so that neither true nor "1" passes for a number.
STRICT = ConfigDict(strict=True, allow_inf_nan=False)
_ANY_TYPE = STRICT | ConfigDict(arbitrary_types_allowed=True)

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def refusal(error: ValidationError, kind: str, known: Iterable[str], name: str = "") -> InputError:
    """The first of Pydantic's complaints as one line. `name` is for a value checked alone."""
    first = error.errors()[0]
    name = name or ".".join(str(part) for part in first["loc"])
    if first["type"] == "extra_forbidden" and known:
        return unknown_name(kind, name, known)
    if first["type"] == "missing":
        return InputError(f"{kind} {name!r} is missing")
    if first["type"] == "value_error":
        return InputError(str(first["ctx"]["error"]))
    complaint = re.sub("^(Input|String) should", "must", first["msg"]).replace(
        " after validation", ""
    )
    if first["type"] in ("too_short", "too_long"):
        return InputError(f"{kind} {name!r}: {complaint.lower()}")
    return InputError(f"{kind} {name!r} {complaint}, not {first['input']!r}")


def checked_options(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """A decorator: refuse options (keyword-only arguments) that do not fit their annotations."""
    parameters = inspect.signature(function, eval_str=True).parameters
    options = {n: p.annotation for n, p in parameters.items() if p.kind is p.KEYWORD_ONLY}
    others = [n for n, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]

    @wraps(function)
    def checked(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        for name, value in kwargs.items():
            if name not in options and name not in others:
                raise unknown_name("option", name, options)
            if options.get(name, inspect.Parameter.empty) is inspect.Parameter.empty:
                continue
            # In a list, because Pydantic takes no configuration for one of its own models.
            listed: Any = GenericAlias(list, options[name])
            try:
                (kwargs[name],) = TypeAdapter(listed, config=_ANY_TYPE).validate_python([value])
            except ValidationError as error:
                raise refusal(error, "option", options, name) from None
        return function(*args, **kwargs)

    return checked
