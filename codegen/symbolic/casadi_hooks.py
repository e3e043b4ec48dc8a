"""Two places where a user's own line of CasADi would fail or go wrong before Yawline sees it."""

import warnings
from functools import cache, wraps
from typing import Any

import casadi as ca

from ...base.errors import DesignWarning
from .expansion import call


@cache
def extend_casadi() -> None:
    """No result that CasADi gives is changed."""
    ca.Function.call = wraps(ca.Function.call)(lambda *given: call(*given))
    to_float = ca.SX.__float__

    def warning_of_nan(value: Any) -> Any:
        number = to_float(value)
        if not value.is_constant():
            warnings.warn(
                "a symbol has no value yet, so float() and the functions of math make a NaN of it: "
                "use CasADi's functions, such as casadi.fabs",
                DesignWarning,
                stacklevel=2,
            )
        return number

    ca.SX.__float__ = warning_of_nan
