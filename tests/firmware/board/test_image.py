"""The SD image, taken apart by other tools and held to what the ROM, U-Boot and Linux need."""

import gzip
import json
import lzma
import re
import struct
import subprocess
from contextlib import closing
from fnmatch import fnmatchcase
from types import SimpleNamespace

import numpy as np
import pytest

import yawline as yl
from support.board import write_key
from support.firmware import KEY, fragile, fragile_design
from yawline.firmware.board import debian
from yawline.firmware.board.boot_files import BOARD_TREE, find_boot_files
from yawline.firmware.board.service import read_address
from yawline.firmware.board.tools import find_tool, run_tool
from yawline.hil.targets.emulator import LinuxEmulator
from yawline.hil.targets.qemu import LINUX_BOOT_PATIENCE
from yawline.hil.targets.udp import UdpTarget
from yawline.studies.delivery.boards import image

PARTITION_AT = 4 << 20
DEVICES = {
    "Ethernet": "ti,cpsw-switch",
    "ADC": "ti,am3359-adc",
    "watchdog": "ti,omap3-wdt",
}
# Some of what the search for each device's needs must come upon.
PARTS = {
    "Ethernet": {"ti,cpsw-mdio", "ti,am3352-phy-gmii-sel", "pinctrl-single", "ti,omap4-gpio"},
    "ADC": {"ti,am3359-tscadc", "ti,edma3-tpcc", "ti,sysc"},
    "watchdog": {"ti,sysc", "ti,clkctrl"},
}
# It only groups clock nodes, which have a driver of their own.
CLOCK_GROUP = "ti,omap4-cm"
# Properties that name another node first, on which a device's probe waits.
SUPPLIERS = re.compile(
    r"clocks|phys|phy-handle|syscon|pinctrl-\d|power-domains|resets|dmas|.*gpios|interrupt-parent"
)


def make_card(folder, **settings):
    made = image(fragile_design(), folder / "a card.img", key=write_key(folder / "key"), **settings)
    (folder / "fat").mkdir()
    run_tool("mcopy", "-s", "-i", f"{made.path}@@{PARTITION_AT}", "::*", folder / "fat")
    return SimpleNamespace(made=made, raw=made.path.read_bytes(), fat=folder / "fat")


@pytest.fixture(scope="module")
def card(tmp_path_factory):
    return make_card(tmp_path_factory.mktemp("card"), analog=["x=5", "y=2:1:0"])


def nodes_of(tree):
    """Each node's properties as text, by path."""
    nodes, path = {}, []
    for line in map(str.strip, run_tool("dtc", "-q", "-O", "dts", tree).splitlines()):
        if line.endswith("{"):
            path.append(line[:-2])
            nodes[tuple(path)] = {}
        elif line == "};":
            path.pop()
        elif path and line:
            name, _, value = line.rstrip(";").partition(" = ")
            nodes[tuple(path)][name] = value.strip('"<>')
    return nodes


def compatibles(node):
    return re.findall(r'[^"\s]{2,}', node.get("compatible", "").replace("\\0", " "))


def find(nodes, compatible):
    return next(path for path, node in nodes.items() if compatible in compatibles(node))


def needed_nodes(nodes, start):
    """A device, the buses above it, the enabled parts below it, and whatever those refer to."""
    by_handle = {node["phandle"]: path for path, node in nodes.items() if "phandle" in node}
    enabled = [path for path, node in nodes.items() if node.get("status", "okay") == "okay"]
    waiting, found = [path for path in enabled if path[: len(start)] == start], set()
    while waiting:
        if (path := waiting.pop()) in found or len(path) == 1:
            continue
        found.add(path)
        waiting.append(path[:-1])
        references = [value for name, value in nodes[path].items() if SUPPLIERS.fullmatch(name)]
        waiting += [by_handle[value.split()[0]] for value in references]
    assert found <= set(enabled)
    return found


def unpacked_initramfs(card, folder):
    archive = gzip.decompress((card.fat / "initrd.img").read_bytes())
    subprocess.run(["cpio", "-id", "--quiet"], input=archive, cwd=folder, check=True)
    return folder


def module_facts(module, name):
    return re.findall(rf"\0{name}=([^\0]*)", module.read_bytes().decode("latin-1"))


def test_the_image_is_small_private_and_a_sound_fat16_partition(card, tmp_path):
    assert len(card.raw) < 64 << 20
    assert card.made.path.stat().st_mode & 0o777 == 0o600
    table = json.loads(run_tool("sfdisk", "--json", card.made.path))["partitiontable"]
    (partition,) = table["partitions"]
    assert (table["label"], partition["type"], partition["bootable"]) == ("dos", "e", True)
    assert partition["start"] * 512 == PARTITION_AT == len(card.raw) - partition["size"] * 512
    (tmp_path / "volume").write_bytes(card.raw[PARTITION_AT:])
    checked = subprocess.check_output(["/usr/sbin/fsck.fat", "-nv", tmp_path / "volume"], text=True)
    assert "16 bit entries" in checked and f"{partition['size']} sectors total" in checked


def test_the_loaders_are_where_the_rom_and_mlo_look(card):
    """The ROM seeks a table of contents in sector 256; size and address follow in the next."""
    mlo = card.raw[256 * 512 :]
    assert mlo[0x14:0x1F] == b"CHSETTINGS\0"
    size, address = struct.unpack_from("<II", mlo, 512)
    assert address == 0x402F0400  # the start of the on-chip RAM that is free for it
    assert mlo[: 512 + size] == (card.fat / "MLO").read_bytes()[: 512 + size]
    u_boot = (card.fat / "u-boot.img").read_bytes()
    assert card.raw[0x300 * 512 :].startswith(u_boot)
    assert b"am335x-boneblack" in u_boot and b"boot_syslinux_conf=extlinux/extlinux.conf" in u_boot


def test_the_menu_names_files_that_are_there(card):
    menu = (card.fat / "extlinux/extlinux.conf").read_text()
    named = dict(re.findall(r"^ +(kernel|initrd|fdt) /(\S+)$", menu, re.MULTILINE))
    assert (card.fat / named["kernel"]).read_bytes()[0x24:0x28] == b"\x18\x28\x6f\x01"  # a zImage
    assert (card.fat / named["initrd"]).is_file()
    assert "BeagleBone Black" in nodes_of(card.fat / named["fdt"])["/",]["model"]


def test_the_adc_is_on_only_when_an_input_needs_it(card):
    nodes = nodes_of(card.fat / BOARD_TREE)
    adc = find(nodes, DEVICES["ADC"])
    assert (nodes[adc[:-1]]["status"], nodes[adc]["ti,adc-channels"]) == ("okay", "0x02 0x05")
    assert nodes_of(find_boot_files().folder / BOARD_TREE)[adc[:-1]]["status"] == "disabled"


@pytest.mark.parametrize("device", DEVICES)
def test_every_node_that_a_device_needs_has_a_driver(card, tmp_path, device):
    modules = sorted(unpacked_initramfs(card, tmp_path).glob("modules/*"))
    aliases = [alias for module in modules for alias in module_facts(module, "alias")]
    packed = (card.fat / "vmlinuz").read_bytes()
    kernel = lzma.LZMADecompressor().decompress(packed[packed.rindex(b"\xfd7zXZ\0\0") :])

    def in_modules(compatible):
        return any(fnmatchcase(f"of:NxTyC{compatible}", alias) for alias in aliases)

    def built_in(compatible):
        # In a driver's match table, the string is padded to 128 bytes.
        return b"\0" + compatible.encode().ljust(128, b"\0") in kernel

    nodes = nodes_of(card.fat / BOARD_TREE)
    needed = [compatibles(nodes[p]) for p in needed_nodes(nodes, find(nodes, DEVICES[device]))]
    assert PARTS[device] <= {name for names in needed for name in names}
    needed = [names for names in needed if names != [CLOCK_GROUP]]
    assert in_modules(DEVICES[device]) and not built_in(DEVICES[device])
    assert [n for n in needed if n and not any(in_modules(c) or built_in(c) for c in n)] == []


def test_modules_follow_what_they_need_and_the_phy_has_its_driver(card, tmp_path):
    loaded = []
    for module in sorted(unpacked_initramfs(card, tmp_path).glob("modules/*")):
        needs = module_facts(module, "depends")[0].replace("-", "_")
        assert set(filter(None, needs.split(","))) <= set(loaded)
        loaded.append(module.stem[3:].replace("-", "_"))
    assert loaded.index("smsc") < loaded.index("davinci_mdio")
    lan8710 = f"mdio:{0x0007C0F1:032b}"
    (smsc,) = tmp_path.glob("modules/*smsc.ko")
    assert any(fnmatchcase(lan8710, alias) for alias in module_facts(smsc, "alias"))
    assert (tmp_path / "etc/key").stat().st_mode & 0o777 == 0o600
    assert "--analog=1:2:1.0:0.0" in (tmp_path / "init").read_text()


def test_a_cards_own_files_boot_take_a_lease_and_come_back_after_an_end(tmp_path):
    card, files = make_card(tmp_path, address="dhcp", port=6001), find_boot_files()
    assert (card.fat / "vmlinuz").read_bytes() == files.kernel.read_bytes()
    initramfs, code = (card.fat / "initrd.img").read_bytes(), fragile()
    with LinuxEmulator(files, initramfs, card.made.service) as board:
        link = {"key": KEY, "boot_patience": LINUX_BOOT_PATIENCE, "diagnose": board.diagnose}
        with closing(
            UdpTarget(code.interface, code.hash, board.host, board.port, **link)
        ) as target:
            assert {"memory_locked", "real_time_priority", "watchdog"} <= target.health().features
            target.set_parameters(np.array([3.0]))
            assert [target.step(np.ones(2)).outputs[2] for _ in range(3)] == [1, 2, 3]
            target.restart()
            assert target.step(np.ones(2)).outputs.tolist() == [3, 1, 1]
            assert target.health().counters["steps"] == 1
        assert "the address is 10.0.2.15/24" in board.output()
        assert "cannot load" not in board.output() and KEY.hex() not in board.output()


def test_boot_files_can_come_from_a_folder(tmp_path, monkeypatch):
    stock, folder = find_boot_files(), tmp_path / "my files"
    monkeypatch.setenv("YAWLINE_CACHE", str(tmp_path / "cache"))
    (drivers := folder / "lib/modules/9.9/kernel").mkdir(parents=True)
    with pytest.raises(yl.InputError, match="lack MLO"):
        find_boot_files(folder)
    for name in ("MLO", "u-boot.img", "vmlinuz", "busybox", BOARD_TREE):
        (folder / name).write_bytes(stock.read(name))
    (drivers.parent / "modules.builtin").write_text("kernel/omap_wdt.ko\n")
    with pytest.raises(yl.InputError, match=r"9\.9 lacks the driver phy_gmii_sel"):
        find_boot_files(folder)
    others = [module for module in stock.modules if "omap_wdt" not in module.name]
    for module in others:
        (drivers / f"{module.name[3:]}.xz").write_bytes(
            lzma.compress(module.read_bytes(), preset=0)
        )
    own = find_boot_files(folder)
    assert {m.read_bytes() for m in own.modules} == {m.read_bytes() for m in others}


def test_another_file_is_never_overwritten(tmp_path):
    (notes := tmp_path / "notes.img").write_text("mine")
    with pytest.raises(yl.InputError, match="is not a Yawline image"):
        image(fragile_design(), notes, key=tmp_path / "key")
    assert notes.read_text() == "mine"


@pytest.mark.parametrize("text", ["board", "10.0.0.0/24", "10.0.0.1/32", "127.0.0.2", "::1"])
def test_a_bad_address_is_refused(text):
    with pytest.raises(yl.InputError, match="address"):
        read_address(text)


def test_a_failed_download_and_a_missing_tool_name_the_cure(tmp_path, monkeypatch):
    monkeypatch.setenv("YAWLINE_DEBIAN_MIRROR", (tmp_path / "no-mirror").as_uri())
    with pytest.raises(yl.SetupError, match=r"cannot download.*--boot-files"):
        debian.download_packages(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(yl.SetupError, match="apt-get install mtools"):
        find_tool("mformat")
