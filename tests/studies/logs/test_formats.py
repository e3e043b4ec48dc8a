"""Each format gives what the CSV of the same drive gives, or a message."""

import sys
import zipfile
from dataclasses import astuple

import asammdf
import can
import numpy as np
import pytest
import scipy.io

import yawline as yl
from support.drives import SIGNALS, estimator, weave
from support.logs import writers as formats
from support.paths import outside_data
from yawline.studies.logs.reading import read_log

CAR = yl.load_vehicle("bmw_320i")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files have no suffix, so only their content can tell the format."""
    folder = tmp_path_factory.mktemp("formats")
    for name, write in (formats.WRITERS | {"CSV": formats.write_csv}).items():
        write(folder / name.replace(".", ""))
    (folder / "car.dbc").write_text(formats.dbc_text())
    return folder


def file_and_dbc(folder, name):
    return folder / name.replace(
        ".", ""
    ), folder / "car.dbc" if name in formats.CAN_WRITERS else None


def read(path, dbc=None, required=SIGNALS[1:-1], **wishes):
    return read_log(path, required, ["sideslip"], {}, wishes, CAR, None, dbc)


@pytest.mark.parametrize("name", formats.WRITERS)
def test_one_drive_gives_the_same_scores_in_each_format(folder, name):
    path, dbc = file_and_dbc(folder, name)
    found, plain = yl.replay(estimator(), path, dbc=dbc), yl.replay(estimator(), folder / "CSV")
    # A time since 1970 is rounded to 0.2 microseconds.
    assert astuple(found.scores["sideslip_estimate"])[2:] == pytest.approx(
        astuple(plain.scores["sideslip_estimate"])[2:], rel=1e-4
    )
    for signal, every in (("speed", 2), ("steer", 2), ("accel_x", 1), ("sideslip", 5)):
        true = weave()[signal][: formats.ROWS : every]
        np.testing.assert_allclose(found.trace[signal][::every], true, atol=5e-3 * true.std())


@pytest.mark.parametrize("name", [n for n in formats.WRITERS if n not in ("candump", "ASC")])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_a_binary_file_that_is_cut_off_gets_one_line(folder, tmp_path, name, share, capfd):
    path, dbc = file_and_dbc(folder, name)
    data = path.read_bytes()
    (tmp_path / "cut").write_bytes(data[: int(share * len(data))])
    with pytest.raises(yl.InputError, match=r"^\S*cut .*cut off or damaged\?$"):
        read(tmp_path / "cut", dbc)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["compressed MDF4", "MAT", "Excel", "BLF"])
def test_damage_inside_compressed_data_is_found(folder, tmp_path, name):
    path, dbc = file_and_dbc(folder, name)
    data = bytearray(path.read_bytes())
    start = data.index(b"##DZ") + 500 if "MDF" in name else len(data) // 2
    data[start : start + 40] = bytes(range(40))
    (tmp_path / "bad").write_bytes(data)
    with pytest.raises(yl.InputError, match="cut off or damaged"):
        read(tmp_path / "bad", dbc)


def test_a_file_that_crashes_its_library_gets_a_message(tmp_path):
    scipy.io.savemat(path := tmp_path / "log.mat", {"time": TIME, "speed": SPEED})
    data = bytearray(path.read_bytes())
    data[data.index(b"time") + 5] = 0x7F  # in the type of the numbers, by which SciPy indexes
    path.write_bytes(data)
    with pytest.raises(yl.InputError, match="cut off or damaged"):
        read(path, None, ["speed"])


def test_a_file_whose_links_go_in_a_circle_gets_a_message(folder, tmp_path, monkeypatch):
    monkeypatch.setattr("yawline.studies.logs.formats.damage._LEAST_SECONDS", 1)
    data = bytearray((folder / "MDF4").read_bytes())
    channel = data.index(b"##CN")
    data[channel + 24 : channel + 32] = channel.to_bytes(8, "little")  # its link to the next
    (tmp_path / "bad").write_bytes(data)
    with pytest.raises(yl.InputError, match="cut off or damaged"):
        read(tmp_path / "bad")


@pytest.mark.parametrize("name", formats.CAN_WRITERS)
def test_a_raw_can_log_asks_for_its_dbc(folder, name):
    with pytest.raises(yl.InputError, match=r"raw CAN log.*--dbc"):
        read(file_and_dbc(folder, name)[0])


@pytest.mark.parametrize(
    ("name", "module"),
    [("MDF4", "asammdf"), ("MAT 7.3", "h5py"), ("Excel", "openpyxl"), ("BLF", "cantools")],
)
def test_a_missing_library_names_the_extra(folder, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(yl.SetupError, match=r"^.*pip install 'yawline\[logs\]'$"):
        read(*file_and_dbc(folder, name))


def test_a_dbc_that_does_not_belong_is_refused(folder, tmp_path):
    def with_dbc(text, log="candump"):
        (tmp_path / "other.dbc").write_text(text)
        read(folder / log, tmp_path / "other.dbc")

    with pytest.raises(yl.InputError, match=r"describes none of the messages.*0x24"):
        with_dbc(formats.dbc_text().replace("BO_ 3", "BO_ 13"))
    with pytest.raises(yl.InputError, match=r"frame\(s\) of MOTION do not fit"):
        with_dbc(formats.dbc_text().replace("MOTION: 8", "MOTION: 12"))
    with pytest.raises(yl.InputError, match="cannot be read as a DBC file"):
        with_dbc("time,speed\n")
    with pytest.raises(yl.InputError, match="leave out --dbc"):
        with_dbc(formats.dbc_text(), "CSV")


def test_bad_lines_of_a_candump_are_named(folder, tmp_path):
    text, path = (folder / "candump").read_text(), tmp_path / "log"
    path.write_text(text[:-12])
    assert "is cut off, and was left out" in read(path, folder / "car.dbc").notes[0]
    lines = text.splitlines(keepends=True)
    path.write_text("".join([*lines[:30], "bus off\n", *lines[30:]]))
    with pytest.raises(yl.InputError, match="line 31 cannot be read"):
        read(path, folder / "car.dbc")


def test_one_identifier_on_two_buses_is_not_mixed(folder, tmp_path):
    first = formats.frames()
    second = [formats.frame(f.timestamp - 1.7e9, 0x26, bytes(8), channel=1) for f in first[::9]]
    formats.write_can(can.CanutilsLogWriter, tmp_path / "log", first + second)
    with pytest.raises(yl.InputError, match=r"can1.OPTICAL.Sideslip.* could be sideslip too"):
        read(tmp_path / "log", folder / "car.dbc")
    log = read(tmp_path / "log", folder / "car.dbc", sideslip="can0.OPTICAL.Sideslip")
    np.testing.assert_allclose(
        log.channels["sideslip"].values, weave()["sideslip"][: formats.ROWS : 5], atol=1e-5
    )


def test_mdf_conversions_apply_and_invalid_samples_are_left_out(tmp_path):
    time, counts = np.arange(5) / 10, np.array([10, 20, 65535, 40, 50], np.uint16)
    speed = asammdf.Signal(
        counts, time, "km/h", "speed", {"a": 0.36, "b": 36.0}, invalidation_bits=counts == 65535
    )
    words = asammdf.Signal(np.array([b"dry"] * 5), time, name="road", encoding="utf-8")
    with asammdf.MDF() as mdf:
        mdf.append([speed, words])
        path = mdf.save(tmp_path / "log.mf4")
    np.testing.assert_allclose(
        read(path, None, ["speed"]).channels["speed"].values, [11, 12, 14, 15]
    )
    with pytest.raises(yl.InputError, match="'road' holds text"):
        read(path, None, ["speed"], speed="road")
    with pytest.raises(yl.InputError, match="a time for each channel"):
        read_log(path, ["speed"], [], {}, {}, CAR, 100)


TIME, SPEED = np.arange(6) / 10, np.arange(20.0, 26.0)


@pytest.mark.parametrize(
    ("content", "wishes"),
    [
        ({"time": TIME, "speed": SPEED, "mass": 1500.0, "driver": "A"}, {}),
        ({"time_ms": 1000 * TIME, "speed_kmh": 3.6 * SPEED}, {}),
        ({"data": np.column_stack([TIME, SPEED])}, {"time": "data_1", "speed": "data_2"}),
        ({"out": {"time": TIME, "signals": {"values": SPEED, "label": "speed"}}}, {}),
        ({"speed": np.column_stack([TIME, SPEED]), "roll": np.zeros((9, 2))}, {}),
        ({"speed": SPEED, "speed_time": TIME, "t": np.arange(9.0), "roll": np.zeros(9)}, {}),
    ],
)
def test_the_usual_layouts_of_a_matlab_file(tmp_path, content, wishes):
    scipy.io.savemat(tmp_path / "log.mat", content)
    speed = read(tmp_path / "log.mat", None, ["speed"], **wishes).channels["speed"]
    np.testing.assert_allclose([speed.time, speed.values], [TIME, SPEED])


def test_what_cannot_be_read_is_named(tmp_path):
    scipy.io.savemat(tmp_path / "log.mat", {"time": TIME, "speed": SPEED[:4]})
    with pytest.raises(yl.InputError, match="speed has 4 samples and time has 6"):
        read(tmp_path / "log.mat", None, ["speed"])
    with zipfile.ZipFile(tmp_path / "log.zip", "w") as archive:
        archive.writestr("log.csv", "time,speed")
    with pytest.raises(yl.InputError, match="ZIP archive"):
        read(tmp_path / "log.zip")


@pytest.mark.parametrize("kind", ["mat", "mf4"])
def test_a_trace_in_another_format_holds_the_same_bits_and_replays(tmp_path, kind):
    settings = {"sensors": "production", "duration": 3, "baseline": False}
    run = yl.run(estimator(), **settings, out=tmp_path / "run", trace_format=kind)
    path = tmp_path / f"run/trace.{kind}"
    if kind == "mat":
        stored = scipy.io.loadmat(path, simplify_cells=True)
        values, unit = stored["yaw_rate"], stored["units"]["yaw_rate"]
        status = stored["status_names"][stored["status"][-1]]
    else:
        with asammdf.MDF(path) as mdf:
            values, unit = mdf.get("yaw_rate").samples, mdf.get("yaw_rate").unit
            status = mdf.get("status").samples[-1].decode()
    np.testing.assert_array_equal(values, run.trace["yaw_rate"])
    assert (unit, status) == ("rad/s", "ok")
    again = yl.replay(estimator(), path, out=tmp_path / "again", trace_format=kind)
    np.testing.assert_array_equal(again.trace["sideslip_estimate"], run.trace["sideslip_estimate"])
    with pytest.raises(yl.InputError, match="would write over"):
        yl.replay(estimator(), tmp_path / f"again/trace.{kind}", out=tmp_path / "again")


def test_a_trace_in_another_format_replaces_no_file_of_the_user(tmp_path):
    (tmp_path / "trace.mat").write_text("mine")
    with pytest.raises(yl.InputError, match="did not write it"):
        yl.run(estimator(), out=tmp_path, trace_format="mat")
    with pytest.raises(yl.InputError, match=r"unknown trace format 'mdf'.*mf4"):
        yl.run(estimator(), trace_format="mdf")


def test_a_real_cars_bus_replays_like_its_decoded_table():
    data = outside_data("can")
    bus = {"dbc": data / "toyota_2017.dbc", "vehicle": data / "rav4.toml"}
    with pytest.raises(yl.InputError, match=r"accel_x=-KINEMATICS\.ACCEL_X"):
        yl.replay("esc", data / "rav4-60s.log", **bus)
    wishes = {"accel_x": "-accel_x", "steering_wheel": "STEER_ANGLE+STEER_FRACTION"}
    raw = yl.replay("esc", data / "rav4-60s.log", map=wishes, **bus)
    table = yl.replay(
        "esc", data / "rav4-60s.csv", map={"accel_x": "-accel_x"}, vehicle=bus["vehicle"]
    )
    assert raw.statuses.keys() == table.statuses.keys() == {"ok"}
    # The table's values were interpolated once more, and to other times.
    for signal in ("steer", "yaw_rate", "accel_x", "wheel_speed_rl", "torque_fl", "torque_fr"):
        expected = np.interp(raw.trace["time"] - 1.5e9, table.trace["time"], table.trace[signal])
        assert np.std(raw.trace[signal] - expected) <= 0.15 * expected.std(), signal
