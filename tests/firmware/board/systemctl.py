"""Stands in for systemd: starts the unit's own commands, under an ARM emulator.

Usage: systemctl.py ROOT EMULATOR VERB...
"""

import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

root, emulator, verb = Path(sys.argv[1]), shlex.split(sys.argv[2]), sys.argv[3]
pid_file, loaded = root / "pid", root / "loaded.service"


def is_active():
    with suppress(OSError):
        return bool(Path(f"/proc/{pid_file.read_text()}/cmdline").read_bytes())
    return False


def command(setting):
    return [*emulator, *re.search(rf"^{setting}=(.*)", loaded.read_text(), re.M)[1].split()]


if verb == "daemon-reload":
    unit = root / "etc/systemd/system/yawline.service"
    loaded.write_text(unit.read_text() if unit.exists() else "")
if verb in ("stop", "restart") and is_active():
    os.kill(int(pid_file.read_text()), signal.SIGTERM)
    while is_active():
        time.sleep(0.01)
    pid_file.unlink()
if verb == "restart":
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    service = subprocess.Popen(command("ExecStart"), start_new_session=True, **quiet)
    pid_file.write_text(str(service.pid))
    sys.exit(subprocess.run(command("ExecStartPost")).returncode)
if verb == "enable":
    (root / "enabled").touch()
sys.exit(verb == "is-active" and not is_active())
