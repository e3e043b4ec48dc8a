"""Switch the ADC on in the board's device tree."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ...base.errors import InputError
from .tools import run_tool


def with_adc(tree: bytes, channels: Sequence[int]) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "board.dtb")
        file.write_bytes(tree)
        source = run_tool("dtc", "-q", "-I", "dtb", "-O", "dts", file)
        converter = _path_of(source, "ti,am3359-tscadc")
        run_tool("fdtput", "-t", "s", file, converter, "status", "okay")
        # By default the driver averages 16 conversions, which would use up a short period.
        lists = {"ti,adc-channels": sorted(channels), "ti,chan-step-avg": [1] * len(channels)}
        for name, values in lists.items():
            run_tool("fdtput", "-t", "u", file, f"{converter}/adc", name, *map(str, values))
        return file.read_bytes()


def _path_of(source: str, compatible: str) -> str:
    """Paths differ between kernels, and Debian's trees carry no labels."""
    path: list[str] = []
    for line in map(str.strip, source.splitlines()):
        if line.endswith("{"):
            path.append(line.split()[-2])
        elif line == "};":
            path.pop()
        elif re.match(rf'compatible = .*{compatible}(\\0|")', line):
            return "/" + "/".join(path[1:])
    raise InputError(f"the device tree has no ADC ({compatible}): is it the BeagleBone's?")
