import shutil
from dataclasses import replace

import pytest

import yawline as yl
from support.firmware import adder
from yawline.base.paths import PACKAGE_ROOT
from yawline.firmware.binding import binding_files
from yawline.firmware.capacity import MAX_REPLY_VALUES, MAX_REQUEST_VALUES
from yawline.firmware.linking import firmware_files, link_firmware

GCC = "arm-none-eabi-gcc"
needs_gcc = pytest.mark.skipif(shutil.which(GCC) is None, reason=f"{GCC} is not installed")


def test_the_sources_lie_in_one_folder_and_include_the_binding():
    files = firmware_files(adder())
    assert all(path.startswith("firmware/") for path in files)
    assert binding_files(adder()).items() <= files.items()


@pytest.mark.parametrize("cc", [None, pytest.param(GCC, marks=needs_gcc)])
def test_a_cold_link_elsewhere_gives_the_same_bytes(cc, tmp_path, monkeypatch):
    first = link_firmware(adder(), cc).read_bytes()
    monkeypatch.setenv("YAWLINE_CACHE", str(tmp_path / "a cache, elsewhere"))
    second = link_firmware(adder(), cc)
    assert second.is_relative_to(tmp_path)
    assert second.read_bytes() == first
    assert first.startswith(b"\x7fELF")
    assert bytes(PACKAGE_ROOT) not in first


@pytest.mark.parametrize(
    ("group", "size"),
    [
        ("inputs", MAX_REQUEST_VALUES + 1),
        ("parameters", MAX_REQUEST_VALUES + 1),
        ("outputs", MAX_REPLY_VALUES),
    ],
)
def test_a_controller_too_large_for_a_datagram_is_refused(group, size):
    interface = adder().interface
    wide = replace(getattr(interface, group)[0], size=size)
    code = replace(adder(), interface=replace(interface, **{group: (wide,)}))
    with pytest.raises(yl.DesignError, match=f"too large.* {size} {group[:-1]} values"):
        link_firmware(code)
