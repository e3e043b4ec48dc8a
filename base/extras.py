"""Import a library that only an extra installs."""

from importlib import import_module
from typing import Any

from .errors import SetupError


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise SetupError(
            f"{purpose} needs {module}, from an extra: run pip install 'yawline[{extra}]'"
        ) from None
