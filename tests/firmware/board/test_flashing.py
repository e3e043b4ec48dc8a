"""Flashing, to plain files that a made-up sysfs describes as disks."""

import os
import random
import subprocess
import sys

import pytest

import yawline as yl
from support.board import write_tree
from yawline.firmware.board import flashing

SIZE = 6 << 20
OLD = b"\xee" * SIZE
ROOT_MOUNT = "20 1 259:2 / / rw shared:1 - ext4 /dev/nvme0n1p2 rw\n"


class Machine:
    def __init__(self, root):
        self.root, self.image, self.device = root, root / "card.img", root / "dev/sdq"
        content = bytearray(random.Random(0).randbytes(SIZE - 999))
        content[(4 << 20) + 43 : (4 << 20) + 50] = b"YAWLINE"
        self.image.write_bytes(content)
        self.describe({"dev": "8:16", "size": str(SIZE // 512), "removable": "1", "ro": "0"})
        self.describe({"device/vendor": "Acme  ", "device/model": "Reader"})
        self.describe({"sdq1/partition": "1", "sdq1/dev": "8:17"})
        write_tree(root, {"sys/devices/dm-0/dev": "253:0", "dev/sdq1": ""})
        self.mount("")
        (links := root / "sys/class/block").mkdir(parents=True)
        (links / "sdq").symlink_to(root / "sys/devices/sdq")
        (links / "sdq1").symlink_to(root / "sys/devices/sdq/sdq1")
        self.device.write_bytes(OLD)

    def describe(self, files):
        write_tree(self.root / "sys/devices/sdq", files)

    def mount(self, lines):
        write_tree(self.root, {"proc/self/mountinfo": lines + ROOT_MOUNT})

    def flash(self, confirm=lambda disk: True, device=None, **options):
        return flashing.flash(self.image, device or self.device, confirm, root=self.root, **options)

    def refuses(self, reason, **options):
        with pytest.raises(yl.InputError, match=reason):
            self.flash(**{"force": True, **options})
        assert self.device.read_bytes() == OLD


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_it_shows_the_disk_asks_writes_and_reports_progress(machine):
    shown, shares = [], []
    machine.flash(lambda disk: not shown.append(str(disk)), progress=shares.append)
    assert shown == [f"{machine.device} (Acme Reader, 6.3 MB)"]
    assert machine.device.read_bytes() == machine.image.read_bytes() + OLD[:999]
    assert shares == sorted(shares) and len(shares) > 4 and shares[-1] == 1


def test_a_no_writes_nothing(machine):
    machine.refuses("nothing was written", confirm=lambda disk: False)


@pytest.mark.parametrize(
    ("mount", "reason"),
    [
        (r"8:17 / /media/my\040card rw - vfat /dev/sdq1", "mounted at /media/my card"),
        ("8:16 / /mnt rw - vfat /dev/other-name", "mounted at /mnt"),
        ("8:17 / / rw - ext4 /dev/root", "system disk"),
        ("8:17 / /boot/efi rw master:1 - vfat /dev/sdq1", "system disk"),
        ("0:31 /@ / rw - btrfs /dev/sdq1", "system disk"),
    ],
)
def test_a_mounted_disk_is_refused_even_if_forced(machine, mount, reason):
    machine.mount(f"30 20 {mount} rw\n")
    machine.refuses(reason)


def test_volumes_and_swap_on_the_disk_count(machine):
    (holders := machine.root / "sys/devices/sdq/sdq1/holders").mkdir()
    (holders / "dm-0").symlink_to(machine.root / "sys/devices/dm-0")
    machine.refuses("in use by dm-0")
    machine.mount("30 1 253:0 / / rw - ext4 /dev/mapper/root rw\n")
    machine.refuses("system disk")
    machine.mount("")
    write_tree(machine.root, {"proc/swaps": "Filename Type\n/dev/sdq1 partition\n"})
    machine.refuses("system disk: it holds swap")


def test_a_mount_while_the_question_stands_is_noticed(machine):
    line = "30 20 8:17 / /media/card rw - vfat /dev/sdq1 rw\n"
    machine.refuses("mounted at", confirm=lambda disk: not machine.mount(line))


@pytest.mark.parametrize(
    ("files", "reason"),
    [({"size": "100"}, "too small"), ({"size": "0"}, "is a card in"), ({"ro": "1"}, "protected")],
)
def test_a_card_that_cannot_take_the_image_is_refused(machine, files, reason):
    machine.describe(files)
    machine.refuses(reason)


def test_what_is_not_a_whole_disk_is_refused(machine):
    machine.refuses("partition: give the whole card, /dev/sdq$", device=machine.root / "dev/sdq1")
    machine.refuses("No such file", device=machine.root / "dev/sdz")
    machine.refuses("not a disk", device=machine.root)
    machine.refuses("the image itself", device=machine.image)
    machine.image.write_bytes(OLD)
    machine.refuses("not a Yawline image")


def test_a_fixed_disk_needs_force_and_a_card_in_a_slot_does_not(machine):
    machine.describe({"removable": "0", "device/type": "MMC"})
    machine.refuses("not removable.*--force", force=False)
    assert not machine.flash(force=True).removable
    machine.describe({"device/type": "SD"})
    assert machine.flash().removable


def test_a_card_that_loses_a_byte_is_found_out(machine):
    def spoil(share):
        if share == 0.5:
            with machine.device.open("r+b") as card:
                os.pwrite(card.fileno(), bytes([machine.image.read_bytes()[5 << 20] ^ 1]), 5 << 20)

    with pytest.raises(yl.SetupError, match=r"does not read back.* 5 MiB in"):
        machine.flash(progress=spoil)


@pytest.mark.parametrize(("answer", "status"), [("yes\n", 0), ("\n", 2), ("", 2)])
def test_the_command_asks_and_then_says_to_hold_s2(machine, answer, status):
    command = [sys.executable, "-m", "yawline", "flash", machine.image, machine.device, "--force"]
    done = subprocess.run(command, input=answer, capture_output=True, text=True)
    assert "erases all that is on" in done.stderr
    assert done.returncode == status
    assert ("S2" in done.stdout) == (machine.device.read_bytes() != OLD) == (status == 0)
