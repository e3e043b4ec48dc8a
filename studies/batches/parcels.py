"""Designs as bytes, so that a worker needs none of the user's files."""

import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack
from types import ModuleType
from typing import Any

import casadi as ca
import cloudpickle

from ...base.errors import InputError

_PACKAGE = __name__.partition(".")[0]


def pack(value: Any) -> bytes:
    """The user's own classes and functions travel whole, and installed ones by name."""
    with ExitStack() as cleanup:
        for module in _users_modules():
            cloudpickle.register_pickle_by_value(module)
            cleanup.callback(cloudpickle.unregister_pickle_by_value, module)
        cleanup.enter_context(ca.global_pickle_context())
        try:
            return bytes(cloudpickle.dumps(value))
        except (pickle.PicklingError, TypeError, ValueError, RuntimeError) as error:
            reason = str(error).strip().splitlines()[-1]
            raise InputError(
                f"the design cannot be sent to another process ({reason}): use one job"
            ) from None


def unpack(parcel: bytes) -> Any:
    with ca.global_unpickle_context():
        return pickle.loads(parcel)


def _users_modules() -> Iterator[ModuleType]:
    libraries = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    taken = cloudpickle.list_registry_pickle_by_value()
    for name, module in list(sys.modules.items()):
        if not isinstance(module, ModuleType) or name.partition(".")[0] == _PACKAGE:
            continue
        file = str(vars(module).get("__file__"))
        is_users = file.endswith(".py") and not file.startswith(libraries)
        if is_users and module.__name__ == name and name not in taken:
            yield module
