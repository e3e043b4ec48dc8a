"""A controller's C source, and what is known about it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..design.interface import Interface
from .compiler import target_compiler


@dataclass(frozen=True)
class GeneratedCode:
    interface: Interface
    # NAME.h, NAME.c and the kernels that NAME.c includes, by relative path.
    files: dict[str, str]
    # Of the design, in 64 hex digits.
    hash: str
    # A description of each solve, as JSON values.
    solves: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    backend: str = "native"
    # What is computed in double precision, as JSON values.
    precision: dict[str, Any] = field(default_factory=dict)

    def target_object(self, cc: str | None = None) -> Path:
        """NAME.o for the Cortex-A8, in the cache."""
        name = self.interface.name
        return target_compiler(cc).make(f"{name}.o", self.files, ["-c", f"{name}.c"])

    def target_libraries(self, cc: str | None = None) -> list[Path]:
        """The static archives that NAME.o needs, in link order. With any, it needs a C library."""
        return []

    def host_inputs(self) -> list[str]:
        """What the host's compiler takes, beside `files`, to link the controller."""
        return [f"{self.interface.name}.c"]

    def support_files(self, cc: str | None = None) -> dict[str, bytes]:
        """What makes a build folder complete, beside `files` and NAME.o."""
        return {}
