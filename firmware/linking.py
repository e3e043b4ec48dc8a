"""Link a controller with the core and the bare-metal port."""

from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from ..codegen.c.compiler import hosted_target_compiler, target_compiler
from ..codegen.c.generated import GeneratedCode
from .binding import FIRMWARE_ROOT, binding_files
from .capacity import check_capacity

_FOLDERS = ("core", "bare_metal")
_COMPILED = (".c", ".S")
_LINKER_SCRIPT = "firmware/bare_metal/firmware.ld"
_ENTRY = "yl_start"
# That of the C library names this machine's paths.
_NO_DEBUG_DATA = "SECTIONS { /DISCARD/ : { *(.debug*) } }\n"
# These see the controller's header. The rest are compiled once, for all controllers.
_PER_CONTROLLER = (
    "firmware/bare_metal/main.c",
    "firmware/core/binding.c",
    "firmware/core/runner.c",
    "firmware/core/server.c",
)


def firmware_files(code: GeneratedCode) -> dict[str, str]:
    """All firmware sources, by path relative to the folder that holds NAME.h."""
    check_capacity(code.interface)
    return _written_files() | binding_files(code)


def link_firmware(code: GeneratedCode, cc: str | None = None) -> Path:
    """The bare-metal ELF file, in the cache. It holds `code.target_object(cc)` as it is."""
    sources = firmware_files(code)
    name = code.interface.name
    objects = {f"{name}.o": code.target_object(cc).read_bytes()}
    headers = {path: text for path, text in code.files.items() if path.endswith(".h")}
    layout = ["-static", f"-Wl,-T,{_LINKER_SCRIPT}", "-Wl,--build-id=none"]
    libraries = [str(path) for path in code.target_libraries(cc)]
    if not libraries:
        objects |= _shared_objects(cc)
        arguments = ["-nostdlib", *layout, *_PER_CONTROLLER, *objects]
        return target_compiler(cc).make(f"{name}.elf", {**headers, **sources, **objects}, arguments)

    # acados needs a C library, but nothing of it that calls an operating system. zig always links
    # that library's _start, so ours takes another name, and the unused one is dropped.
    objects |= _shared_objects(cc, f"-D_start={_ENTRY}")
    objects |= _objects(cc, {**headers, **sources}, _PER_CONTROLLER)
    layout += ["-Wl,--gc-sections", f"-Wl,--entry={_ENTRY}", *(["-nostartfiles"] if cc else [])]
    return hosted_target_compiler(cc).make(
        f"{name}.elf",
        {_LINKER_SCRIPT: sources[_LINKER_SCRIPT] + _NO_DEBUG_DATA, **objects},
        [*layout, *objects, *libraries, "-lm"],
    )


def _written_files() -> dict[str, str]:
    return {
        f"firmware/{path.relative_to(FIRMWARE_ROOT).as_posix()}": path.read_text("utf-8")
        for folder in _FOLDERS
        for path in sorted((FIRMWARE_ROOT / folder).rglob("*"))
        if path.suffix in (*_COMPILED, ".h", ".ld")
    }


def _shared_objects(cc: str | None, *flags: str) -> dict[str, bytes]:
    files = _written_files()
    paths = [path for path in files if path.endswith(_COMPILED) and path not in _PER_CONTROLLER]
    return _objects(cc, files, paths, *flags)


def _objects(
    cc: str | None, files: dict[str, str], paths: Sequence[str], *flags: str
) -> dict[str, bytes]:
    compiler, objects = target_compiler(cc), {}
    for path in paths:
        product = PurePosixPath(path).with_suffix(".o")
        made = compiler.make(product.name, files, [*flags, "-c", path])
        objects[str(product)] = made.read_bytes()
    return objects
