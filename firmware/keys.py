"""The key that a user shares with their firmware, and the file that holds it."""

import os
import re
import secrets
import shlex
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from ..base.errors import InputError
from ..base.formats import check_format
from ..base.paths import user_path
from ..base.text_files import read_text

KEY_BYTES = 32
_KEY_TEXT = re.compile(r"\s*([0-9a-fA-F]{64})\s*")
_FORMAT_LINE = re.compile(r"\s*format *= *(\d{1,9})\s")
_LARGEST_FILE = 4096  # bytes


def key_path(path: str | Path | None = None) -> Path:
    """The path given, or else the user's own."""
    if chosen := path or os.environ.get("YAWLINE_KEY"):
        return user_path(chosen)
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "yawline", "key")


def key_text(key: bytes) -> bytes:
    """What a key file holds."""
    return key.hex().encode() + b"\n"


def load_key(path: str | Path | None = None, *, create: bool = False) -> bytes:
    """Read a key file. With `create`, a missing one is first filled with a random key."""
    file = key_path(path)
    try:
        if create and not os.path.lexists(file):
            _create(file)
        mode = file.stat().st_mode
    except FileNotFoundError:
        raise InputError(
            f"there is no key file {file}: give the one that the firmware was set up with "
            "(--key FILE); 'yawline image' and 'yawline deploy' make one"
        ) from None
    except OSError as error:
        raise InputError(f"cannot use the key file {file}: {error.strerror}") from None
    text = read_text(file, _LARGEST_FILE)
    if line := _FORMAT_LINE.match(text):
        check_format(file, "key", int(line[1]))
        text = text[line.end() :]
    if not (digits := _KEY_TEXT.fullmatch(text)):
        raise InputError(f"{file} is not a key file: it must hold 64 hexadecimal digits")
    if mode & (stat.S_IRWXG | stat.S_IRWXO):
        raise InputError(
            f"others have access to the key file: run 'chmod 600 {shlex.quote(str(file))}'"
        )
    return bytes.fromhex(digits[1])


def _create(file: Path) -> None:
    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=file.parent, buffering=0) as draft:
        draft.write(key_text(secrets.token_bytes(KEY_BYTES)))
        os.fsync(draft.fileno())
        # A link never replaces a key that another process has just made.
        with suppress(FileExistsError):
            os.link(draft.name, file)
