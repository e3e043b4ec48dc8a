"""The Linux program under QEMU's user mode, with a made-up /sys and /dev."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager

from support.firmware import KEY
from yawline.firmware.board.program import link_program
from yawline.firmware.keys import key_text
from yawline.hil.targets.udp import UdpTarget

GOVERNOR = "sys/devices/system/cpu/cpu0/cpufreq/scaling_governor"
ADC = "sys/bus/iio/devices/iio:device1"


def write_tree(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def write_key(path, key=KEY):
    path.write_bytes(key_text(key))
    path.chmod(0o600)
    return path


def arm_command():
    """Without privileges, so that no test takes this machine's memory or processor."""
    assert shutil.which("qemu-arm"), "install qemu-user"
    drop = ["setpriv", "--bounding-set=-sys_nice,-ipc_lock"] if os.geteuid() == 0 else []
    return [*drop, "prlimit", "--rtprio=0", "--memlock=0", "qemu-arm", "-cpu", "cortex-a8"]


def program_command(code, root, *options):
    where = [f"--root={root}", "--listen=127.0.0.1", "--port=0", f"--key={root / 'key'}"]
    return [*arm_command(), link_program(code).path, *where, *options]


class Running:
    def __init__(self, code, process):
        self.code, self.process, self.said = code, process, ""
        while not (found := re.search(r"listens on (udp://127\.0\.0\.1:(\d+))\n", self.said)):
            line = process.stderr.readline()
            assert line, self.said
            self.said += line
        self.address, self.port = found[1], int(found[2])

    def connect(self, **options):
        face, digest = self.code.interface, self.code.hash
        return UdpTarget(face, digest, "127.0.0.1", self.port, key=KEY, **options)


@contextmanager
def running(code, root, *options):
    write_key(root / "key")
    command = program_command(code, root, *options)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield Running(code, process)
        finally:
            process.kill()
