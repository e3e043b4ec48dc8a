"""Write a single file whole, and never over one that is not ours."""

import csv
import io
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..codegen.errors import InputError

# In a figure's metadata and in a JSON object, so that the next run knows what it may replace.
MARK = "Written by Yawline"
_LARGEST_OWN_FILE = 1 << 28  # bytes


def check_output(
    path: str | Path, suffixes: Sequence[str] = (), header: Sequence[str] = ()
) -> Path:
    """Refuse a path that cannot be written. A CSV file has no mark: its `header` tells."""
    path = Path(path).expanduser()
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell the format of {path}: end it in {', '.join(suffixes)}")
    if os.path.lexists(path) and not _is_ours(path, header):
        raise InputError(
            f"{path} is there already, and Yawline did not write it: "
            "move it, or choose another name"
        )
    return path


def save_bytes(path: str | Path, data: bytes, header: Sequence[str] = ()) -> Path:
    """A failed write leaves the old file as it was."""
    path = check_output(path, header=header)
    draft = path.with_name(f".draft-{os.getpid()}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return path


def save_json(path: str | Path, content: Mapping[str, Any]) -> Path:
    """NumPy's arrays and numbers become plain ones."""
    text = json.dumps({"generator": MARK, **content}, default=lambda value: value.tolist())
    return save_bytes(path, f"{text}\n".encode())


def save_csv(path: str | Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> Path:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return save_bytes(path, text.getvalue().encode(), header)


def _is_ours(path: Path, header: Sequence[str]) -> bool:
    try:
        if path.is_symlink() or not path.is_file() or path.stat().st_size > _LARGEST_OWN_FILE:
            return False
        data = path.read_bytes()
    except OSError:
        return False
    return data.startswith(f"{','.join(header)}\n".encode()) if header else MARK.encode() in data
