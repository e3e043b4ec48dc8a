"""A per-user cache of compiled products, keyed by content."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from .errors import SetupError


def cache_root() -> Path:
    if chosen := os.environ.get("YAWLINE_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "yawline"


def digest(parts: Iterable[str | bytes]) -> str:
    """SHA-256 of a sequence, in hex."""
    hasher = hashlib.sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part
        hasher.update(len(data).to_bytes(8, "little") + data)
    return hasher.hexdigest()


def cached_folder(kind: str, key: Iterable[str | bytes], fill: Callable[[Path], None]) -> Path:
    """The folder for a key, filled on first use.

    It appears by a rename, so parallel or interrupted builds never leave half an entry.
    """
    folder = cache_root() / kind / digest(key)[:32]
    if folder.is_dir():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix="draft-", dir=folder.parent))
    except OSError as error:
        raise SetupError(
            f"cannot write to the cache {folder.parent} ({error.strerror}): "
            "set YAWLINE_CACHE to a folder that you can write to"
        ) from None
    try:
        fill(draft)
        try:
            draft.rename(folder)
        except OSError:
            if not folder.is_dir():
                raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder
