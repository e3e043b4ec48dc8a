"""MX expressions, whose symbols stand for the signals that have their names."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

import casadi as ca

from ...base.errors import DesignError
from ..symbolic.expansion import call
from ..symbolic.expressions import Expr


class _HasSignals(Protocol):
    _by_name: dict[str, Expr]


_Owner = TypeVar("_Owner", bound=_HasSignals)
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def takes_mx(
    method: Callable[Concatenate[_Owner, _Arguments], _Result],
) -> Callable[Concatenate[_Owner, _Arguments], _Result]:
    @wraps(method)
    def with_sx(owner: _Owner, /, *given: Any, **named: Any) -> _Result:
        return method(owner, *_as_sx(given, owner._by_name), **_as_sx(named, owner._by_name))

    return with_sx


def _as_sx(value: Any, signals: Mapping[str, Expr]) -> Any:
    if type(value) in (list, tuple):
        return type(value)(_as_sx(entry, signals) for entry in value)
    if type(value) is dict:
        return {key: _as_sx(entry, signals) for key, entry in value.items()}
    if not isinstance(value, ca.MX) or not (symbols := ca.symvar(value)):
        return value
    names = [symbol.name() for symbol in symbols]
    for name, symbol in zip(names, symbols, strict=True):
        if name not in signals:
            size = symbol.numel() if symbol.is_column() else symbol.shape
            raise DesignError(
                f"an MX expression holds the symbol {name!r}, and no signal has that name: first "
                f"declare one, as in input({name!r}, size={size}), or wrap the expression in a "
                "casadi.Function and call that on your signals"
            )
        if names.count(name) > 1:
            raise DesignError(f"an MX expression holds two symbols named {name!r}: rename one")
        shape = signals[name].shape
        if symbol.shape != shape and not (symbol.is_vector() and symbol.shape[::-1] == shape):
            raise DesignError(
                f"the MX symbol {name!r} has the shape {symbol.shape}, but that signal {shape}"
            )
    function = ca.Function("expression", symbols, [value])
    return call(function, [signals[name] for name in names])[0]
