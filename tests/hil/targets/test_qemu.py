"""The bare-metal firmware on real QEMU."""

import gc
import os
import select
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.firmware import KEY, adder, with_step
from yawline.codegen.native.backend import generate
from yawline.firmware.capacity import MAX_REPLY_VALUES, MAX_REQUEST_VALUES
from yawline.firmware.linking import link_firmware
from yawline.hil.targets.host import HostTarget
from yawline.hil.targets.qemu import Emulator, QemuTarget, find_qemu
from yawline.hil.targets.udp import UdpTarget, parse_address

ONE = np.ones(1)
GCC = "arm-none-eabi-gcc"
needs_gcc = pytest.mark.skipif(shutil.which(GCC) is None, reason=f"{GCC} is not installed")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes as Linux does")


def connect(emulator, **options):
    code = adder()
    return closing(
        UdpTarget(code.interface, code.hash, *parse_address(emulator.address), key=KEY, **options)
    )


@pytest.mark.parametrize("cc", [None, pytest.param(GCC, marks=needs_gcc)])
def test_steps_parameters_and_reset(cc):
    with closing(QemuTarget(adder(), cc)) as target:
        assert [target.step(ONE).outputs[0] for _ in range(500)] == list(range(1, 501))
        target.set_parameters(np.array([3.0]))
        target.reset()
        ticket = target.send(ONE)
        received, answer = target.receive(5)
        assert (received, answer.outputs[0]) == (ticket, 3)


def test_the_target_agrees_with_the_host_on_subnormals_and_a_qp():
    c = yl.Controller("edges", period=0.01)
    a, b = c.input("a"), c.input("b")
    c.output("math", ca.vertcat(a / b, a * b, ca.sqrt(ca.fabs(a))))
    c.output("x", c.solve_qp(np.eye(2), ca.vertcat(a, b), [[1, 1]], -1, 1).x)
    code = generate(c)
    host, iterations = HostTarget(code), 0
    with closing(QemuTarget(code)) as target:
        for inputs in np.array([[1e-30, 1e10], [1e-40, 1], [3, 0.7], [0, 0], [np.nan, 1]]):
            ours, theirs = target.step(inputs), host.step(inputs)
            assert ours.outputs.tobytes() == theirs.outputs.tobytes()
            assert ours._replace(outputs=None) == theirs._replace(outputs=None)
            iterations += ours.iterations
    assert iterations > 0


def test_the_processor_is_set_up():
    code = with_step(
        adder(),
        """uint32_t sctlr, fpscr;
        __asm__ volatile("mrc p15, 0, %0, c1, c0, 0; vmrs %1, fpscr" : "=r"(sctlr), "=r"(fpscr));
        out->sum = (float)(in->x > 0 ? sctlr & 0xffff : fpscr >> 22 & 0xf);""",
    )
    mmu_caches_and_prediction = 1 << 0 | 1 << 2 | 1 << 11 | 1 << 12
    with closing(QemuTarget(code)) as target:
        control = int(target.step(ONE).outputs[0])
        assert control & mmu_caches_and_prediction == mmu_caches_and_prediction
        # Default NaN, flush to zero, round to nearest.
        assert target.step(-ONE).outputs[0] == 0b1100


def test_a_controller_needs_neither_inputs_nor_parameters():
    c = yl.Controller("counter", period=1)
    count = c.state("count", 0.0)
    c.update(count, count + 1)
    c.output("steps", count)
    with closing(QemuTarget(generate(c))) as target:
        target.set_parameters(np.zeros(0))
        assert [target.step(np.zeros(0)).outputs[0] for _ in range(3)] == [0, 1, 2]


def test_the_largest_request_and_reply_get_through():
    inputs, outputs = MAX_REQUEST_VALUES, MAX_REPLY_VALUES - 1
    c = yl.Controller("wide", period=1)
    c.output("y", ca.repmat(c.input("x", size=inputs)[0], outputs))
    loop = f"for (int i = 0; i < {outputs}; i++) {{ out->y[i] = in->x[i % {inputs}]; }}"
    with closing(QemuTarget(with_step(generate(c), loop))) as target:
        for x in np.random.default_rng(1).random((3, inputs), np.float32):
            assert np.array_equal(target.step(x).outputs, np.resize(x, outputs))


# Spins for in->x seconds, while NEON registers that an interrupt must preserve hold a count.
SPIN = """extern uint64_t yl_timer_now_ns(void);
    const uint64_t end = yl_timer_now_ns() + (uint64_t)(uint32_t)(in->x * 1000) * 1000000;
    out->sum = self->states.total += 1;
    while (yl_timer_now_ns() < end) {
        float count = 0;
        for (volatile int i = 0; i < 100000; i++) { count += in->x; }
        if (count != 100000 * in->x) { out->sum = -1; }
    }"""


def test_a_step_may_outlast_the_timeout():
    with closing(QemuTarget(with_step(adder(), SPIN), timeout=1.2)) as target:
        assert target.step(np.array([2.0])).outputs[0] == 1
        assert target.step_duration >= 2
        target.send(np.array([2.0]))
        assert target.receive(60)[1].outputs[0] == 2


def test_the_stack_is_deep_and_its_overflow_is_reported():
    touch = """volatile char *block = __builtin_alloca((unsigned)in->x << 20);
        block[0] = 7;
        out->sum = block[0];"""
    with closing(QemuTarget(with_step(adder(), touch))) as target:
        assert target.step(np.array([15.0])).outputs[0] == 7
        with pytest.raises(yl.LinkError, match="data abort at 0x411"):
            target.step(np.array([17.0]))


def test_firmware_that_is_given_no_key_halts():
    options = ["-M", "cubieboard", "-display", "none", "-nic", "none", "-serial", "stdio"]
    command = [find_qemu(), *options, "-kernel", link_firmware(adder())]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as qemu:
        try:
            assert select.select([qemu.stdout], [], [], 60)[0]
            assert qemu.stdout.readline().strip() == b"no boot block, so no key: halted"
        finally:
            qemu.kill()


def test_clients_take_turns_on_firmware_from_an_awkward_path(tmp_path):
    firmware = shutil.copy(link_firmware(adder()), tmp_path / "a b,c=d.elf")
    with Emulator(firmware, key=KEY) as emulator:
        for _ in range(3):
            with connect(emulator) as target:
                assert target.step(ONE).outputs[0] == 1


def test_a_launched_target_has_a_key_of_its_own():
    with closing(QemuTarget(adder())) as target, pytest.raises(yl.LinkError, match="different key"):
        connect(target.emulator)


def test_a_restart_is_noticed():
    firmware = link_firmware(adder())
    with Emulator(firmware, key=KEY) as first, connect(first) as target:
        first.close()
        with (
            Emulator(firmware, key=KEY, port=first.port),
            pytest.raises(yl.LinkError, match="restarted"),
        ):
            target.step(ONE)


def test_runs_go_side_by_side_and_outlive_the_threads_that_start_them():
    link_firmware(adder())
    with ExitStack() as stack:
        with ThreadPoolExecutor(3) as pool:
            targets = list(pool.map(QemuTarget, [adder()] * 3))
        for target in targets:
            stack.callback(target.close)
        for turn in (1, 2):
            sums = [target.step(ONE * n).outputs[0] for n, target in enumerate(targets)]
            assert sums == [0, turn, 2 * turn]


@pytest.mark.parametrize(
    ("sent", "finding"),
    [
        (signal.SIGKILL, "QEMU was killed by signal 9"),
        (signal.SIGTERM, "QEMU exited with status 0, and printed: .*terminating on signal"),
        (signal.SIGSTOP, "QEMU is still running"),
    ],
)
def test_an_emulator_that_dies_or_freezes_is_reported(sent, finding):
    with closing(QemuTarget(adder(), timeout=1)) as target:
        target.emulator.process.send_signal(sent)
        with pytest.raises(yl.LinkError, match=f"stopped answering: {finding}"):
            for _ in range(100_000):
                target.step(ONE)
    assert target.emulator.process.returncode is not None


def test_a_failed_start_quotes_qemu():
    firmware = link_firmware(adder())
    with (
        Emulator(firmware, key=KEY) as first,
        pytest.raises(yl.SetupError, match="host forwarding"),
    ):
        Emulator(firmware, key=KEY, port=first.port)


def test_a_missing_qemu_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(yl.SetupError, match="apt-get install qemu-system-arm"):
        find_qemu()


def test_a_dropped_target_ends_its_emulator():
    process = QemuTarget(adder()).emulator.process
    gc.collect()
    assert process.returncode is not None


PARENT = """
import os, signal, sys
from yawline.hil.emulator import Emulator
signal.signal(signal.SIGINT, signal.default_int_handler)
emulator = Emulator(sys.argv[1], key=bytes(32))
if os.fork() == 0:  # A forked child that stays must not keep QEMU alive.
    os.read(0, 1)
    os._exit(0)
print(emulator.process.pid, flush=True)
os.read(0, 1)
"""


@needs_linux
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_emulator_outlives_its_parent(sent):
    command = [sys.executable, "-c", PARENT, link_firmware(adder())]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as parent:
        pid = int(parent.stdout.readline())
        assert b"cubieboard" in Path(f"/proc/{pid}/cmdline").read_bytes()
        qemu = os.pidfd_open(pid)
        parent.send_signal(sent)
        ended = select.select([qemu], [], [], 20)[0]
        os.close(qemu)
    assert ended
