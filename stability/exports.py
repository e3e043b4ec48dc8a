"""Write a single file whole, and never over one that is not ours."""

import csv
import hashlib
import io
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..codegen.errors import InputError

# In a figure's metadata and in a JSON object, so that the next run knows what it may replace.
MARK = "Written by Yawline"
# An editor keeps the metadata of an SVG or a PDF, and a paper keeps that of its figures. So there
# the mark goes on with a digest of the file, which `sealed` fills in.
OPEN_SEAL = f"{MARK} {'0' * 16}"
_SEAL = re.compile(f"{MARK} [0-9a-f]{{16}}".encode())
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
            f"{path} is there already, and Yawline did not write it as it is now: "
            "move it, or choose another name"
        )
    return path


def sealed(data: bytes) -> bytes:
    blank = _SEAL.sub(OPEN_SEAL.encode(), data)
    return _SEAL.sub(f"{MARK} {hashlib.sha256(blank).hexdigest()[:16]}".encode(), blank)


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
    if header:
        return data.startswith(f"{','.join(header)}\n".encode())
    if path.suffix.lower() in (".svg", ".pdf"):
        return bool(_SEAL.search(data)) and sealed(data) == data
    if path.suffix.lower() == ".json":
        return data.startswith(json.dumps({"generator": MARK})[:-1].encode())
    return MARK.encode() in data
