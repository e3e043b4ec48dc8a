"""Price traces of a program with the pipeline model."""

import ctypes
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from elftools.elf.elffile import ELFFile
from numpy.typing import NDArray

from ...base.errors import SetupError
from ...codegen.c.compiler import host_compiler
from ...firmware.binding import FIRMWARE_ROOT
from .instructions import RECORD, Unit, describe

Blocks = NDArray[np.uint64]

_UNIT_NAMES = {
    **dict.fromkeys((Unit.ALU, Unit.MULTIPLY, Unit.MEMORY), "core"),
    **dict.fromkeys((Unit.FLOAT, Unit.INTEGER, Unit.PERMUTE), "NEON arithmetic"),
    **dict.fromkeys((Unit.TO_CORE, Unit.FROM_CORE), "NEON transfers"),
    Unit.NEON_MEMORY: "NEON loads and stores",
    Unit.VFP: "VFP",
}


def bench_sources(*names: str) -> dict[str, str]:
    return {name: (FIRMWARE_ROOT / "bench" / name).read_text("utf-8") for name in names}


@dataclass(frozen=True)
class Cost:
    cycles: int
    instructions: int
    stack_bytes: int
    mispredictions: int


class Program:
    """The code and the function names of an ARM ELF file."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            elf: Any = ELFFile(file)
            text = elf.get_section_by_name(".text")
            self.base: int = text["sh_addr"]
            self.words = np.frombuffer(text.data(), "<u4", text.data_size // 4)
            symbols = list(elf.get_section_by_name(".symtab").iter_symbols())
        self.addresses: dict[str, int] = {s.name: s["st_value"] for s in symbols}
        self.functions: list[tuple[int, str]] = sorted(
            (s["st_value"], s.name) for s in symbols if s["st_info"]["type"] == "STT_FUNC"
        )


class Pricer:
    """Its branch predictor starts empty, and remembers from one call to the next."""

    def __init__(self, program: Program) -> None:
        sources = bench_sources("pipeline.c", "predictor.c", "predictor.h")
        library = host_compiler().make("pipeline.so", sources, ["pipeline.c", "predictor.c"])
        self._library = ctypes.CDLL(str(library))
        self._program = program
        self._predictor = np.zeros(self._library.yl_predictor_bytes(), np.uint8)
        self._code = np.zeros(program.words.size, RECORD)
        self._described: set[int] = set()
        self._spent = np.zeros(program.words.size, np.int64)

    def price(self, blocks: Blocks) -> Cost:
        for block in set(np.unique(blocks).tolist()) - self._described:
            self._describe(block)
        self._spent[:] = 0
        total = (ctypes.c_int64 * 4)()
        self._library.yl_price(
            _pointer(self._predictor),
            _pointer(self._code),
            ctypes.c_uint32(self._program.base),
            _pointer(blocks),
            ctypes.c_int64(blocks.size),
            _pointer(self._spent),
            total,
        )
        return Cost(*total)

    def profile(self) -> dict[str, dict[str, int]]:
        """The last call's cycles by function and by unit. A stall counts where it is waited out."""
        starts = [address for address, _ in self._program.functions]
        functions: Counter[str] = Counter()
        units: Counter[str] = Counter()
        for index in np.flatnonzero(self._spent):
            owner = np.searchsorted(starts, self._program.base + 4 * index, "right") - 1
            record, cycles = self._code[index], int(self._spent[index])
            functions[self._program.functions[owner][1]] += cycles
            units["branches" if record["branch"] else _UNIT_NAMES[record["unit"]]] += cycles
        return {"functions": dict(functions.most_common()), "units": dict(units.most_common())}

    def _describe(self, block: int) -> None:
        first, count = ((block & 0xFFFFFFFF) - self._program.base) // 4, block >> 32
        try:
            if first < 0:
                raise IndexError
            for index in range(first, first + count):
                self._code[index] = describe(int(self._program.words[index]))
        except (ValueError, LookupError, StopIteration):
            raise SetupError(
                f"the pipeline model cannot price the code at {block & 0xFFFFFFFF:#x}: "
                "it takes ARM instructions, not Thumb, so compile with -marm"
            ) from None
        self._described.add(block)


def _pointer(array: NDArray[Any]) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)
