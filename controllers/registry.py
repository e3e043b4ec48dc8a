"""The built-in controllers. A line here puts a module's BUILT_INS in every list and test."""

from importlib import import_module

from .built_in import BuiltIn

_MODULES = (
    "magalhaes",
    "nmpc_brake",
)

BUILT_INS: dict[str, BuiltIn] = {
    name: entry
    for module in _MODULES
    for name, entry in import_module(f".{module}", __package__).BUILT_INS.items()
}
