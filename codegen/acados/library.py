"""Build acados, HPIPM and BLASFEO once for each machine, into the cache."""

import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import TypeVar

from ...base.cache import cache_entry, cached_folder, digest
from ...base.paths import PACKAGE_ROOT
from ..c.compiler import archive, write_files
from ..c.rendering import render
from ..design.optimal_control.acados_versions import c_interface
from .platforms import Platform, in_parallel
from .tree import Tree

Item = TypeVar("Item")

_BLASFEO, _HPIPM = "external/blasfeo", "external/hpipm"
# Double precision, and the portable kernels: there are none for the Cortex-A8.
_COMPILED = (
    "acados/**/*.c",
    "interfaces/acados_c/*.c",
    *(f"{_HPIPM}/{part}/d_*.c" for part in ("cond", "dense_qp", "ocp_qp", "ipm_core")),
    f"{_HPIPM}/auxiliary/aux_*.c",
    *(f"{_BLASFEO}/auxiliary/{name}.c" for name in ("blasfeo_stdlib", "memory", "[iv]_aux_ext*")),
    f"{_BLASFEO}/auxiliary/s_aux_common.c",
    *(f"{_BLASFEO}/auxiliary/d_aux_{name}.c" for name in ("common", "ext_dep*", "lib4", "ref")),
    f"{_BLASFEO}/blasfeo_hp_pm/d_*_lib4.c",
    f"{_BLASFEO}/blasfeo_hp_pm/d_blas2_diag_lib.c",
    f"{_BLASFEO}/blasfeo_ref/d_*_ref.c",
    f"{_BLASFEO}/kernel/generic/kernel_d*_lib4.c",
    *(f"{_BLASFEO}/kernel/generic/kernel_{n}_lib.c" for n in ("ddot", "daxpy", "dgetr", "d_aux")),
    f"{_BLASFEO}/kernel/generic/kernel_align_generic.c",
)
# Interfaces to solvers that are not in the tree, and parts that acados does not call.
_LEFT_OUT = (
    "clarabel",
    "daqp",
    "hpmpc",
    "ooqp",
    "osqp",
    "qore",
    "qpdunes",
    "qpoases",
    "qcqp",
    "avx",
    "elim_x0",
)
_INCLUDED = (
    "acados/**/*.h",
    "interfaces/acados_c/*.h",
    *(f"{library}/include/*.h" for library in (_BLASFEO, _HPIPM)),
    *(f"{_HPIPM}/*/x_*.c", f"{_BLASFEO}/*/x_*.c", f"{_BLASFEO}/kernel/generic/kernel_d*.c"),
)
_LICENSES = ("LICENSE", f"{_BLASFEO}/LICENSE.txt", f"{_HPIPM}/LICENSE.txt")
_INCLUDE_FOLDERS = (".", "interfaces", "external", f"{_BLASFEO}/include", f"{_HPIPM}/include")
_OUR_HEADERS = {
    "redirect.h": "redirect.h",
    "blasfeo_target.h": f"{_BLASFEO}/include/blasfeo_target.h",
}

# Their code is not ours to keep free of warnings.
FOREIGN_FLAGS = ("-w", "-Wno-error")
_CODE_FLAGS = ("-ffunction-sections", "-fdata-sections", "-fno-math-errno")
_DEFINES = ("-DACADOS_SILENT", "-DNDEBUG", "-DUSE_C99_MATH", "-DTARGET_GENERIC")


def our_source(name: str) -> str:
    return (PACKAGE_ROOT / "firmware/acados" / name).read_text("utf-8")


def source_folder(tree: Tree) -> Path:
    """A copy of what is compiled. The tree itself may be configured for another processor."""
    files, key = _sources(tree)
    return cached_folder("acados", [key], lambda folder: write_files(folder, files))


def header_flags(folder: Path) -> list[str]:
    """How to compile against the headers in a source folder."""
    paths = [part for name in _INCLUDE_FOLDERS for part in ("-isystem", str(folder / name))]
    return [*_DEFINES, *_CODE_FLAGS, *paths, "-include", str(folder / "redirect.h")]


def headers_and_licenses(tree: Tree) -> dict[str, bytes]:
    files = _sources(tree)[0]
    return {name: data for name, data in files.items() if not name.endswith(".c")}


def is_built(tree: Tree, platform: Platform) -> bool:
    return cache_entry("acados", _key(tree, platform)).is_dir()


def acados_library(tree: Tree, platform: Platform) -> Path:
    """libacados.a, with HPIPM and BLASFEO in it."""

    def fill(folder: Path) -> None:
        sources, names = source_folder(tree), _compiled(tree)
        flags = [*header_flags(Path()), *FOREIGN_FLAGS]

        def compile_one(name: str) -> Path:
            product = folder / f"{name.replace('/', '_')}.o"
            platform.solver_compiler.run([*flags, "-c", name, "-o", str(product)], sources)
            return product

        title = f"Building acados for {platform.label}, once"
        objects = list(_with_progress(title, in_parallel(compile_one, names), len(names)))
        archive(folder / "libacados.a", objects)
        for product in objects:
            product.unlink()

    return cached_folder("acados", _key(tree, platform), fill, exclusive=True) / "libacados.a"


def prepare_c_library(platform: Platform) -> None:
    """zig builds its C library in the first link, silently. Have that link here, and say so."""
    compiler = platform.solver_compiler

    def fill(folder: Path) -> None:
        print(f"Building the C library for {platform.label}, once", file=sys.stderr, flush=True)
        write_files(folder, {"empty.c": "int main(void) { return 0; }\n"})
        compiler.run(["-static", "empty.c", "-o", "empty"], folder)

    cached_folder("acados", ["libc", compiler.identity, *compiler.flags], fill, exclusive=True)


def _key(tree: Tree, platform: Platform) -> list[str]:
    compiler = platform.solver_compiler
    flags = [*compiler.flags, *header_flags(Path())]
    return [_sources(tree)[1], compiler.identity, *flags, *_compiled(tree)]


def _matches(tree: Tree, patterns: Iterable[str]) -> list[str]:
    paths = {path for pattern in patterns for path in tree.root.glob(pattern)}
    return sorted(path.relative_to(tree.root).as_posix() for path in paths)


@cache
def _compiled(tree: Tree) -> list[str]:
    return [name for name in _matches(tree, _COMPILED) if not any(w in name for w in _LEFT_OUT)]


@cache
def _sources(tree: Tree) -> tuple[dict[str, bytes], str]:
    """The files, and their digest."""
    names = [*_compiled(tree), *_matches(tree, (*_INCLUDED, *_LICENSES))]
    files = {name: (tree.root / name).read_bytes() for name in names}
    files |= {place: our_source(name).encode() for name, place in _OUR_HEADERS.items()}
    files["versions.h"] = render("acados/versions.h.j2", interface=c_interface(tree.root)).encode()
    return files, digest(part for item in sorted(files.items()) for part in item)


def _with_progress(title: str, items: Iterable[Item], total: int) -> Iterator[Item]:
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        yield from track(items, title, total, console=Console(stderr=True), transient=True)
        return
    for done, item in enumerate(items):
        if done % -(-total // 4) == 0:
            print(f"{title}: {done} of {total} files", file=sys.stderr, flush=True)
        yield item
