"""Compile the solvers of a controller, and the C that runs them."""

import ctypes
import mmap
import re
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ...base.cache import cached_folder
from ...base.errors import DesignError
from ..c.compiler import archive, host_compiler, merge_objects
from ..c.generated import GeneratedCode
from .library import (
    FOREIGN_FLAGS,
    acados_library,
    header_flags,
    headers_and_licenses,
    our_source,
    prepare_c_library,
    source_folder,
)
from .platforms import Platform, cortex_a8, host, in_parallel
from .tree import Tree, find_tree

# In a build folder, it holds the problems, the C that runs them, and acados's code in sub-folders.
FOLDER = "solvers"
_RUNTIME = (
    *("solver.h", "problem.h", "dense_qp.h", "ocp.h"),
    *("arena.c", "dense_qp.c", "dense_qp_scale.c", "dense_qp_check.c", "ocp.c"),
)
_MOST_MEMORY = 256 << 20
_PATIENCE = 15.0  # seconds between lines of progress


def runtime_files() -> dict[str, str]:
    return {f"{FOLDER}/{name}": our_source(name) for name in _RUNTIME}


@dataclass(frozen=True)
class AcadosCode(GeneratedCode):
    """NAME.o holds the problems and their generated solvers. The rest is in two archives."""

    backend: str = "acados"
    tree: Tree = field(default_factory=find_tree)

    def target_object(self, cc: str | None = None) -> Path:
        return merge_objects(f"{self.interface.name}.o", self._objects(cortex_a8(cc)))

    def target_libraries(self, cc: str | None = None) -> list[Path]:
        libraries = _libraries(self.tree, cortex_a8(cc))
        if cc is None:
            prepare_c_library(cortex_a8())
        return libraries

    def host_inputs(self) -> list[str]:
        return [*map(str, [*self._objects(host()), *_libraries(self.tree, host())]), "-lm"]

    def support_files(self, cc: str | None = None) -> dict[str, bytes]:
        files = {f"acados/{name}": data for name, data in headers_and_licenses(self.tree).items()}
        return files | {f"lib/{path.name}": path.read_bytes() for path in self.target_libraries(cc)}

    def _objects(self, platform: Platform) -> list[Path]:
        name = self.interface.name
        # A solver's generated folder is left out, so that a change there recompiles no step.
        own = {p: text for p, text in self.files.items() if not re.match(f"{FOLDER}/.*/", p)}
        step = platform.step_compiler.make(f"{name}.o", own, ["-c", f"{name}.c"])
        return [step, *_problem_objects(self.tree, platform, self.files)]


def measure_memory(tree: Tree, files: Mapping[str, str], symbol: str, owner: str) -> int:
    """The bytes that a solver needs, found by building it here. Smaller pointers need no more."""
    inputs = [*_problem_objects(tree, host(), files), *_libraries(tree, host())]
    library = ctypes.CDLL(str(host_compiler().make("solver.so", {}, [*map(str, inputs), "-lm"])))
    library.yl_solver_bytes.restype = ctypes.c_size_t
    library.yl_solver_message.restype = ctypes.c_char_p
    pages = mmap.mmap(-1, _MOST_MEMORY)
    memory = ctypes.byref(ctypes.c_char.from_buffer(pages))
    problem = ctypes.byref(ctypes.c_char.in_dll(library, symbol))
    if library.yl_solver_set_up(problem, memory, ctypes.c_size_t(_MOST_MEMORY)) != 0:
        message = " ".join(library.yl_solver_message(memory).decode(errors="replace").split())
        raise DesignError(f"acados cannot set up {owner} in {_MOST_MEMORY >> 20} MB: {message}")
    return -(-int(library.yl_solver_bytes(memory)) // 1024) * 1024


def _problem_objects(tree: Tree, platform: Platform, files: Mapping[str, str]) -> list[Path]:
    solvers = {path: text for path, text in files.items() if path.startswith(f"{FOLDER}/")}
    shared = runtime_files()
    names = [path for path in solvers if path.endswith(".c") and path not in shared]
    return _compile(tree, platform, solvers, names)


def _compile(
    tree: Tree, platform: Platform, files: Mapping[str, str], names: list[str]
) -> list[Path]:
    """Each file is cached by itself, so a change of weights leaves the dynamics compiled."""
    flags = header_flags(source_folder(tree))

    def compile_one(name: str) -> Path:
        path, text = PurePosixPath(name), files[name]
        generated = path.parent.name != FOLDER
        # CasADi's files include nothing of ours.
        headers = [other for other in files if other.endswith(".h") and '#include "' in text]
        return platform.solver_compiler.make(
            f"{path.stem}.o",
            {source: files[source] for source in (name, *headers)},
            [*flags, *(FOREIGN_FLAGS if generated else ()), "-c", name],
        )

    # The longest first, so that no core is left alone with it at the end.
    ordered = sorted(names, key=lambda name: -len(files[name]))
    with _saying_when_slow(
        f"Compiling {len(names)} files of a solver for {platform.label}"
    ) as done:
        for product in in_parallel(compile_one, ordered):
            done.append(product)
    return done


@contextmanager
def _saying_when_slow(title: str) -> Iterator[list[Path]]:
    """Gives a list for the products. A large model is one file, which can take minutes."""
    done: list[Path] = []
    finished, start = threading.Event(), time.monotonic()

    def report() -> None:
        while not finished.wait(_PATIENCE):
            seconds = time.monotonic() - start
            print(f"{title}: {len(done)} done after {seconds:.0f} s", file=sys.stderr, flush=True)

    threading.Thread(target=report, daemon=True).start()
    try:
        yield done
    finally:
        finished.set()


def _libraries(tree: Tree, platform: Platform) -> list[Path]:
    acados = acados_library(tree, platform)
    files = runtime_files()
    objects = _compile(tree, platform, files, [name for name in files if name.endswith(".c")])
    name = "libyawline_solvers.a"
    folder = cached_folder("compiled", map(str, objects), lambda f: archive(f / name, objects))
    return [folder / name, acados]
