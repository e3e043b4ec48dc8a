"""Write an output folder whole, and never over files that are not ours."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any, TextIO

from ..codegen.compiler import Files, write_files
from ..codegen.errors import InputError

_GENERATOR = "yawline"


def to_json(value: Any) -> str:
    """JSON has no infinity and no NaN, so those become null."""
    strict = json.loads(json.dumps(value, default=_plain), parse_constant=lambda _: None)
    return json.dumps(strict, indent=2) + "\n"


def _plain(value: Any) -> Any:
    """NumPy values as lists and numbers; anything else by its type alone, as that is repeatable."""
    return value.tolist() if hasattr(value, "tolist") else f"<{type(value).__name__}>"


def with_index(description: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """The description, marked as ours and listing the files that go with it."""
    return {
        **description,
        "generator": f"{_GENERATOR} {version('yawline')}",
        "files": sorted(names),
    }


def check_folder(folder: Path, index_name: str, names: Iterable[str]) -> set[str]:
    """Refuse a folder in which `names` cannot be written. Returns our files that are there."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder: choose another output folder")
    ours = _listed(folder, index_name)
    for name in (index_name, *names):
        if os.path.lexists(folder / name) and name not in ours:
            raise InputError(
                f"{folder / name} is there already, and Yawline did not write it: "
                "move it, or choose another output folder"
            )
    return ours


def write_folder(folder: Path, files: Files, index_name: str, index: Mapping[str, Any]) -> None:
    """Replace what an earlier `index_name` lists. Other files in the folder stay."""
    stale = check_folder(folder, index_name, files) - {*files, index_name}
    contents = {**files, index_name: to_json(index)}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # All is written first, so that a full disk leaves the old files as they were.
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
        try:
            write_files(draft, contents)
            for name in contents:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
            for name in contents:
                (draft / name).replace(folder / name)
        finally:
            shutil.rmtree(draft)
        for name in stale:
            (folder / name).unlink()
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def write_streamed(
    folder: Path,
    files: Files,
    long_name: str,
    write_long: Callable[[TextIO], None],
    index_name: str,
    index: Mapping[str, Any],
) -> None:
    """As `write_folder`, with one more file that may be too long to hold as text."""
    check_folder(folder, index_name, [*files, long_name])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as draft:
            with Path(draft, long_name).open("w", encoding="utf-8", newline="") as file:
                write_long(file)
            write_folder(folder, files, index_name, index)
            Path(draft, long_name).replace(folder / long_name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def new_numbered_folder(parent: Path, stem: str) -> Path:
    """Create the first of stem-1, stem-2 and so on that no other run has taken."""
    for number in count(1):
        folder = parent / f"{stem}-{number}"
        try:
            parent.mkdir(parents=True, exist_ok=True)
            folder.mkdir()
        except OSError as error:
            if not folder.exists():
                raise InputError(f"cannot create {folder} ({error.strerror}): use --out") from None
        else:
            return folder
    raise AssertionError("count() has no end")


def _listed(folder: Path, index_name: str) -> set[str]:
    try:
        index = json.loads((folder / index_name).read_bytes())
        if index["generator"].split()[0] != _GENERATOR:
            return set()
        return {
            name
            for name in (index_name, *index["files"])
            if (folder / name).is_file() and folder.resolve() in (folder / name).resolve().parents
        }
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return set()
