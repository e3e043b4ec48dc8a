"""Write an output folder whole, and never over files that are not ours.

A folder's index, `result.json` or `manifest.json`, lists our files with their SHA-256.
"""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import Any, TextIO

from .errors import InputError
from .formats import is_unedited, read_signed, signed, to_json
from .outputs import check_writable, move, new_draft
from .paths import user_path

# A function writes a file that may be too long to hold as text.
Content = str | bytes | Callable[[TextIO], None]


class Destination:
    """Where a study's files go: to `out`, or to a new folder `under` another, or nowhere.

    One that cannot be written is refused here, before the work.
    """

    def __init__(
        self, kind: str, out: str | Path | None, under: str | Path | None, names: Iterable[str]
    ) -> None:
        self._out = None if out is None else check_folder(out, kind, names)
        self._under = under
        if out is None and under is not None:
            check_writable(Path(under))

    def folder(self, stem: str) -> Path | None:
        """A new one is created now, and serves from then on."""
        if self._out is None and self._under is not None:
            self._out = new_numbered_folder(Path(self._under), stem)
        return self._out

    def write(
        self, stem: str, summary: Mapping[str, Any], files: Callable[[], Mapping[str, Content]]
    ) -> Path | None:
        if (folder := self.folder(stem)) is not None:
            write_folder(folder, summary, files())
        return folder


def index_name(kind: str) -> str:
    return "manifest.json" if kind == "build" else "result.json"


def check_folder(out: str | Path, kind: str, names: Iterable[str]) -> Path:
    """Refuse a folder in which `names` cannot be written. Call it before the work."""
    folder = user_path(out)
    try:
        _replaceable(folder, kind, names)
    except OSError as error:
        raise _unwritable(folder, error) from None
    return folder


def write_folder(
    folder: Path, description: Mapping[str, Any], files: Mapping[str, Content]
) -> dict[str, Any]:
    """Replace what an earlier index lists, and return the new one. Other files stay.

    After an error or Ctrl-C, all is as it was.
    """
    kind = description["kind"]
    try:
        with ExitStack() as undo:
            old = _replaceable(folder, kind, files)
            draft = new_draft(folder, undo)
            sums = {name: _write(draft / "new" / name, files[name]) for name in sorted(files)}
            index = signed({**description, "files": sums})
            _write(draft / "new" / index_name(kind), to_json(index))
            # The index leaves first and comes last, so that a half-filled folder never has one.
            for name in old:
                move(folder / name, draft / "old" / name, undo)
            for name in (*sums, index_name(kind)):
                move(draft / "new" / name, folder / name, undo)
            undo.pop_all()
    except OSError as error:
        raise _unwritable(folder, error) from None
    shutil.rmtree(draft, ignore_errors=True)
    for name in old:
        with suppress(OSError):  # It goes up only as far as the folders are empty.
            os.removedirs((folder / name).parent)
    return index


def new_numbered_folder(parent: Path, stem: str) -> Path:
    """Create the first of stem-1, stem-2 and so on that no other run has taken."""
    for number in count(1):
        folder = parent / f"{stem}-{number}"
        try:
            parent.mkdir(parents=True, exist_ok=True)
            folder.mkdir()
        except OSError as error:
            if not os.path.lexists(folder):
                raise InputError(f"cannot create {folder} ({error.strerror}): use --out") from None
        else:
            return folder
    raise AssertionError("count() has no end")


def _replaceable(folder: Path, kind: str, names: Iterable[str]) -> list[str]:
    """Our files that are there as we wrote them, the index first."""
    first, names = index_name(kind), list(names)
    for parent in {(folder / name).parent for name in (first, *names)}:
        check_writable(parent)
    index = read_signed(folder / first) or {}
    if index and index["kind"] != kind:
        raise InputError(
            f"{folder} holds the results of {index['kind']}, not of {kind}: "
            "choose another output folder"
        )
    listed = index.get("files", {}) if is_unedited(index) else {}
    ours = [first] * is_unedited(index)
    ours += [name for name in listed if _is_intact(folder, name, listed[name])]
    for name in (first, *names):
        if os.path.lexists(folder / name) and name not in ours:
            edited = name in listed or (index and name == first)
            cause = "was changed after Yawline wrote it"
            cause = cause if edited else "is there already, and Yawline did not write it"
            raise InputError(f"{folder / name} {cause}: move it, or choose another output folder")
    return ours


def _is_intact(folder: Path, name: str, checksum: str) -> bool:
    path = folder / name
    inside = not path.is_symlink() and folder.resolve() in path.resolve().parents
    return inside and path.is_file() and _checksum(path) == checksum


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write(path: Path, content: Content) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        # A file name that is not UTF-8 can be in the text.
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.write(content) if isinstance(content, str) else content(file)
    return _checksum(path)


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"cannot write to {folder}: {error.strerror}")
