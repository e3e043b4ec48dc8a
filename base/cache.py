"""A per-user cache of compiled products, keyed by content."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path

from .errors import SetupError
from .system import require_unix

# Whatever compiles or runs a controller imports this module, so Windows is told here.
require_unix()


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


def cache_entry(kind: str, key: Iterable[str | bytes]) -> Path:
    """Where the folder for a key is, or would be."""
    return cache_root() / kind / digest(key)[:32]


def cached_folder(
    kind: str, key: Iterable[str | bytes], fill: Callable[[Path], None], *, exclusive: bool = False
) -> Path:
    """The folder for a key, filled on first use.

    It appears by a rename, so parallel or interrupted builds never leave half an entry. With
    `exclusive`, a second build waits for the first rather than repeat its work.
    """
    folder = cache_entry(kind, key)
    if folder.is_dir():
        return folder
    with ExitStack() as cleanup:
        try:
            folder.parent.mkdir(parents=True, exist_ok=True)
            if exclusive:
                _take_turn(folder, cleanup)
            draft = Path(tempfile.mkdtemp(prefix=f"draft-{folder.name}-", dir=folder.parent))
        except OSError as error:
            raise SetupError(
                f"cannot write to the cache {folder.parent} ({error.strerror}): "
                "set YAWLINE_CACHE to a folder that you can write to"
            ) from None
        cleanup.callback(shutil.rmtree, draft, ignore_errors=True)
        if not folder.is_dir():
            fill(draft)
            try:
                draft.rename(folder)
            except OSError:
                if not folder.is_dir():
                    raise
    return folder


def _take_turn(folder: Path, cleanup: ExitStack) -> None:
    """The lock ends with its process, so any draft that is left is that of a killed build."""
    import fcntl

    fcntl.flock(cleanup.enter_context(folder.with_suffix(".lock").open("w")), fcntl.LOCK_EX)
    for draft in folder.parent.glob(f"draft-{folder.name}-*"):
        shutil.rmtree(draft, ignore_errors=True)
