"""Describe the machine on which the wall-clock figures are measured."""

import os
import platform
import re
import subprocess
from pathlib import Path

from benchmarks.tables import Rows, run, table


@table("machine", "Processor", "Cores", "Python", "QEMU")
def machine() -> Rows:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text("utf-8"))
    processor = f"{model[1]} ({platform.machine()})" if model else platform.machine()
    banner = subprocess.check_output(["qemu-system-arm", "--version"], text=True)
    qemu = re.search(r"version ([\d.]+)", banner)[1]
    yield processor, len(os.sched_getaffinity(0)), platform.python_version(), qemu


TABLES = [machine]

if __name__ == "__main__":
    run(TABLES, __doc__)
