"""Drive the C compiler, for this machine and for the Cortex-A8."""

import importlib.util
import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ...base.cache import cache_root, cached_folder
from ...base.errors import SetupError

# Relative path to content.
Files = Mapping[str, str | bytes]

# Contraction would fuse a multiply and an add on some machines, and so change the last bit.
C_FLAGS = ("-std=c99", "-O2", "-g0", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror")
_BARE = ("-fno-stack-protector", "-fno-unwind-tables", "-fno-pic")
_FREESTANDING = ("-ffreestanding", *_BARE)
# neonfp puts scalar float32 on the pipelined NEON unit. The other two allow vmla, which is not
# fused and doubles the rate of a matrix product.
_ZIG_A8 = ("-target", "arm-freestanding-eabihf", "-mcpu=cortex_a8+neonfp-slowfpvmlx-vmlx_hazards")
# So that copies call memcpy, which any C library has, rather than __aeabi_memcpy4.
_ZIG_A8_CALLS = ("-Xclang", "-meabi", "-Xclang", "gnu")
_OTHER_A8 = ("-mcpu=cortex-a8", "-mfpu=neon", "-mfloat-abi=hard", "-marm")
# acados misaligns some doubles, which NEON's loads would trap on.
_ZIG_A8_HOSTED = ("-target", "arm-linux-musleabihf", "-mcpu=cortex_a8-neon")
_OTHER_A8_HOSTED = ("-mcpu=cortex-a8", "-mfpu=vfpv3", "-mfloat-abi=hard", "-marm")


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    flags: tuple[str, ...]
    # Name and version, free of this machine's paths.
    identity: str

    def run(self, arguments: Sequence[str], folder: Path) -> None:
        # A relative cache path would make zig's cache miss in every new folder.
        environment = {"ZIG_GLOBAL_CACHE_DIR": str(cache_root() / "zig"), **os.environ}
        environment.setdefault("ZIG_LOCAL_CACHE_DIR", environment["ZIG_GLOBAL_CACHE_DIR"])
        done = subprocess.run(
            [*self.command, *self.flags, *arguments],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        if done.returncode != 0:
            raise SetupError(f"the C compiler ({self.identity}) failed:\n{done.stderr[:4000]}")

    def make(self, product: str, files: Files, arguments: Sequence[str]) -> Path:
        """Run the compiler on the files, unless the cache has the product; return its path."""

        def fill(folder: Path) -> None:
            write_files(folder, files)
            self.run([*arguments, "-o", product], folder)

        contents = [part for name in sorted(files) for part in (name, files[name])]
        key = [self.identity, *self.flags, product, *arguments, *contents]
        return cached_folder("compiled", key, fill) / product


def write_files(folder: Path, files: Files) -> None:
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)


@cache
def _zig(flags: tuple[str, ...], tool: str = "cc") -> Compiler:
    spec = importlib.util.find_spec("ziglang")
    if spec is None or spec.origin is None:
        raise SetupError("the C compiler is missing: run 'pip install ziglang'")
    program = Path(spec.origin).with_name("zig")
    return Compiler((str(program), tool), flags, f"zig {version('ziglang')}")


def archive(library: Path, objects: Sequence[Path]) -> None:
    """Write a static library, without dates or owners."""
    _zig(("rcsD",), "ar").run([library.name, *map(str, objects)], library.parent)


def merge_objects(product: str, objects: Sequence[Path]) -> Path:
    """One relocatable object of several that are in the cache."""
    return _zig(("-r",), "ld.lld").make(product, {}, [str(path) for path in objects])


def host_compiler(*, shared: bool = True) -> Compiler:
    """For shared libraries that this process loads, or for objects that go into them."""
    return _zig((*C_FLAGS, "-mcpu=baseline", "-fPIC", *(["-shared"] if shared else [])))


def hosted_target_compiler(cc: str | None = None) -> Compiler:
    """For the Cortex-A8 with a C library, which is musl unless `cc` brings its own."""
    if cc is None:
        return _zig((*C_FLAGS, *_ZIG_A8_HOSTED, *_BARE))
    return replace(target_compiler(cc), flags=(*C_FLAGS, *_OTHER_A8_HOSTED, *_BARE))


def target_compiler(cc: str | None = None) -> Compiler:
    """For the Cortex-A8: zig, or the command line of a GCC or Clang that targets 32-bit ARM."""
    if cc is None:
        return _zig((*C_FLAGS, *_ZIG_A8, *_ZIG_A8_CALLS, *_FREESTANDING))
    try:
        program, *options = shlex.split(cc)
        # The compiler runs in another folder.
        command = (str(Path(program).absolute()) if os.sep in program else program, *options)
        machine, banner = (
            subprocess.check_output([*command, flag], text=True, stderr=subprocess.DEVNULL)
            for flag in ("-dumpmachine", "--version")
        )
    except (OSError, ValueError, subprocess.CalledProcessError):
        raise SetupError(f"cannot run the compiler {cc!r}: install it, or leave out --cc") from None
    if not machine.startswith(("arm", "thumb")) or machine.startswith("arm64"):
        raise SetupError(
            f"{cc!r} compiles for {machine.strip() or 'an unknown machine'}, not for 32-bit ARM: "
            "give a cross compiler such as arm-none-eabi-gcc, or leave out --cc"
        )
    identity = " ".join([banner.splitlines()[0], *options])
    return Compiler(command, (*C_FLAGS, *_OTHER_A8, *_FREESTANDING), identity)
