"""The pipeline model on small kernels, run on QEMU, against published Cortex-A8 measurements."""

from dataclasses import replace

import numpy as np
import pytest

import yawline as yl
from yawline.codegen.backends import generate
from yawline.hil.cycles.tracing import TracedTarget

REPEATS = 32


def chacha_quarter_rounds(neon):
    """One round of ChaCha20, which is a twentieth of the work for 64 bytes."""
    if neon:  # all four columns at once; a rotation is two shifts, or one vrev for 16 bits
        lines = []
        for a, b, d, bits in ((0, 1, 3, 16), (2, 3, 1, 12), (0, 1, 3, 8), (2, 3, 1, 7)):
            lines += [f"vadd.i32 q{a}, q{a}, q{b}", f"veor q8, q{d}, q{a}"]
            shifts = [f"vshr.u32 q{d}, q8, #{32 - bits}", f"vsli.32 q{d}, q8, #{bits}"]
            lines += [f"vrev32.16 q{d}, q8"] if bits == 16 else shifts
        return [*lines, *(f"vext.8 q{r}, q{r}, q{r}, #{4 * r}" for r in (2, 1, 3))]
    # Two columns at a time. Sixteen words do not fit the registers, so some go through memory.
    lines = []
    for a, b, d in ((0, 1, 3), (2, 3, 1)) * 2:
        lines += [f"add r{a + k}, r{a + k}, r{b + k}" for k in (0, 4)]
        lines += [f"ror r{d + k}, r{d + k}, #20" for k in (0, 4)]
        lines += [f"eor r{d + k}, r{d + k}, r{a + k}, ror #20" for k in (0, 4)]
    return [*lines, "str r3, [sp, #-8]", "ldr r3, [sp, #-4]"] * 2


def independent(operation):
    return [f"{operation} q{r}, q0, q1" for r in range(8, 16)]


# Instructions, and the published cycles for one pass over them.
PUBLISHED = {
    # lmbench's lat_ops on an AM335x, from TI's Processor SDK performance guide.
    "float add": (["vadd.f32 s0, s0, s1"], 9.0),
    "float multiply": (["vmul.f32 s0, s0, s1"], 10.1),
    "float divide": (["vdiv.f32 s0, s0, s1"], 33.3),
    "double add": (["vadd.f64 d0, d0, d1"], 9.0),
    "double multiply": (["vmul.f64 d0, d0, d1"], 11.1),
    "double divide": (["vdiv.f64 d0, d0, d1"], 57.4),
    "integer add": (["add r0, r0, r1"], 1.0),
    "integer multiply": (["mul r0, r0, r1"], 6.6),
    # NEON's peaks of 2, 2 and 4 operations a cycle, from flatlib's VFP Benchmark.
    "NEON add peak": (independent("vadd.f32"), 8 * 4 / 2),
    "NEON multiply peak": (independent("vmul.f32"), 8 * 4 / 2),
    "NEON multiply-add peak": (independent("vmla.f32"), 8 * 8 / 4),
    # OpenSSL's 10.5 and 13.9 cycles a byte, which include loading and storing the block.
    "ChaCha20, integer": (chacha_quarter_rounds(neon=False), 10.5 * 64 / 20),
    "ChaCha20, NEON": (chacha_quarter_rounds(neon=True), 13.9 * 64 / 20),
}
# The same, by the rules of ARM's manual.
RULES = {
    "two issue together": (["add r0, r0, #1", "add r1, r1, #1"], 1),
    "two loads do not": (["ldr r0, [sp]", "ldr r1, [sp]"], 2),
    "a shifted operand is needed early": (["add r0, r1, r0, lsl #1"], 2),
    "a loaded address": (["str sp, [sp, #-4]", "ldr r0, [sp, #-4]", "ldr r1, [r0]"], 5),
    "NEON latency": (["vadd.f32 d0, d0, d1"], 4),
    "NEON quad latency": (["vmul.f32 q0, q0, q1"], 5),
    "a load pairs with arithmetic": (
        [f"vldr d{r}, [sp]\\nvabs.f32 d{r + 8}, d7" for r in range(4)],
        4,
    ),
    "a transfer stalls the core": (["vmov.32 r0, d0[0]", "add r1, r1, #1"], 20),
    "so does a compare": (["vcmp.f32 s0, s1", "vmrs APSR_nzcv, fpscr", "addeq r1, r1, #1"], 24),
}
KERNELS = PUBLISHED | RULES
CLOBBERED = ", ".join(f'"{kind}{n}"' for kind, count in (("r", 8), ("q", 16)) for n in range(count))


def assembly(lines):
    return '__asm__ volatile("{}" ::: {}, "cc");'.format("\\n".join(lines), CLOBBERED)


@pytest.fixture(scope="module")
def cost_of():
    """The cost of a numbered case in a step, once the branch predictor has seen it."""
    bodies = [assembly(lines * n * REPEATS) for lines, _ in KERNELS.values() for n in (1, 2)]
    loop = ["1: mla r0, r0, r2, r3", "tst r0, r4", "beq 2f", "nop", "2: subs r1, r1, #1", "bne 1b"]
    start = ["mov r0, #1", "movw r1, #4000", "movw r2, #0x4e6d", "movt r2, #0x41c6", "mov r3, #57"]
    bodies += [assembly([*start, f"mov r4, #{bit}", *loop]) for bit in (0, 1 << 30)]
    bodies += [assembly(["sub sp, sp, #4096", "push {r0-r3}", "pop {r0-r3}", "add sp, sp, #4096"])]
    cases = "".join(f"case {n}: {body} break;\n" for n, body in enumerate(bodies))

    c = yl.Controller("kernels", period=1)
    c.output("y", c.input("choice"))
    code = generate(c)
    source = code.files["kernels.c"].replace(
        "int bad = 0, warned = 0;", f"int bad = 0, warned = 0; switch ((int)in->choice) {{{cases}}}"
    )
    traced = TracedTarget(replace(code, files=code.files | {"kernels.c": source}))
    yield lambda case: [traced.step(np.array([case % len(bodies)], float))[1] for _ in range(12)][
        -1
    ]
    traced.close()


def cycles_per_pass(cost_of, name):
    case = 2 * list(KERNELS).index(name)
    short, long = cost_of(case), cost_of(case + 1)
    lines = sum(1 + line.count("\\n") for line in KERNELS[name][0])
    assert long.instructions - short.instructions == REPEATS * lines
    return (long.cycles - short.cycles) / REPEATS


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_kernel_is_within_15_percent_of_its_measurement(cost_of, name):
    assert cycles_per_pass(cost_of, name) == pytest.approx(PUBLISHED[name][1], rel=0.15)


@pytest.mark.parametrize("name", RULES)
def test_a_rule_of_the_pipeline_holds(cost_of, name):
    assert cycles_per_pass(cost_of, name) == pytest.approx(RULES[name][1], rel=0.05)


def test_a_random_branch_is_missed_half_the_time_at_13_cycles(cost_of):
    steady, random = cost_of(-3), cost_of(-2)
    assert steady.mispredictions < 5
    assert 0.3 * 4000 < random.mispredictions < 0.6 * 4000
    assert (random.cycles - steady.cycles) / random.mispredictions == pytest.approx(13, rel=0.15)


def test_the_stack_is_followed(cost_of):
    assert cost_of(-1).stack_bytes - cost_of(0).stack_bytes == 4096 + 16
