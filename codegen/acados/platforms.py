"""The two machines that acados is built for, and how many files are compiled at once."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from ...base.errors import SetupError
from ...base.system import usable_cores
from ..c.compiler import Compiler, host_compiler, hosted_target_compiler, target_compiler

_NEEDS_LIBC = "#include <math.h>\n#include <stdio.h>\n#include <sys/time.h>\n"

Job = TypeVar("Job")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Platform:
    label: str
    # For NAME.c, which is the native back end's float32 code.
    step_compiler: Compiler
    # For whatever includes the headers of acados, and so of a C library.
    solver_compiler: Compiler


def host() -> Platform:
    compiler = host_compiler(shared=False)
    return Platform("this machine", compiler, compiler)


def cortex_a8(cc: str | None = None) -> Platform:
    hosted = hosted_target_compiler(cc)
    if cc is not None:
        try:
            hosted.make("probe.o", {"probe.c": _NEEDS_LIBC}, ["-c", "probe.c"])
        except SetupError:
            raise SetupError(
                f"acados needs a C library, and {cc!r} finds none: "
                "install newlib for it, or leave out --cc"
            ) from None
    return Platform("the Cortex-A8", target_compiler(cc), hosted)


def in_parallel(work: Callable[[Job], Result], jobs: Iterable[Job]) -> Iterator[Result]:
    """The results in order. An error or an interrupt cancels the jobs that have not begun."""
    pool = ThreadPoolExecutor(usable_cores())
    try:
        yield from pool.map(work, jobs)
    finally:
        pool.shutdown(cancel_futures=True)
