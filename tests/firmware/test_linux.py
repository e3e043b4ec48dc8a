"""The real ARM program, against fake IIO, watchdog and cpufreq files."""

import hashlib
import os
import subprocess
from contextlib import closing

import numpy as np
import pytest

import yawline as yl
from support.board import ADC, GOVERNOR, program_command, running, write_key, write_tree
from support.firmware import DRIVERS, SANITIZED, adder, fragile, with_step
from support.loops import integrator, proportional
from yawline.codegen.c.compiler import Compiler
from yawline.codegen.native.backend import generate
from yawline.firmware.binding import FIRMWARE_ROOT
from yawline.firmware.board.program import link_program
from yawline.firmware.board.service import Service, read_analog
from yawline.firmware.linking import link_firmware
from yawline.hil.health import Feature, cause_names, make_rules
from yawline.hil.targets.host import HostTarget

ONE = np.ones(1)
CONVERTER = {
    "sys/bus/iio/devices/iio:device0/name": "bmp280\n",
    "sys/bus/iio/devices/iio:device0/in_voltage3_raw": "7\n",
    f"{ADC}/name": "TI-am335x-adc.0.auto\n",
    f"{ADC}/in_voltage3_raw": "4095\n",
}


def complaint(root, *options):
    done = subprocess.run(program_command(adder(), root, *options), capture_output=True, text=True)
    assert done.returncode == 2
    return done.stderr


def test_both_ports_link_the_object_that_the_manifest_names(tmp_path):
    expected = yl.build(proportional(), tmp_path).manifest["hashes"]["object"]
    code = generate(proportional())
    for product in (link_program(code).path, link_firmware(code)):
        linked = (product.parent / "proportional.o").read_bytes()
        assert hashlib.sha256(linked).hexdigest() == expected
    printed = subprocess.check_output(program_command(code, tmp_path, "--version"), text=True)
    assert printed == f"proportional.o {expected}\n"


def test_it_says_what_was_refused_and_runs_anyway(tmp_path):
    with running(adder(), tmp_path) as firmware, closing(firmware.connect()) as target:
        assert [target.step(ONE).outputs[0] for _ in range(3)] == [1, 2, 3]
        assert target.step_duration > 0
        assert target.health().features == set()
    for words in ("memory was refused", "priority was refused", "governor was refused"):
        assert words in firmware.said
    assert "no watchdog" in firmware.said and "monotonic clock" in firmware.said


def test_subnormals_are_flushed_as_on_the_host(tmp_path):
    inputs = np.array([1e30, 1e-40]), np.array([-1000, 1.5e-38])
    c = yl.Controller("tiny", period=1)
    c.output("ratio", c.input("b") / c.input("a"))
    code = generate(c)
    with running(code, tmp_path) as firmware, closing(firmware.connect()) as target:
        for row in inputs:
            ours, theirs = target.step(row[::-1]), HostTarget(code).step(row[::-1])
            assert ours.outputs.tobytes() == theirs.outputs.tobytes()


@pytest.mark.parametrize("stopped", [True, False])
def test_the_watchdog_is_fed_and_only_a_clean_stop_disarms_it(tmp_path, stopped):
    write_tree(tmp_path, {GOVERNOR: "schedutil_and_more\n"})
    (tmp_path / "dev").mkdir()
    os.mkfifo(tmp_path / "dev/watchdog")
    with os.fdopen(
        os.open(tmp_path / "dev/watchdog", os.O_RDONLY | os.O_NONBLOCK), "rb"
    ) as watchdog:
        with running(adder(), tmp_path, "--respawned") as firmware:
            os.set_blocking(watchdog.fileno(), True)
            assert watchdog.read(3) == b"..."
            with closing(firmware.connect()) as target:
                assert target.health().features == {"watchdog", "full_speed", "can_restart"}
            if stopped:
                firmware.process.terminate()
                assert firmware.process.wait() == 0
        assert watchdog.read().strip(b".") == (b"V" if stopped else b"")
    assert (tmp_path / GOVERNOR).read_text() == "performance\n"


def test_cycles_become_nanoseconds_however_many_have_passed():
    port = (
        "linux/cycles.c",
        "linux/messages.c",
        "linux/port.h",
        "core/platform.h",
        "core/blake2s.h",
    )
    files = {f"firmware/{name}": (FIRMWARE_ROOT / name).read_text() for name in port}
    files["driver.c"] = (DRIVERS / "cycles_driver.c").read_text()
    compiler = Compiler(("gcc",), (*SANITIZED, "-D_GNU_SOURCE"), "gcc")
    driver = compiler.make("driver", files, ["driver.c", "firmware/linux/messages.c"])
    starts = [str(wrap - 400_000) for wrap in (2**32, 2**64 // 10**9, 2**56)]
    printed = subprocess.check_output([driver, *starts]).split()
    assert list(map(int, printed)) == [Feature.CYCLE_COUNTER, 800_000_000, *[1_000_000] * 3]


def test_a_long_step_is_not_silence(tmp_path):
    spin = """extern uint64_t yl_monotonic_ns(void);
        for (uint64_t start = yl_monotonic_ns(); yl_monotonic_ns() - start < 2500000000u;) {}
        out->sum = 7;"""
    with running(with_step(adder(), spin), tmp_path) as firmware:
        target = firmware.connect(timeout=1.5)
        assert target.step(ONE).outputs[0] == 7
        assert target.health().counters["overruns"] == 1
        target.close()


def test_analog_inputs_are_scaled_and_a_bad_reading_falls_back(tmp_path):
    write_tree(tmp_path, CONVERTER)
    code, channel = fragile(), tmp_path / ADC / "in_voltage3_raw"
    analog = Service(analog=read_analog(code.interface, ["y=3:10:-2"], {})).arguments[1:]
    with running(code, tmp_path, *analog) as firmware, closing(firmware.connect()) as target:
        target.supervise(make_rules(0.01, stale_after=600))
        for count, volts in [(4095, 1.8), (0, 0), (1365, 0.6)]:
            channel.write_text(f"{count}\n")
            slow, inverse, _ = target.step(np.array([4, 999])).outputs
            assert (slow, inverse) == (pytest.approx(10 * volts - 2), 0.25)
        for reading in ("", "4096\n", "-1\n", "12x\n"):
            channel.write_text(reading)
            assert cause_names(code.interface, target.step(np.ones(2)).causes) == ("y_not_finite",)
        channel.write_text("9\n")
        first = target.step(np.ones(2)).outputs[2]
        target.receive(0)
        # No request is made, and the steps go on.
        while target.receive(60)[1].outputs[2] < first + 5:
            pass


def test_a_loop_runs_on_analog_inputs_in_real_time_only(tmp_path):
    write_tree(tmp_path, CONVERTER)
    controller = proportional(0.01)
    with running(generate(controller), tmp_path, "--analog=0:3:1:0.2") as firmware:
        where = {"on": firmware.address, "key": tmp_path / "key", "baseline": False}
        with pytest.raises(yl.InputError, match="own timer: run in real time"):
            yl.run(controller, integrator(0.001), **where)
        trace = yl.run(controller, integrator(0.001), realtime=True, **where).trace
    assert set(trace["push"][trace["status"] == "ok"]) == {-4.0}


def test_the_check_wants_this_controller_and_key(tmp_path):
    def check(code):
        command = program_command(code, tmp_path, "--check", f"--port={firmware.port}")
        return subprocess.run(command, capture_output=True).returncode

    with running(adder(), tmp_path) as firmware:
        assert (check(adder()), check(fragile())) == (0, 2)
        write_key(tmp_path / "key", bytes(32))
        assert check(adder()) == 2


def test_bad_settings_are_explained(tmp_path):
    assert "cannot read the key file" in complaint(tmp_path)
    write_key(tmp_path / "key", b"short")
    assert "64 hexadecimal digits" in complaint(tmp_path)
    write_key(tmp_path / "key").chmod(0o640)
    assert "chmod 600" in complaint(tmp_path)
    write_key(tmp_path / "key")
    assert "--port takes a number" in complaint(tmp_path, "--port=65536")
    assert "usage" in complaint(tmp_path, "--frobnicate")
    assert "SLOT:CHANNEL" in complaint(tmp_path, "--analog=0:1:nan:0")
    assert "there are 1 input values" in complaint(tmp_path, "--analog=1:0:1:0")
    assert "no AM335x ADC" in complaint(tmp_path, "--analog=0:0:1:0")
    write_tree(tmp_path, CONVERTER)
    assert "in_voltage0_raw" in complaint(tmp_path, "--analog=0:0:1:0")


def test_an_analog_input_takes_its_scale_from_a_known_span_or_its_range():
    face = fragile().interface
    x, y = read_analog(face, ["x=0", "y=6"], {"y": (1, 10)})
    assert (x.slot, x.offset, x.scale * 1.8) == (0, -1000, pytest.approx(2000))
    assert (y.slot, y.channel, y.offset, y.scale) == (1, 6, 1, 5)


@pytest.mark.parametrize(
    ("choices", "problem"),
    [
        (["z=0"], "unknown input 'z'"),
        (["y=0"], "needs a scale"),
        (["x=7"], "channels 0 to 6"),
        (["x=0:1"], "NAME=CHANNEL"),
        (["x"], "NAME=CHANNEL"),
        (["x=0", "y=0:1:0"], "repeats"),
    ],
)
def test_bad_analog_inputs_are_explained(choices, problem):
    with pytest.raises(yl.InputError, match=problem):
        read_analog(fragile().interface, choices, {})
