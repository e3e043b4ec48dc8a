"""Errors whose message names the cause and, where there is one, the cure."""

from collections.abc import Iterable
from difflib import get_close_matches


class YawlineError(Exception):
    """Base of every error that Yawline raises on purpose."""


class DesignError(YawlineError, ValueError):
    """A controller or plant is described wrongly."""


class InputError(YawlineError, ValueError):
    """An argument, value or file is wrong."""


class UnknownNameError(InputError):
    """A name is not among the known ones."""

    kind = ""
    name = ""


class SetupError(YawlineError):
    """A tool is missing or failed."""


class LinkError(YawlineError):
    """The firmware does not answer, or is not the one expected."""


class DesignWarning(UserWarning):
    """A design builds, but may be less accurate than its author expects."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest as a hint."""
    choices = list(known)
    nearest = get_close_matches(name, choices, n=1) or get_close_matches(name.lower(), choices, n=1)
    cure = f"choose from {', '.join(choices)}" if choices else "there are none"
    if nearest:
        cure = f"did you mean {nearest[0]!r}? ({cure})"
    error = UnknownNameError(f"unknown {kind} {name!r}: {cure}")
    error.kind, error.name = kind, name
    return error
