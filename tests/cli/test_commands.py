"""The program, as a shell runs it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = str(Path(sys.executable).with_name("yawline"))
USERS_FILE = """
import yawline as yl

def follower(gain: float = 1.0) -> yl.Controller:
    print("designing")
    c = yl.Controller("follower", period=0.01)
    c.output("yaw_moment", -gain * c.input("yaw_rate"))
    return c

def branching():
    c = yl.Controller("branching", period=0.01)
    return 1 if c.input("u") > 0 else 0

def forgetful():
    yl.Controller("forgetful", period=0.01)
"""


@pytest.fixture
def yawline(tmp_path):
    (tmp_path / "mine.py").write_text(USERS_FILE)

    def run(line, **options):
        command = [PROGRAM, *line.split()]
        return subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, check=False, **options
        )

    return run


def test_help_loads_no_numerical_library(yawline):
    done = yawline("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert all(command in done.stdout for command in ("list", "doctor", "build", "run"))
    assert "typer" in done.stderr
    assert not any(name in done.stderr for name in ("casadi", "numpy", "scipy", "pydantic"))


def test_list_names_the_built_ins(yawline):
    assert "mpc_brake_roll" in yawline("list").stdout
    assert "lqr_moment" in [
        c["name"] for c in json.loads(yawline("list --json").stdout)["controllers"]
    ]


def test_doctor_tries_the_tools_and_names_a_missing_one(yawline):
    assert json.loads(yawline("doctor --json").stdout)["passed"]
    done = yawline("doctor", env=os.environ | {"PATH": ""})
    assert done.returncode == 2
    assert "install qemu-system-arm" in done.stderr


def test_run_prints_the_figures_with_and_without_control(yawline, tmp_path):
    done = yawline("run mpc_brake_roll --on qemu --speed 120")
    assert done.returncode == 0
    lines = {line.split("  ")[0]: line.split() for line in done.stdout.splitlines()}
    assert float(lines["Peak sideslip"][2]) == pytest.approx(2.9, abs=0.5)
    assert lines["Spin"][1:] == ["no", "yes"]
    assert (tmp_path / lines["Report"][1]).is_file()
    assert "Running [" in done.stderr


def test_a_real_time_run_prints_its_timing(yawline):
    printed = yawline("run mpc_moment --on qemu --realtime --duration 0.3").stdout
    assert all(word in printed for word in ("Latency", "Jitter", "Missed deadlines"))


def test_a_users_controller_drives_the_car_and_json_stays_one_object(yawline):
    done = yawline("run mine.py --option gain=5000 --speed 100 --json")
    result = json.loads(done.stdout)
    assert result["metrics"]["peak_sideslip"] < result["baseline"]["metrics"]["peak_sideslip"]


def test_set_overrides_the_parameter_file(yawline, tmp_path):
    (tmp_path / "p.toml").write_text("on_time = 0.2\r\noff_time = 0.3\r\n", encoding="utf-16")
    manifest = json.loads(
        yawline("build lqr_moment --params p.toml --set on_time=.1 --json").stdout
    )
    values = {parameter["name"]: parameter["default"] for parameter in manifest["parameters"]}
    assert (values["on_time"], values["off_time"]) == (0.1, 0.3)
    assert (tmp_path / "build/lqr_moment/lqr_moment.elf").is_file()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run mpc_brake_rol", "did you mean 'mpc_brake_roll'"),
        ("run", "give a controller"),
        ("run lqr_moment --speed fast", "--speed"),
        ("run lqr_moment --speed nan", "finite"),
        ("run lqr_moment --on udp://127.0.0.1", "no port"),
        ("run lqr_moment --set on_time", "NAME=VALUE"),
        ("run lqr_moment --set on_time=-1", "must be in the range"),
        ("run lqr_moment --out mine.py", "is a file"),
        ("build lqr_moment --backend nativ", "did you mean 'native'"),
        ("build lqr_moment --params absent.toml", "cannot read absent.toml"),
        ("build absent.py", "no file absent.py"),
        ("build mine.py:folower", "did you mean 'follower'"),
        ("build mine.py:branching", "mine.py, line 12"),
        ("build mine.py:forgetful", "returned NoneType"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(yawline, line, words):
    done = yawline(line)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert words in done.stderr


def children_of(process_id):
    tasks = Path(f"/proc/{process_id}/task").iterdir()
    return [int(child) for task in tasks for child in (task / "children").read_text().split()]


def test_ctrl_c_saves_the_trace_and_leaves_no_emulator(tmp_path):
    with subprocess.Popen(
        [PROGRAM, "run", "mpc_moment", "--on", "qemu", "--realtime", "--out", tmp_path],
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background jobs ignore the signal, and pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "Running" in process.stderr.readline()
        children = children_of(process.pid)
        process.send_signal(signal.SIGINT)
        assert "the trace so far is in" in process.stderr.read()
    assert process.returncode == 130
    assert children
    assert not any(Path(f"/proc/{child}").exists() for child in children)
    assert (tmp_path / "trace.csv").read_text().count("\n") >= 2
