"""Link a controller with the core and the bare-metal port."""

from pathlib import Path, PurePosixPath

from ..codegen.compiler import target_compiler
from ..codegen.generated import GeneratedCode
from .binding import FIRMWARE_ROOT, binding_files
from .capacity import check_capacity

_FOLDERS = ("core", "bare_metal")
_COMPILED = (".c", ".S")
_LINKER_SCRIPT = "firmware/bare_metal/firmware.ld"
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
    objects = {f"{name}.o": code.target_object(cc).read_bytes(), **_shared_objects(cc)}
    headers = {path: text for path, text in code.files.items() if path.endswith(".h")}
    arguments = ["-nostdlib", "-static", f"-Wl,-T,{_LINKER_SCRIPT}", "-Wl,--build-id=none"]
    return target_compiler(cc).make(
        f"{name}.elf", {**headers, **sources, **objects}, [*arguments, *_PER_CONTROLLER, *objects]
    )


def _written_files() -> dict[str, str]:
    return {
        f"firmware/{path.relative_to(FIRMWARE_ROOT).as_posix()}": path.read_text("utf-8")
        for folder in _FOLDERS
        for path in sorted((FIRMWARE_ROOT / folder).rglob("*"))
        if path.suffix in (*_COMPILED, ".h", ".ld")
    }


def _shared_objects(cc: str | None) -> dict[str, bytes]:
    compiler, files = target_compiler(cc), _written_files()
    objects = {}
    for path in files:
        if path.endswith(_COMPILED) and path not in _PER_CONTROLLER:
            product = PurePosixPath(path).with_suffix(".o")
            objects[str(product)] = compiler.make(product.name, files, ["-c", path]).read_bytes()
    return objects
