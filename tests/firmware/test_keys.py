from concurrent.futures import ThreadPoolExecutor

import pytest

import yawline as yl
from support.board import write_key
from support.firmware import KEY, adder
from support.loops import integrator, proportional
from yawline.codegen.native.backend import generate
from yawline.firmware.keys import key_path, load_key
from yawline.firmware.linking import link_firmware
from yawline.hil.targets.qemu import Emulator


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    monkeypatch.delenv("YAWLINE_KEY", raising=False)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


def test_a_key_is_made_once_at_random_and_for_its_owner_only(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        keys = set(pool.map(lambda _: load_key(create=True), range(8)))
    assert keys == {load_key()} != {load_key(tmp_path / "other", create=True)}
    assert list((tmp_path / "config/yawline").iterdir()) == [key_path()]
    assert key_path().stat().st_mode & 0o777 == 0o600


def test_a_bad_key_file_is_explained_and_left_alone(tmp_path):
    with pytest.raises(yl.InputError, match="no key file"):
        load_key()
    file = write_key(tmp_path / "key", b"precious")
    with pytest.raises(yl.InputError, match="64 hexadecimal digits"):
        load_key(file, create=True)
    assert file.read_text() == b"precious".hex() + "\n"
    write_key(file).chmod(0o644)
    with pytest.raises(yl.InputError, match="chmod 600"):
        load_key(file)
    with pytest.raises(yl.InputError, match="Is a directory"):
        load_key(tmp_path)


def test_running_firmware_obeys_only_the_key_file_that_it_was_given(tmp_path):
    with Emulator(link_firmware(generate(proportional()))) as emulator:
        with pytest.raises(yl.LinkError, match=r"different key.*--key FILE"):
            yl.connect(proportional(), emulator.address, key=write_key(tmp_path / "other"))
        with yl.connect(proportional(), emulator.address) as ecu:
            assert ecu.step({"position": 1}).outputs == {"push": -2}
            assert ecu.health().counters["rejected"] >= 1


def test_the_key_is_in_no_output_and_on_no_command_line(tmp_path):
    file = write_key(tmp_path / "key")
    yl.run(proportional(), integrator(), on="qemu", key=file, out=tmp_path / "out/run")
    yl.build(proportional(), tmp_path / "out/build")
    texts = [path.read_bytes() for path in tmp_path.glob("out/**/*") if path.is_file()]
    with Emulator(link_firmware(adder()), key=KEY) as emulator:
        texts += [" ".join(emulator.process.args).encode(), emulator.output().encode()]
    assert not any(form in text for text in texts for form in (KEY, KEY.hex().encode()))
