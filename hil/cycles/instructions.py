"""What each ARM instruction reads and writes, and how long it takes on a Cortex-A8.

The figures are those of ARM's technical reference manual (DDI 0344) and of GCC's and LLVM's
scheduling models. Where they give VFP a range, the value is the one measured on an AM335x.
"""

import re
from dataclasses import astuple, dataclass, fields
from enum import IntEnum
from functools import cache

import capstone
import numpy as np


class Unit(IntEnum):
    """In the order of pipeline.c."""

    ALU, MEMORY, MULTIPLY = range(3)
    FLOAT, INTEGER, PERMUTE, NEON_MEMORY, VFP, TO_CORE, FROM_CORE = range(3, 10)


JUMP, CALL, RETURN = 1, 2, 3
_SP, _LR, _PC, _FLAGS = (1 << bit for bit in (13, 14, 15, 16))
_CORE = {f"r{n}": n for n in range(13)} | {"sb": 9, "sl": 10, "fp": 11, "ip": 12}
_CORE |= {"sp": 13, "lr": 14, "pc": 15}
_SINGLES = {"s": 1, "d": 2, "q": 4}
_CONDITIONS = "eq|ne|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le"

# Single and double precision.
_VFP_CYCLES = {
    **dict.fromkeys(("vadd", "vsub", "vcvt", "vcvtr"), (9, 9)),
    **dict.fromkeys(("vmul", "vnmul"), (10, 11)),
    **dict.fromkeys(("vmla", "vmls", "vnmla", "vnmls"), (19, 22)),
    **dict.fromkeys(("vmov", "vabs", "vneg", "vcmp", "vcmpe"), (4, 4)),
    "vdiv": (33, 57),
    "vsqrt": (30, 53),
}
_PERMUTES = {"vdup": 1, "vrev16": 1, "vrev32": 1, "vrev64": 1, "vswp": 1, "vext": 2, "vtrn": 2}
_PERMUTES |= {"vzip": 3, "vuzp": 3, "vtbl": 2, "vtbx": 2, "vmovn": 1}
_SHIFTS = ("vshl", "vshr", "vsra", "vsri", "vsli", "vrshr", "vmovl", "vshrn")
_READ_THEIR_RESULT = ("vbsl", "vbit", "vbif", "vsra", "vsri", "vsli", "vmla", "vmls", "vtbx")


@dataclass
class Instruction:
    """The struct of pipeline.c."""

    reads: int = 0
    reads_early: int = 0
    reads_late: int = 0
    writes: int = 0
    core_reads: int = 0
    core_reads_early: int = 0
    core_reads_late: int = 0
    core_writes: int = 0
    core_updates: int = 0
    stack_growth: int = 0
    unit: int = Unit.ALU
    issue: int = 1
    latency: int = 1
    branch: int = 0
    conditional: int = 0
    adds: int = 0
    adds_late: int = 0
    unused: int = 0


_TYPES = ["u8"] * 4 + ["u4"] * 5 + ["i4"] + ["u1"] * 8
RECORD = np.dtype([(f.name, kind) for f, kind in zip(fields(Instruction), _TYPES, strict=True)])


@dataclass(frozen=True)
class _Text:
    """An instruction as the disassembler writes it."""

    name: str
    types: str
    operands: list[str]

    def core(self, first: int = 0, end: int | None = None) -> int:
        words = re.findall(r"\w+", ",".join(self.operands[first:end]))
        return sum({1 << _CORE[word] for word in words if word in _CORE})

    def neon(self, first: int = 0, end: int | None = None) -> int:
        mask = 0
        for kind, number, lane in re.findall(
            r"\b([sdq])(\d+)(?:\[(\d)\])?", ",".join(self.operands[first:end])
        ):
            width = _SINGLES[kind]
            bits = 1 << int(lane) if lane and "32" in self.types else (1 << width) - 1
            mask |= bits << width * int(number)
        return mask


@cache
def _disassembler() -> capstone.Cs:
    return capstone.Cs(capstone.CS_ARCH_ARM, capstone.CS_MODE_ARM)


@cache
def describe(word: int) -> tuple[int, ...]:
    """The record for an ARM (not Thumb) instruction."""
    found = next(_disassembler().disasm_lite(word.to_bytes(4, "little"), 0), None)
    if found is None:
        raise ValueError(f"{word:#010x} is not an ARM instruction")
    name, _, types = found[2].partition(".")
    conditional = word >> 28 < 14
    if conditional:
        name = re.sub(f"({_CONDITIONS})$", "", name)
    operands = re.findall(r"(?:\{[^}]*\}|\[[^\]]*\]|[^,])+", found[3])
    text = _Text(name, types, [operand.strip() for operand in operands])
    if name.startswith("v"):
        made = _neon(text, is_vfp=word >> 24 & 15 == 14 and word >> 28 != 15)
    elif name.startswith(("ld", "st", "push", "pop", "pld")):
        made = _load_or_store(text)
    elif name in ("b", "bl", "bx", "blx"):
        made = Instruction(core_reads=text.core())
        made.branch = CALL if name[:2] == "bl" else RETURN if text.core() == _LR else JUMP
    else:
        made = _arithmetic(text, sets_flags=word >> 26 & 3 == 0 and bool(word >> 20 & 1))
    if made.core_writes & _PC:
        made.branch = RETURN if made.core_updates == _SP or text.core(1) == _LR else JUMP
    made.core_writes &= ~_PC
    if conditional:
        made.conditional = 1
        if made.branch:  # which can pair with the compare before it
            made.core_reads_late |= _FLAGS
        else:
            made.core_reads |= _FLAGS
    return astuple(made)


def _arithmetic(text: _Text, sets_flags: bool) -> Instruction:
    name, last = text.name, len(text.operands)
    if re.match("[su]?m(ul|la|ls|aal|mul|mla)", name):
        long = bool(re.match("[su]m(ull|lal|aal)", name))
        made = Instruction(unit=Unit.MULTIPLY, issue=2 + long, latency=6 + long)
        made.core_writes = text.core(0, 1 + long)
        made.core_reads = text.core(0 if long and "ull" not in name else 1 + long)
        return made
    results = 0 if name in ("cmp", "cmn", "tst", "teq") else 1
    made = Instruction(core_writes=text.core(0, results) | (_FLAGS if sets_flags else 0))
    made.core_reads = text.core(0 if name in ("movt", "bfi", "bfc") else results)
    made.core_reads |= _FLAGS if name[:3] in ("adc", "sbc", "rsc") else 0
    if re.match("ls[lr]|asr|ror|[su]xt|[su]bfx|rev", name):
        made.core_reads_early = text.core(1)
    elif last and re.match("ls[lr]|asr|ror|rrx", text.operands[-1]):
        made.core_reads_early = text.core(last - 2)
    elif name in ("mov", "movw", "mvn"):
        made.latency, made.core_reads_early, made.core_reads = 0, made.core_reads, 0
    if name in ("add", "sub") and text.core() == _SP and "#" in text.operands[-1]:
        made.stack_growth = _immediate(text.operands[2:]) * (1 if name == "sub" else -1)
    return made


def _immediate(operands: list[str]) -> int:
    """A value, which the disassembler may give with a rotation."""
    value, rotation = (int(operand.lstrip("#"), 0) for operand in [*operands, "0"][:2])
    return (value >> rotation | value << 32 - rotation) & 0x7FFFFFFF


def _addressing(text: _Text, made: Instruction, words: int) -> tuple[int, int | None]:
    """Fill in the address's registers. Returns the range of the operands that are moved."""
    if text.name.endswith(("push", "pop")):
        made.core_reads_early = made.core_updates = _SP
        made.stack_growth = 4 * words * (1 if text.name.endswith("push") else -1)
        return 0, None
    if re.match("v?(ldm|stm)", text.name):
        made.core_reads_early = text.core(0, 1)
        made.core_updates = text.core(0, 1) if "!" in text.operands[0] else 0
        return 1, None
    place = next(i for i, operand in enumerate(text.operands) if operand.startswith("["))
    address = text.operands[place]
    made.core_reads_early = text.core(place)
    if "!" in address or place + 1 < len(text.operands):
        made.core_updates = 1 << _CORE[re.findall(r"\w+", address)[0]]
    if pushed := re.fullmatch(r"\[sp, #-(\w+)\]!", address):
        made.stack_growth = int(pushed[1], 0)
    return 0, place


def _load_or_store(text: _Text) -> Instruction:
    made = Instruction(unit=Unit.MEMORY)
    moved = text.core(*_addressing(text, made, text.core().bit_count()))
    # Two registers move in a cycle, but the first goes alone.
    made.issue = moved.bit_count() // 2 + 1
    made.issue += bool(re.search(r"lsl #(?!2\b)|lsr|asr", text.operands[-1]))
    made.latency = made.issue + 1
    if text.name.startswith(("ld", "pop")):
        made.core_writes = moved
    else:
        made.core_reads_late = moved
    return made


def _neon(text: _Text, is_vfp: bool) -> Instruction:
    name = text.name
    if name.startswith(("vld", "vst", "vpush", "vpop")):
        return _neon_load_or_store(text)
    if name == "vmrs" or (text.core(0, 1) and text.neon()):
        writes = text.core() or _FLAGS
        return Instruction(unit=Unit.TO_CORE, reads_early=text.neon(), core_writes=writes)
    if text.core():
        made = Instruction(unit=Unit.FROM_CORE, core_reads=text.core(), writes=text.neon())
        made.issue, made.latency = max(text.core().bit_count(), 1), 2
        return made

    made = Instruction(writes=text.neon(0, 1), reads=text.neon(1))
    if is_vfp:
        made.unit = Unit.VFP
        made.issue = made.latency = _VFP_CYCLES[name]["f64" in text.types]
        if "ml" in name or "cmp" in name:
            made.reads |= made.writes
        made.writes = 0 if "cmp" in name else made.writes
        return made
    quad = text.operands[0].startswith("q")
    if name in _PERMUTES:
        made.unit = Unit.PERMUTE
        made.issue = made.latency = _PERMUTES[name] if quad or "vtb" in name else 1
        if name in ("vtrn", "vzip", "vuzp", "vswp"):
            made.reads = made.writes = text.neon()
        made.reads_early, made.reads = made.reads, 0
        return made
    if text.operands[-1].endswith("]"):  # a multiplier from one lane
        made.reads_early = text.neon(len(text.operands) - 1)
    if name != "vmov" and ("f32" in text.types or name in ("vrecpe", "vrsqrte")):
        two_stage = name in ("vmla", "vmls", "vrecps", "vrsqrts")
        made.unit, made.issue, made.latency = Unit.FLOAT, 1 + quad, 4 + quad + 4 * two_stage
        made.adds, made.adds_late = not two_stage and name != "vmul", two_stage
        made.reads_late = made.writes if name in _READ_THEIR_RESULT else 0
        return made
    return _neon_integer(text, made, quad)


def _neon_integer(text: _Text, made: Instruction, quad: bool) -> Instruction:
    name = text.name
    made.unit, made.latency = Unit.INTEGER, 2
    if name in _READ_THEIR_RESULT or (name in ("vorr", "vbic") and "#" in text.operands[-1]):
        made.reads |= made.writes
    if name in ("vbsl", "vbit", "vbif"):
        made.issue, made.latency = 1 + quad, 2 + quad
    elif name in _SHIFTS:
        made.reads_early = made.reads
    elif re.match("vm(ul|la|ls)", name):
        made.issue = 4 if quad else 2
        made.latency = made.issue + 4
    elif re.match("vp?m(in|ax)|vc(eq|g[et]|l[et])", name):
        made.latency = 3
    return made


def _neon_load_or_store(text: _Text) -> Instruction:
    made = Instruction(unit=Unit.NEON_MEMORY)
    _addressing(text, made, text.neon().bit_count())
    doubles = (text.neon().bit_count() + 1) // 2
    if text.name in ("vldr", "vstr"):
        made.issue = 1
    elif not text.name[-1].isdigit():
        made.issue = (doubles + 1) // 2 + 1
    else:
        loads_lane = text.name.startswith("vld") and re.search(r"\[\d\]", text.operands[0])
        made.issue = 3 if loads_lane or doubles > 2 else 2
        # A qualifier saves a cycle if it promises the alignment of all that a cycle moves.
        promised = re.search(r":(\w+)", text.operands[1])
        needed = 32 if "[" in text.operands[0] else min(64 * doubles, 128)
        made.issue -= bool(promised and int(promised[1], 0) >= needed)
    made.latency = made.issue
    if text.name.startswith(("vld", "vpop")):
        made.writes = text.neon()
    else:
        made.reads_early = text.neon()
    return made
