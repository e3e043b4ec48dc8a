"""A small case of each command, as recorded in tests/compatibility/samples.

`python -m support.command_samples` records the cases that have no sample yet. A sample that is
there stands for what users have on their disks, so it is never recorded again.
"""

import hashlib
import io
import json
import shlex
import shutil
import tempfile
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from support.board import write_key
from support.datagram_samples import SAMPLES, sampler
from support.firmware import KEY
from yawline.base.formats import signed, to_json
from yawline.cli.main import app
from yawline.codegen.native.backend import generate
from yawline.firmware.board.disks import Disk
from yawline.firmware.board.service import AnalogInput, Service
from yawline.firmware.linking import link_firmware
from yawline.hil.targets.qemu import Emulator
from yawline.studies.delivery import boards
from yawline.studies.setups import resolve_controller

_CAR = "lqr_moment --vehicle bmw_320i"
_SHORT = "lqr_moment --duration 0.1"
_SWERVE = f"{_CAR} --maneuver sine_with_dwell"
COMMANDS = {
    "list": "list",
    "doctor": "doctor",
    "manifest": "build mpc_moment --option horizon=5 --out out",
    "run": f"run {_SWERVE} --option period=0.05 --fault nan:yaw_rate@1-1.1 --out out",
    "run_real_time": f"run {_SHORT} --option period=0.02 --realtime --out out",
    "verify": f"verify {_CAR} --a-degrees 120 --out out",
    "speed_search": f"verify {_CAR} --maneuver iso3888_2 --on none --out out",
    "compare": f"compare {_SWERVE} --option period=0.05 --on host,model --out out",
    "sweep": f"sweep {_SHORT} --vary friction=0.5,0.7 --pass-rate 0.5 --jobs 1 --out out",
    "tune": f"tune {_SHORT} --search on_time=0.01..0.1 --particles 3 --iterations 1 --polish 0 "
    "--set off_time=0.02 --option period=0.01 --case friction=0.7 --check friction=0.6 "
    "--jobs 1 --out out",
    "tune_published": "tune mpc_moment --duration 0.05 --timing timing.toml --on model "
    "--particles 3 --iterations 1 --case friction=0.7 --check friction=0.6 --jobs 1 --out out",
    "replay": "replay sampler.py log.csv --out out",
    "identify": "identify drive.csv --vehicle bmw_320i --out fitted.toml",
    "bench": "bench mpc_moment --option horizon=5 --trace inputs.csv --search 4",
    "bench_udp": "bench sampler.py --trace log.csv --key key --on ADDRESS",
    "region": "region --points 11 --fit ellipse,polynomials "
    "--out out/region.json --out out/region.csv",
    "regions": "region --points 11 --speed 60,80 --out out/regions.json",
    "portrait": "portrait --points 3 --duration 0.05 --show trajectories,equilibria "
    "--out out/portrait.json --out out/portrait.csv",
    "portraits": "portrait --points 3 --duration 0.05 --steer 0,2 --show equilibria "
    "--out out/portraits.json",
    "image": "image sampler.py",
    "flash": "flash card.img card",
    "deploy": "deploy debian@board sampler.py",
}
# Of a folder, only these are kept: the rest is large, and for people or compilers to read.
KEPT = (".json", ".jsonl", ".toml", ".csv", ".xml")
_MOST_LINES = 6


@contextmanager
def _without_a_board():
    """These commands are tested elsewhere. Here only what they print is wanted."""
    service = Service(analog=(AnalogInput("x", 0, 1, 2.0, 0.5),))
    facts = ("sampler", sampler().hash, "00" * 32, service, Path("key"))
    card = Disk(Path("card"), "SD card", 1 << 30, True)
    with (
        patch.object(boards, "image", return_value=boards.Image(*facts, Path("key"), "6.1")),
        patch.object(boards, "deploy", return_value=boards.Installation(*facts)),
        patch("yawline.firmware.board.flashing.flash", return_value=card),
    ):
        yield


def _printed(line):
    with redirect_stdout(io.StringIO()) as printed, _without_a_board():
        app([*shlex.split(line), "--json"], standalone_mode=False)
    return json.loads(printed.getvalue())


def run_case(name, folder):
    """What the command prints. Its files are in folder/out."""
    shutil.copy(SAMPLES / "c_api/sampler.py", folder)
    for sample in ("log.csv", "drive.csv", "inputs.csv", "timing.toml"):
        shutil.copy(SAMPLES / "written" / sample, folder)
    write_key(folder / "key")
    with chdir(folder):
        if "ADDRESS" not in COMMANDS[name]:
            return _printed(COMMANDS[name])
        code = generate(resolve_controller("sampler.py", None, {}))
        with Emulator(link_firmware(code), key=KEY) as emulator:
            return _printed(COMMANDS[name].replace("ADDRESS", emulator.address))


def _record(name, folder):
    def anonymous(text):
        return text.replace(str(folder), "/home/user")

    printed, sample = run_case(name, folder), SAMPLES / "commands" / name
    for check in printed["checks"] if name == "doctor" else ():
        check["detail"] = "found"
    sample.mkdir(parents=True)
    (sample / "printed.json").write_text(anonymous(to_json(printed, None)))
    for path in (path for path in folder.glob("out/*") if path.suffix in KEPT):
        (sample / "out").mkdir(exist_ok=True)
        text = path.read_text()
        if path.suffix == ".csv":
            text = "".join(text.splitlines(keepends=True)[:_MOST_LINES])
        (sample / "out" / path.name).write_text(anonymous(text))
    # The index is made to fit the shortened files.
    if (path := sample / "out/result.json").exists():
        index = json.loads(path.read_text())
        for file in index["files"].keys() & {file.name for file in path.parent.iterdir()}:
            index["files"][file] = hashlib.sha256(path.with_name(file).read_bytes()).hexdigest()
        path.write_text(to_json(signed(index)))


if __name__ == "__main__":
    for case in (case for case in COMMANDS if not (SAMPLES / "commands" / case).exists()):
        with tempfile.TemporaryDirectory() as scratch:
            _record(case, Path(scratch).resolve())
