"""What a controller's steps cost, over given inputs and at worst."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

from ...codegen.c.compiler import target_compiler
from ...codegen.c.generated import GeneratedCode
from ...codegen.design.interface import Status
from ...codegen.design.signals import Array, by_name, defaults, to_float32
from ...firmware.linking import link_firmware
from .search import search_inputs
from .tracing import TracedTarget

CLOCK = 1e9  # Hz
# A run is priced whole up to this many instructions. Beyond, a share of its steps is.
_INSTRUCTION_BUDGET = 6e8


@dataclass
class Steps:
    """Priced steps. The profile and the inputs are those of the slowest."""

    rows: list[tuple[int, ...]] = field(default_factory=list)
    profile: dict[str, dict[str, int]] = field(default_factory=dict)
    inputs: Array | None = None
    worst: int = 0
    fallbacks: int = 0

    def column(self, name: str) -> Array:
        index = ("cycles", "instructions", "stack", "iterations", "active").index(name)
        return np.array([row[index] for row in self.rows], dtype=float)


def estimate(
    code: GeneratedCode,
    cc: str | None,
    parameters: Array,
    inputs: Array,
    search: int,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """The figures that `yawline bench` reports. `search` is a number of further steps to try."""
    face, run, found = code.interface, Steps(), Steps()
    fallback = to_float32(defaults(face.outputs))

    def price(row: Array, steps: Steps) -> int:
        answer, cost = traced.step(row)
        if answer.status == Status.FALLBACK:
            steps.fallbacks += 1
        if answer.status == Status.FALLBACK and steps is found:
            traced.target.reset()  # or the supervisor would latch
        if cost is None:
            return 0
        active = bool(np.any(answer.outputs != fallback))
        steps.rows.append(
            (cost.cycles, cost.instructions, cost.stack_bytes, answer.iterations, active)
        )
        if cost.cycles > steps.worst:
            steps.worst, steps.profile, steps.inputs = cost.cycles, traced.pricer.profile(), row
        return cost.cycles

    def try_step(row: Array, cold: bool) -> int:
        if cold and row.size:  # a bad step drops the warm start, and keeps the states
            traced.target.step(np.full(row.size, np.nan))
            traced.discard()
        return price(row, found)

    with closing(TracedTarget(code, cc)) as traced:
        traced.target.set_parameters(parameters)
        cycles, spent = np.zeros(len(inputs)), 0
        for index, row in enumerate(inputs):
            if spent <= _INSTRUCTION_BUDGET * (index + 1) / len(inputs):
                cycles[index] = price(row, run)
                spent += run.rows[-1][1] if cycles[index] else 0
            else:
                traced.target.step(row)
                traced.discard()
            if progress:
                progress(index / (len(inputs) + search))
        search = min(search, int(_INSTRUCTION_BUDGET / 2 / run.column("instructions").max()))
        search_inputs(face.inputs, inputs, cycles, try_step, search)

    everything = Steps(run.rows + found.rows)
    active = run.column("cycles")[run.column("active") > 0]
    worst = found if found.worst > run.worst else run
    assert worst.inputs is not None
    return {
        "steps": len(inputs),
        "priced_steps": len(run.rows),
        "fallback_steps": run.fallbacks,
        "cycles": _spread(run.column("cycles"))
        | {"active_median": round(float(np.median(active))) if active.size else None},
        "instructions": _spread(run.column("instructions")),
        "iterations": _spread(run.column("iterations")),
        "period_share": run.worst / CLOCK / face.period,
        "profile": run.profile,
        "bytes": _sizes(code, cc) | {"stack": int(everything.column("stack").max())},
        "searched_steps": len(found.rows),
        "worst_found": worst.worst,
        "worst_found_inputs": by_name(face.inputs, np.nan_to_num(worst.inputs)),
        "at_iteration_cap": _at_cap(code, everything),
    }


def _spread(values: Array) -> dict[str, Any]:
    return {"median": round(float(np.median(values))), "max": int(values.max())}


def _at_cap(code: GeneratedCode, steps: Steps) -> dict[str, int] | None:
    """The worst step, plus the dearest iteration seen for each further one that the cap allows."""
    cycles, iterations = steps.column("cycles"), steps.column("iterations")
    caps = [solve.get("max_iterations") for solve in code.solves]
    if not iterations.any() or not all(caps):
        return None
    cap = sum(int(limit or 0) for limit in caps)
    solved = iterations > 0
    idle = cycles[~solved & (steps.column("active") > 0)]
    base = np.median(idle) if idle.size else 0.0
    each = np.max((cycles[solved] - base) / iterations[solved])
    extended = cycles + max(each, 0.0) * np.maximum(cap - iterations, 0)
    return {"iterations": cap, "cycles": round(float(extended[cycles.argmax()]))}


def _sizes(code: GeneratedCode, cc: str | None) -> dict[str, int]:
    """Of NAME.o, or of the whole firmware where libraries are linked in."""
    firmware = link_firmware(code, cc)
    sizes = {"code": 0, "data": 0}
    with (firmware if code.target_libraries(cc) else code.target_object(cc)).open("rb") as file:
        for section in ELFFile(file).iter_sections():
            flags = section["sh_flags"]
            if flags & SH_FLAGS.SHF_ALLOC and section["sh_type"] == "SHT_PROGBITS":
                sizes["code" if flags & SH_FLAGS.SHF_EXECINSTR else "data"] += section["sh_size"]
    return sizes | {"instance": _instance_bytes(code, cc)}


def _instance_bytes(code: GeneratedCode, cc: str | None) -> int:
    name = code.interface.name
    files = {f"{name}.h": code.files[f"{name}.h"]}
    files["yl_size.c"] = f'#include "{name}.h"\n{name}_t instance;\n'
    with target_compiler(cc).make("size.o", files, ["-c", "yl_size.c"]).open("rb") as file:
        symbols: Any = ELFFile(file).get_section_by_name(".symtab")
        return int(symbols.get_symbol_by_name("instance")[0]["st_size"])
