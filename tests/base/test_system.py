"""Other systems, as far as Linux can stand in for them, and apt's locks."""

import os
import shutil
import subprocess
import sys

import pytest

from support.paths import ROOT

LINUX_ONLY = ("sched_getaffinity", "sched_setaffinity", "fdatasync", "posix_fadvise")
MACOS = f"import os\nfor name in {(*LINUX_ONLY, 'posix_fallocate')}: delattr(os, name)\n"
WINDOWS = "import os, sys; sys.modules['fcntl'] = None; del os.register_at_fork\n"


def python(script, folder):
    return subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )


def test_a_sweep_and_a_real_time_run_need_no_call_that_macos_lacks(tmp_path):
    script = """
import yawline as yl
print(yl.sweep("lqr_moment", {"friction": [0.5, 0.7]}, duration=0.1, out="out").runs)
paced = yl.run("mpc_moment", on="qemu", realtime=True, duration=0.1, baseline=False)
print(len(paced.trace["time"]))
"""
    done = python(MACOS + script, tmp_path)
    assert done.stdout.split() == ["2", "9"], done.stderr


def test_on_windows_the_command_gives_one_line_that_names_wsl(tmp_path):
    done = python(WINDOWS + "import runpy; runpy.run_module('yawline')", tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "WSL" in done.stderr


def test_on_windows_each_name_loads_or_names_wsl(tmp_path):
    script = """
import yawline as yl
for name in yl.__all__:
    try:
        getattr(yl, name)
    except yl.SetupError as error:
        print(name, "WSL" in str(error))
"""
    # The standard library itself asks for register_at_fork where there is fork.
    done = python(
        "import random, threading, logging, concurrent.futures.thread\n" + WINDOWS + script,
        tmp_path,
    )
    assert done.returncode == 0, done.stderr
    assert "run True" in done.stdout.splitlines()
    assert "False" not in done.stdout


@pytest.mark.parametrize(("complaint", "status"), [("Could not get lock", 0), ("No such thing", 1)])
def test_an_install_waits_for_apts_lock_and_for_nothing_else(tmp_path, complaint, status):
    tools = {
        # Each of its commands fails the first time.
        "apt-get": f'[ -e "$2" ] || {{ : > "$2"; echo "E: {complaint}"; exit 1; }}; echo $2 >> log',
        "id": "echo 0",
        "sleep": "",
    }
    for name, script in tools.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "log").touch()
    path = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    command = [shutil.which("sh"), ROOT / ".ci/install-program", "absent-program", "a-package"]
    done = subprocess.run(command, cwd=tmp_path, env=path, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert (tmp_path / "log").read_text().split() == ([] if status else ["update", "install"])
    assert (complaint in done.stderr) == bool(status)
