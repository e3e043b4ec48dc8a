"""Small controllers, and the firmware's real C running on this machine under sanitizers."""

import shutil
import struct
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import yawline as yl
from yawline.codegen.compiler import C_FLAGS, Compiler
from yawline.codegen.native import generate
from yawline.firmware.linking import firmware_files
from yawline.hil.protocol import ZERO_KEY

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


class Driver:
    """A test program from tests/firmware, which exchanges records over pipes."""

    def __init__(self, main, code, *prefixes):
        if shutil.which("gcc") is None:
            pytest.skip("the sanitizers need gcc")
        files = code.files | firmware_files(code)
        files |= {name: (DRIVERS / name).read_text() for name in (main, "records.h")}
        sources = [path for path in files if path.endswith(".c") and path.startswith(prefixes)]
        compiler = Compiler(("gcc",), SANITIZED, "gcc")
        program = compiler.make("driver", files, [main, *sources])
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
    def __init__(self, code, key=ZERO_KEY, boot_nonce=bytes(16)):
        super().__init__("core_driver.c", code, "firmware/core/", f"{code.interface.name}.c")
        self.write(key + boot_nonce)

    def handle(self, datagram, after=0.0):
        """The reply to a datagram that comes `after` seconds after the last one."""
        self.write(struct.pack("<Q", round(after * 1e9)) + datagram)
        reply, self.notice = self.read(), self.read()
        return reply
