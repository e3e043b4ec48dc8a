"""Link a controller with the core and the Linux port, as one static program."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

from ...codegen.c.compiler import hosted_target_compiler
from ...codegen.c.generated import GeneratedCode
from ...codegen.c.rendering import render
from ..binding import FIRMWARE_ROOT, binding_files
from ..capacity import check_capacity


@dataclass(frozen=True)
class Program:
    path: Path  # in the cache
    object_hash: str  # SHA-256 of the NAME.o in it, which `--version` prints


def link_program(code: GeneratedCode, cc: str | None = None) -> Program:
    """It holds `code.target_object(cc)` as it is. The rest is zig's work, for its C library."""
    check_capacity(code.interface)
    name, controller = code.interface.name, code.target_object(cc).read_bytes()
    object_hash = hashlib.sha256(controller).hexdigest()
    sources = {
        path.relative_to(FIRMWARE_ROOT.parent).as_posix(): path.read_text("utf-8")
        for folder in ("core", "linux")
        for path in sorted((FIRMWARE_ROOT / folder).glob("*.[ch]"))
    }
    sources |= binding_files(code)
    sources["firmware/linux/identity.c"] = render("board/identity.c.j2", object_hash=object_hash)
    headers = {path: text for path, text in code.files.items() if path.endswith(".h")}
    compiler = hosted_target_compiler()
    compiler = replace(compiler, flags=(*compiler.flags, "-D_GNU_SOURCE"))
    arguments = [
        *("-static", "-s", "-Wl,--gc-sections", "-Wl,--build-id=none"),
        *(path for path in sources if path.endswith(".c")),
        f"{name}.o",
        *map(str, code.target_libraries(cc)),
        "-lm",
    ]
    files: dict[str, str | bytes] = {**headers, **sources, f"{name}.o": controller}
    return Program(compiler.make(f"{name}-linux", files, arguments), object_hash)
