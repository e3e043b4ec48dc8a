"""Small controllers, and the firmware's real C running on this machine under sanitizers."""

import os
import secrets
import shutil
import struct
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import yawline as yl
from yawline.base.cache import digest
from yawline.codegen.c.compiler import C_FLAGS, Compiler, write_files
from yawline.codegen.native.backend import generate
from yawline.firmware.linking import firmware_files
from yawline.hil.health import Rules
from yawline.hil.link.protocol import (
    FROM_FIRMWARE,
    Codec,
    Kind,
    StepLayout,
    pack_floats,
    pack_open,
    pack_rules,
)

KEY = bytes(range(32))
CODEC = Codec(KEY)
LEASE = 2.0
DRIVERS = Path(__file__).parent.parent / "firmware"
SANITIZED = (*C_FLAGS, "-O1", "-pedantic", "-fsanitize=address,undefined", "-fno-sanitize-recover")


@cache
def adder(name="adder", gain=1.0):
    """Its output is the sum so far, so a step that is lost or run twice shows."""
    c = yl.Controller(name, period=0.01)
    x = c.input("x", range=(-1000, 1000))
    total = c.state("total", 0.0)
    following = total + c.parameter("gain", gain, range=(0, 10)) * x
    c.update(total, following)
    c.output("sum", following, fallback=-1.0)
    c.flag("large", x > 100)
    return generate(c)


def fragile_design(period=0.01):
    """It fails when x is 0, and x above 1000 is a bad input. `slow` ramps by 2 in each period."""
    c = yl.Controller("fragile", period=period)
    x, y = c.input("x", range=(-1000, 1000)), c.input("y")
    count = c.state("count", 0.0)
    c.update(count, count + 1)
    c.output(
        "slow", c.parameter("gain", 1.0, range=(0, 10)) * y, fallback=1, fallback_rate=2 / period
    )
    c.output("inverse", 1 / x, fallback=-1.0)
    c.output("steps", count + 1)
    return c


@cache
def fragile(period=0.01):
    return generate(fragile_design(period))


def with_step(code, statements):
    """The same controller, with C statements in place of its step."""
    name = code.interface.name
    unused = "static __attribute__((unused)) int generated_step("
    source = f"""{code.files[f"{name}.c"].replace(f"int {name}_step(", unused)}
int {name}_step({name}_t *self, const {name}_inputs *in, {name}_outputs *out)
{{
    (void)self, (void)in, (void)out;
    {statements}
    return 0;
}}
"""
    return replace(code, files=code.files | {f"{name}.c": source})


def _instrumented(counts, files, sources):
    """Built in place, as gcov's counts go to where the program was compiled."""
    folder = counts / digest([*sources, *files.values()])
    if not folder.exists():
        write_files(folder, files)
        flags = (*C_FLAGS, "-O0", "--coverage")
        Compiler(("gcc",), flags, "gcc").run([*sources, "-o", "driver"], folder)
    return folder / "driver"


class Driver:
    """A test program from tests/firmware, which exchanges records over pipes."""

    def __init__(self, main, code, *prefixes):
        if shutil.which("gcc") is None:
            pytest.skip("the sanitizers need gcc")
        files = code.files | firmware_files(code)
        files |= {name: (DRIVERS / name).read_text() for name in (main, "records.h")}
        sources = [path for path in files if path.endswith(".c") and path.startswith(prefixes)]
        if counts := os.environ.get("YAWLINE_TEST_COVERAGE"):
            program = _instrumented(Path(counts), files, [main, *sources])
        else:
            program = Compiler(("gcc",), SANITIZED, "gcc").make("driver", files, [main, *sources])
        self._process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def write(self, record):
        self._process.stdin.write(struct.pack("<I", len(record)) + record)
        self._process.stdin.flush()

    def read(self):
        prefix = self._process.stdout.read(4)
        assert prefix, "the program crashed"
        return self._process.stdout.read(int.from_bytes(prefix, "little"))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()
        assert self._process.returncode == 0


class Core(Driver):
    """`clock` and `counters` are where these start."""

    def __init__(self, code, key=KEY, boot_nonce=bytes(16), features=0, clock=0, counters=0):
        super().__init__("core_driver.c", code, "firmware/core/", f"{code.interface.name}.c")
        self.code = code
        self.reading = 1e-6  # how long each reading of the clock takes
        self.write(key + boot_nonce + struct.pack("<IQQ", features, clock, counters))
        self.started = bool(self.read())

    def handle(self, datagram, after=0.0):
        """The reply to a datagram that comes `after` seconds after the last event."""
        return self._exchange(0, after, datagram)

    def tick(self, after=0.0):
        return self._exchange(1, after, b"")

    def _exchange(self, is_tick, after, datagram):
        times = (round(1e9 * seconds) for seconds in (after, self.reading))
        self.write(struct.pack("<QQB", *times, is_tick) + datagram)
        reply, self.notice = self.read(), self.read()
        wait_ns, self.is_owner, self.wants_restart = struct.unpack("<Q??", self.read())
        self.wait = None if wait_ns == 2**64 - 1 else wait_ns * 1e-9
        return reply


class Client:
    """Speaks to a Core datagram by datagram."""

    def __init__(self, core, sequence=100):
        self.core, self.sequence, self.session = core, sequence, 0
        self.nonce = secrets.token_bytes(16)
        self.layout = StepLayout(core.code.interface)

    def datagram(self, kind, body=b"", ahead=1, flags=0):
        self.sequence = (self.sequence + ahead) % 2**64
        self.last = CODEC.pack(kind, self.session, self.sequence, body, flags)
        return self.last

    def ask(self, kind, body=b"", ahead=1, after=0.0, flags=0):
        return CODEC.unpack(self.core.handle(self.datagram(kind, body, ahead, flags), after))

    def hello(self):
        offer = self.ask(Kind.HELLO, self.nonce)
        self.session = offer.session
        return offer

    def answer_offer(self, controller_hash=None, after=0.0):
        body = pack_open(self.nonce, controller_hash or self.core.code.hash, LEASE)
        return self.ask(Kind.OPEN, body, after=after)

    def open(self, after=0.0):
        self.hello()
        return self.answer_offer(after=after)

    def step(self, *inputs, ahead=1, flags=0):
        reply = self.ask(Kind.STEP, pack_floats(inputs), ahead, flags=flags)
        assert reply.kind == Kind.STEP | FROM_FIRMWARE
        assert (reply.session, reply.sequence) == (self.session, self.sequence)
        self.answer, self.duration = self.layout.unpack(reply.body)
        return self.answer.outputs[0]

    def supervise(self, latch_after, stale_after_ms):
        assert not self.ask(Kind.SUPERVISE, pack_rules(Rules(latch_after, stale_after_ms))).refusal

    def health(self):
        return self.layout.unpack_health(self.ask(Kind.HEALTH).body)

    def tick(self, after):
        """The answer that the firmware sends unasked, if any."""
        if not (message := CODEC.unpack(self.core.tick(after))):
            return None
        assert message[:3] == (Kind.OUTPUTS, self.session, self.sequence)
        return self.layout.unpack(message.body[8:])[0]
