"""Sweeps and tuning in other processes, and after something has died."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

import yawline as yl
from support.cars import BMW_FILE, TIR_TEXT
from support.loops import integrator, proportional
from yawline.base.cache import cache_root
from yawline.studies.batches import cluster

LOOP = """
import yawline as yl

def controller() -> yl.Controller:
    c = yl.Controller("loop", period=0.01)
    c.output("push", -c.parameter("gain", 2.0) * c.input("position"))
    return c

def plant() -> yl.Plant:
    p = yl.Plant("integrator", duration=10)
    x = p.state("x", 1.0)
    p.derivative(x, p.input("push"))
    p.output("position", x)
    return p
"""
USERS_FILES = {
    "car.toml": BMW_FILE + 'tire = "tire.tir"\n',
    "tire.tir": TIR_TEXT,
    "neighbor.py": "def effort(run):\n    return float(abs(run.trace['yaw_moment']).mean())\n",
    "mine.py": """
import casadi as ca
import yawline as yl
from neighbor import effort

def controller(vehicle, period=0.01) -> yl.Controller:
    c = yl.Controller("damper", period=period)
    gain = c.parameter("gain", 1.0, range=(0, 5))
    c.output("yaw_moment", -gain * vehicle.yaw_inertia * c.input("yaw_rate"))
    return c

class Weave(yl.Maneuver):
    duration: float = 1.5

    def drive(self, cockpit):
        return cockpit.turn_wheel(ca.sin(3 * cockpit.time))

def cost(run):
    return run.metrics["peak_sideslip"] + effort(run) / 1000
""",
}
# Makes a worker blind to the user's folder, as one on another machine is.
BLINDFOLD = """
import sys

def refuse(event, arguments):
    if event in ("open", "os.listdir") and {folder!r} in str(arguments[0]):
        raise FileNotFoundError(arguments[0])

sys.addaudithook(refuse)
"""


def simple(**settings):
    given = {"vary": {"gain": (0, 30)}, "runs": 40, "plant": integrator(), "jobs": 1}
    return yl.sweep(proportional(), **(given | {"require": "peak(position) <= 1"} | settings))


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_lost_local_worker_loses_nothing(tmp_path):
    parent, marker = os.getpid(), tmp_path / "died"

    def holds(run):
        if os.getpid() != parent and run.setup.scenario.seed == 17 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return abs(run.trace["position"]).max() <= 1

    alone, spread = (list(simple(require=holds, jobs=jobs).records()) for jobs in (1, 2))
    assert marker.exists()
    assert spread == alone


def test_a_run_that_kills_every_worker_ends_the_sweep():
    parent = os.getpid()
    with pytest.raises(yl.SetupError, match="keep dying"):
        simple(require=lambda run: os.getpid() == parent or os._exit(1), jobs=2)


def test_a_killed_sweep_leaves_no_worker_and_resumes(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP)
    line = "sweep loop.py --vary gain=0..300 --require peak(position)<=1 --jobs 2 --out out --json"
    command, journal = (
        [sys.executable, "-m", "yawline", *line.split()],
        tmp_path / "out/journal.jsonl",
    )
    with subprocess.Popen([*command, "--runs", "100000"], cwd=tmp_path) as program:
        try:
            wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") > 20)
            workers = psutil.Process(program.pid).children()
            with pytest.raises(yl.InputError, match="another study is writing"):
                simple(out=tmp_path / "out")
        finally:
            program.kill()
    assert len(workers) == 2
    wait_until(lambda: not any(map(is_alive, workers)))
    journal.write_bytes(journal.read_bytes()[:-30])  # as if it died while it wrote
    saved = journal.read_bytes().count(b"\n") - 1

    runs = saved + 80
    given = {"runs": runs, "require": "peak(position)<=1", "jobs": 1}
    resumed, fresh = (
        yl.sweep(tmp_path / "loop.py", {"gain": "0..300"}, out=tmp_path / name, **given)
        for name in ("out", "fresh")
    )
    assert (resumed.resumed, fresh.resumed) == (saved, 0)
    assert journal.read_bytes().count(b"\n") == runs + 2
    for name in ("runs.csv", "result.json"):
        assert (tmp_path / "out" / name).read_text() == (tmp_path / "fresh" / name).read_text()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_folder_is_kept_for_its_own_sweep(tmp_path):
    simple(out=tmp_path, runs=3)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    others = {
        "settings": {"seed": 1},
        "factors": {"vary": {"gain": (0, 31)}},
        "criteria": {"require": "peak(position) <= 2"},
        "plant": {"plant": integrator(step=0.02)},
    }
    for difference, settings in others.items():
        with pytest.raises(
            yl.InputError, match=f"another sweep, which differs in its {difference}"
        ):
            simple(out=tmp_path, **settings)
    given = {"plant": integrator(), "out": tmp_path, "require": "peak(position) <= 1", "runs": 3}
    edited = proportional()
    edited.output("spare", 1.0)
    with pytest.raises(yl.InputError, match="differs in its controller"):
        yl.sweep(edited, {"gain": (0, 30)}, **given)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["journal.jsonl", "runs.csv"])
def test_a_file_that_is_not_ours_stays(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(yl.InputError, match="did not write it"):
        simple(out=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.fixture
def dask(tmp_path):
    """A scheduler's address and its two workers, all on loopback."""
    home, contact = tmp_path / "cluster", tmp_path / "cluster/scheduler.json"
    home.mkdir()
    (home / "blindfold.py").write_text(BLINDFOLD.format(folder=str(tmp_path / "user")))
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    environment = os.environ | {"YAWLINE_CACHE": str(home / "cache")}
    environment.setdefault("ZIG_GLOBAL_CACHE_DIR", str(cache_root() / "zig"))
    with ExitStack() as cleanup:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, "--scheduler-file", contact, *private]
            process = cleanup.enter_context(subprocess.Popen(command, cwd=home, env=environment))
            cleanup.callback(process.kill)
            return psutil.Process(process.pid)

        scheduler = start("scheduler", "--port", "0")
        alone = ["--no-nanny", "--nthreads", "1", "--preload", "blindfold.py"]
        workers = [start("worker", *alone, "--local-directory", home) for _ in range(2)]
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
        for process in (scheduler, *workers):
            assert {link.laddr.ip for link in process.net_connections()} == {"127.0.0.1"}
        yield address, workers


def test_a_cluster_needs_no_shared_disk_and_survives_a_lost_worker(tmp_path, dask):
    (address, workers), user = dask, tmp_path / "user"
    user.mkdir()
    for name, text in USERS_FILES.items():
        (user / name).write_text(text)
    mine = user / "mine.py"
    with pytest.warns(yl.DesignWarning):
        car = {"vehicle": yl.load_vehicle(user / "car.toml"), "maneuver": mine}
    car["sensors"] = "production"

    search = {"gain": None, "period": (0.01, 0.02)}
    tuning = {"cost": mine, "particles": 3, "iterations": 2, "polish": 0, **car}
    there, here = (
        yl.tune(mine, search, **tuning, **w) for w in ({"scheduler": address}, {"jobs": 1})
    )
    assert (there.summary(), there.history) == (here.summary(), here.history)

    def kill_a_worker(share):
        if share > 0.2 and is_alive(workers[0]):
            workers[0].kill()

    sweep = {"vary": {"mass": "+-20%", "gain": (0, 2)}, "runs": 48, **car}
    spread = yl.sweep(mine, scheduler=address, progress=kill_a_worker, **sweep)
    assert not is_alive(workers[0])
    assert list(spread.records()) == list(yl.sweep(mine, jobs=1, **sweep).records())


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(yl.SetupError, match="no Dask scheduler answers at 127"):
            simple(jobs=None, scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize("address", ["foo://127.0.0.1:1", "127.0.0.1:port", "127.0.0.1:99999"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(yl.InputError, match="write tcp://HOST:PORT"):
        simple(jobs=None, scheduler=address)


def test_a_missing_extra_names_its_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.setitem(sys.modules, "pymoo", None)
    with pytest.raises(yl.SetupError, match=r"pip install 'yawline\[cluster\]'"):
        simple(jobs=None, scheduler="unused")
    with pytest.raises(yl.SetupError, match=r"pip install 'yawline\[tune\]'"):
        yl.tune(proportional(), {"gain": (0, 1)}, plant=integrator())
