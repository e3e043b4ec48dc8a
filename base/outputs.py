"""Write single files whole, and never over one that is not ours as we left it."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from .errors import InputError
from .formats import check_format, is_unedited, read_signed
from .paths import user_path

# In a figure's metadata or an XML comment, so that the next run knows what it may replace.
MARK = "Written by Yawline"
# An editor keeps the metadata of an SVG or a PDF, and a paper keeps that of its figures. So there
# the mark goes on with a digest of the file, which `sealed` fills in.
OPEN_SEAL = f"{MARK} {'0' * 16}"
_SEAL = re.compile(f"{MARK} [0-9a-f]{{16}}".encode())
_SEALED_FORMAT = re.compile(_SEAL.pattern + rb", (\w+) format (\d{1,9})\b")
_PNG = b"\x89PNG"
_LARGEST_OWN_FILE = 1 << 28  # bytes


def check_writable(folder: Path) -> None:
    """Refuse a folder that files cannot be put in, or that cannot be made."""
    for nearest in (folder, *folder.absolute().parents):
        try:
            nearest.lstat()
            break
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    if not os.path.isdir(nearest):  # noqa: PTH112 (Path's can raise)
        what = "a file" if os.path.exists(nearest) else "a broken link"  # noqa: PTH110
        raise InputError(f"{nearest} is {what}, not a folder: choose another output folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {nearest}: it is read-only, or another user's")


def check_output(
    path: str | Path, suffixes: Sequence[str] = (), header: Sequence[str] = ()
) -> Path:
    """Refuse a path that cannot be written. A CSV file has no mark: its `header` tells."""
    path = user_path(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell the format of {path}: end it in {', '.join(suffixes)}")
    if os.path.lexists(path) and not _is_replaceable(path, header):
        raise InputError(
            f"{path} is there already, and Yawline did not write it as it is now: "
            "move it, or choose another name"
        )
    check_writable(path.parent)
    return path


def sealed(data: bytes) -> bytes:
    blank = _SEAL.sub(OPEN_SEAL.encode(), data)
    return _SEAL.sub(f"{MARK} {hashlib.sha256(blank).hexdigest()[:16]}".encode(), blank)


def save_bytes(path: str | Path, data: bytes, header: Sequence[str] = ()) -> Path:
    path = check_output(path, header=header)
    write_together({path: data})
    return path


def write_together(files: Mapping[Path, bytes]) -> None:
    """To paths that `check_output` has passed. After an error or Ctrl-C, all is as it was."""
    drafts = {}
    try:
        with ExitStack() as undo:
            for path, data in files.items():
                drafts[path] = new_draft(path.parent, undo)
                (drafts[path] / "new").write_bytes(data)
            for path, draft in drafts.items():
                if os.path.lexists(path):
                    move(path, draft / "old", undo)
                move(draft / "new", path, undo)
            undo.pop_all()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    for draft in drafts.values():
        shutil.rmtree(draft, ignore_errors=True)


def new_draft(folder: Path, undo: ExitStack) -> Path:
    """A place for what is `new` and what is `old`, from where a rename reaches the folder."""

    def discard() -> None:
        """An old file that could not be put back stays."""
        with suppress(OSError):
            shutil.rmtree(draft / "new") if (draft / "new").is_dir() else (draft / "new").unlink()
        _remove_if_empty(draft)

    _make_folders(folder, undo)
    draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
    undo.callback(discard)
    return draft


def move(source: Path, target: Path, undo: ExitStack) -> None:
    def move_back() -> None:
        if not os.path.lexists(source):
            target.rename(source)

    _make_folders(target.parent, undo)
    undo.callback(move_back)  # first, as Ctrl-C can come right after the move
    source.rename(target)


def _make_folders(folder: Path, undo: ExitStack) -> None:
    for path in reversed((folder, *folder.parents)):
        if not path.is_dir():
            undo.callback(_remove_if_empty, path)
            path.mkdir(exist_ok=True)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _is_replaceable(path: Path, header: Sequence[str]) -> bool:
    try:
        if path.is_symlink() or not path.is_file() or path.stat().st_size > _LARGEST_OWN_FILE:
            return False
        data = path.read_bytes()
    except OSError:
        return False
    if not data:  # as mktemp leaves it
        return True
    if header:
        return data.startswith(f"{','.join(header)}\n".encode())
    if data.startswith(_PNG):
        return MARK.encode() in data
    if content := read_signed(path):
        return is_unedited(content) and "files" not in content  # a folder needs its index
    if stored := _SEALED_FORMAT.search(data):
        check_format(path, stored[1].decode(), int(stored[2]))
    return bool(_SEAL.search(data)) and sealed(data) == data
