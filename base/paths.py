"""Paths as people type them."""

import os
from pathlib import Path

from .errors import InputError

PACKAGE_ROOT = Path(__file__).resolve().parent.parent


def user_path(path: str | Path) -> Path:
    """With ~ as the home folder, which a shell leaves alone in --out=~/results."""
    # Path's own method raises on a name such as ~$log.csv.
    return Path(os.path.expanduser(path))  # noqa: PTH111


def path_in_file(text: str, folder: Path) -> Path:
    """A path that a file in `folder` gives, perhaps written on Windows."""
    if any(letter < " " for letter in text):
        raise InputError(
            f"{text!r} has a backslash that was read as an escape: "
            "write the path with / or in single quotes"
        )
    as_written = folder / user_path(text)
    return (
        as_written if os.path.lexists(as_written) else folder / user_path(text.replace("\\", "/"))
    )
