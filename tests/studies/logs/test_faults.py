"""A fault in a log is mended or named, and a sound log that looks like one is left alone."""

import math

import asammdf
import numpy as np
import pytest

import yawline as yl
from support.drives import SIGNALS, as_rows, as_text, estimator, weave
from yawline.studies.logs import store
from yawline.studies.logs.contradictions import contradiction, refuse_contradiction
from yawline.studies.logs.reading import read_log

CAR = yl.load_vehicle("bmw_320i")
DEG, G = 180 / math.pi, 9.80665
WHEELS = [f"wheel_speed_{wheel}" for wheel in ("fl", "fr", "rl", "rr")]


def drive(**changes):
    return {name: np.array(weave()[name]) for name in SIGNALS} | changes


@pytest.fixture
def write(tmp_path):
    def write(content, name="log"):
        text = content if isinstance(content, str) else as_text(as_rows(content))
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def read(write):
    def read(content, required=SIGNALS[1:-1], dbc=None, **wishes):
        path = write(content) if isinstance(content, str | dict) else content
        return read_log(path, required, ["sideslip"], {}, wishes, CAR, None, dbc)

    return read


@pytest.mark.parametrize(
    ("wish", "expected"),
    [
        ("a - 36 [km/h]", 20),
        ("bare - 36 [km/h]", 10),
        ("a + bare [km/h]", 50),
        ("b - 5 [m/s]", 10),
        ("mean(a [km/h], b [m/s])", (30 / 3.6 + 54) / 2),
        ("-(-a)", 30),
        ("(-a)", -30),
        ("-(-b) [m/s]", 15),
        ("\N{MINUS SIGN}a", -30),
    ],
)
def test_a_map_keeps_stated_units_and_every_sign(read, wish, expected):
    log = read("time,a [m/s],b [km/h],bare\n0,30,54,72\n0.1,30,54,72\n", ["speed"], speed=wish)
    np.testing.assert_allclose(log.channels["speed"].values, expected)


@pytest.mark.parametrize("wish", ["--speed", "-(-(-speed))", "speed - (-speed)"])
def test_a_sign_that_is_not_understood_is_refused(read, wish):
    with pytest.raises(yl.InputError, match="no column"):
        read(drive(), speed=wish)


SCALED = {"default_addr": {"a": 0.01, "b": 1.0}}


@pytest.mark.parametrize(
    ("conversion", "expected"),
    [
        ({"val_0": 9000, "text_0": b"SNA"} | SCALED, [1, 21, 23]),
        ({"lower_0": 8000, "upper_0": 9999, "text_0": b"Init"} | SCALED, [1, 21, 23]),
        ({"val_0": 0, "text_0": b"Standstill"} | SCALED, [1, 21, 91, 23]),
        ({"val_0": 9000, "text_0": b"Invalid", "val_1": 0, "text_1": b"Off"}, [0, 2000, 2200]),
    ],
)
def test_an_mdf_value_with_a_name_is_no_measurement(read, tmp_path, conversion, expected):
    counts = np.array([0, 2000, 9000, 2200], np.uint16)
    with asammdf.MDF() as mdf:
        mdf.append([asammdf.Signal(counts, np.arange(4) / 10, "", "level", dict(conversion))])
        path = mdf.save(tmp_path / "log.mf4")
    np.testing.assert_allclose(read(path, ["level"]).channels["level"].values, expected)


@pytest.fixture
def bus(read, write):
    """A speed that rises from 20 to 29.9 m/s, and has a code in its 51st frame."""

    def bus(limits, code=2500, names="", line="({0:.6f}) can0 123#{1}{2}\n"):
        counts = [code if row == 50 else 2000 + 10 * row for row in range(100)]
        text = "".join(
            line.format(row / 50, f"{count % 256:02X}", f"{count // 256:02X}")
            for row, count in enumerate(counts)
        )
        dbc = f'BO_ 291 CAR: 2 X\n SG_ speed : 0|16@1+ (0.01,0) [{limits}] "m/s" X\n'
        dbc += f"VAL_ 291 speed {names} ;\n" * bool(names)
        return read(text, ["speed"], write(dbc, "car.dbc"))

    return bus


@pytest.mark.parametrize(
    "case", [("0|70", 9000), ("10|70", 0), ("0|0", 2605, '2605 "SignalNotAvailable"')]
)
def test_a_can_code_is_left_out(bus, case):
    log = bus(*case)
    expected = np.delete(20 + np.arange(100) / 10, 50)
    np.testing.assert_allclose(log.channels["speed"].values, expected)
    assert "CAR.speed" in log.notes[0]
    assert "frame 51" in log.notes[0]


@pytest.mark.parametrize(
    "case", [("0|0",), ("0|1",), ("0|28",), ("21|99",), ("0|5",), ("0|70", 2500, '2500 "no error"')]
)
def test_a_careless_dbc_costs_no_value(bus, case):
    log = bus(*case)
    np.testing.assert_allclose(log.channels["speed"].values, 20 + np.arange(100) / 10)
    assert log.notes == []


@pytest.mark.parametrize(
    "line", [" ({0:.6f})  can0  123   [2]  {1} {2}\n", "({0:.6f}) can0 123  [02]  {1} {2}   'AB'\n"]
)
def test_the_screen_output_of_candump_is_read(bus, line):
    speed = bus("0|70", line=line).channels["speed"]
    np.testing.assert_allclose(speed.values, 20 + np.arange(100) / 10)
    np.testing.assert_allclose(speed.time, np.arange(100) / 50)


def test_a_candump_without_times_is_refused(bus):
    with pytest.raises(yl.InputError, match="candump -l"):
        bus("0|70", line="  can0  123   [2]  {1} {2}\n")


@pytest.mark.parametrize("signal", SIGNALS[1:])
@pytest.mark.parametrize(("code", "count"), [(-999, 1), (3276.7, 20)])
def test_impossible_values_are_missing(read, monkeypatch, signal, code, count):
    monkeypatch.setattr(store, "PIECE", 64)
    columns = drive()
    columns[signal][700 : 700 + count] = code
    log = read(columns)
    true = np.delete(weave()[signal], slice(700, 700 + count))
    np.testing.assert_allclose(log.channels[signal].values, true, atol=1e-9)
    assert f"{count} impossible value(s), the first {code} on line 702" in log.notes[0]
    assert contradiction(log, {}, CAR) is None


def test_a_trusted_log_keeps_its_impossible_values(write):
    columns = drive()
    columns["accel_x"][700] = -999
    result = yl.replay(estimator(), write(columns), trust_log=True)
    assert result.trace["accel_x"][700] == -999
    assert any("were kept" in note for note in result.notes)


def test_a_wrong_unit_is_not_taken_for_impossible_values(read):
    assert read(drive(yaw_rate=DEG * weave()["yaw_rate"], speed=5 * weave()["speed"])).notes == []


@pytest.mark.parametrize(("signal", "outlier"), [("accel_y", 999), ("steer", 9), ("steer", 0.45)])
def test_an_outlier_hides_no_wrong_sign(read, signal, outlier):
    columns = {name: values[::10] for name, values in drive(**{signal: -weave()[signal]}).items()}
    columns[signal][61] = outlier
    assert f"give --map '{signal}=-{signal}'" in contradiction(read(columns), {}, CAR)


@pytest.mark.parametrize(
    ("form", "last", "is_cut"),
    [
        ("{:.3f}", "22.9", True),
        ("{:.3f}", "2", True),
        ("{:g}", "2", True),
        ("{:.3e}", "2.300e", True),
        ("{:.3f}", "23.000", False),
        ("{:g}", "23", False),
        ("{:g}", "0", False),
    ],
)
@pytest.mark.parametrize("rows", [100, 256])
def test_a_last_number_that_is_cut_off_is_left_out(read, form, last, is_cut, rows):
    text = "time,speed\n"
    text += "".join(f"{n / 100},{form.format(23 - (rows - n) / 100)}\n" for n in range(rows))
    log = read(f"{text}{rows / 100},{last}", ["speed"])
    assert log.channels["speed"].values[-1] == (22.99 if is_cut else float(last))
    assert log.notes == [f"line {rows + 2} is cut off in a number, and was left out"] * is_cut


def test_a_channel_that_shortens_the_log_is_named(read):
    def kept(rows):
        values = np.full(weave()["time"].size, np.nan)
        values[rows] = weave()["accel_x"][rows]
        return read(drive(accel_x=values))

    with pytest.raises(yl.InputError, match="accel_x has values only from 0 to 0 s"):
        kept(slice(1))
    assert "accel_x has values only from 9 to" in kept(slice(900, None)).notes[-1]
    assert not any("only" in note for note in kept(slice(50, None)).notes)


def test_a_time_in_days_is_refused(write):
    with pytest.raises(yl.InputError, match="unit is days"):
        yl.replay(estimator(), write(drive(time=weave()["time"] / 86400)))


@pytest.mark.parametrize("signal", ["steer", "yaw_rate", "accel_y"])
@pytest.mark.parametrize("level", [0, 0.002])
def test_a_dead_sensor_is_named(read, signal, level):
    log = read(drive(**{signal: 0 * weave()["time"] + level}))
    refuse_contradiction(log, {}, CAR, trust_log=False)
    assert [note.split(" while")[0] for note in log.notes] == [f"{signal} hardly changes"]


def test_steering_that_is_held_on_a_circle_is_not_dead(read):
    time = np.arange(400) / 10
    speed, radius, ones = 3 + 0.3 * time, 35, np.ones(time.size)
    columns = {"time": time, "speed": speed, "steer": ones * CAR.wheelbase / radius}
    log = read(
        columns | {"yaw_rate": speed / radius, "accel_x": 0.3 * ones, "accel_y": speed**2 / radius}
    )
    refuse_contradiction(log, {}, CAR, trust_log=False)
    assert log.notes == []


@pytest.mark.parametrize(("heading", "wishes"), [("sideslip_time", {}), ("Time", {"time": "#1"})])
@pytest.mark.parametrize("shift", [0, 0.2])
def test_a_channels_own_time_gets_a_note_if_it_differs(read, heading, wishes, shift):
    columns = drive(**{heading: weave()["time"] + shift})
    columns["sideslip"] = columns.pop("sideslip")
    notes = [note.split(", and")[0] for note in read(columns, **wishes).notes]
    assert notes == [f"column 7 ({heading!r}) seems to hold other times for sideslip"] * bool(shift)


@pytest.mark.parametrize("unit", ["", " [rad/s]"])
def test_a_wrong_wheel_radius_is_named(write, unit):
    log = write(drive(**{wheel + unit: weave()[wheel] for wheel in WHEELS}))
    with pytest.raises(yl.InputError, match=r"wheel_radius of 0.27 m.*gives 0.34") as error:
        yl.identify(log, CAR.replace(wheel_radius=0.27))
    assert not (unit and "km/h" in str(error.value))


def test_wheel_speeds_in_rad_s_are_no_speed(read):
    columns = drive(**{f"{wheel} [rad/s]": weave()[wheel] for wheel in WHEELS})
    with pytest.raises(yl.InputError, match="wheel_radius") as error:
        read(columns, speed="mean(wheel_speed_rl, wheel_speed_rr)")
    assert "km/h" not in str(error.value)


@pytest.mark.parametrize(
    ("true", "factor", "label"), [("km/h", 3.6, "mph"), ("mph", 2.237, "km/h")]
)
def test_mph_and_km_h_are_told_apart(read, true, factor, label):
    log = read(drive(speed=factor * weave()["speed"]), speed=f"speed [{label}]")
    assert contradiction(log, {}, CAR).endswith(f"give --map 'speed=speed [{true}]'")


def test_a_tilt_does_not_hide_that_accel_x_is_in_g(read):
    log = read(drive(accel_x=weave()["accel_x"] / G + 0.1))
    assert "accel_x=accel_x [g]" in contradiction(log, {}, CAR)


def test_a_spin_is_no_contradiction(tmp_path):
    run = yl.run("sideslip_estimator", maneuver="sine_with_dwell", baseline=False, out=tmp_path)
    assert run.metrics["peak_sideslip"] > 40
    done = yl.replay("sideslip_estimator", tmp_path / "trace.csv", vehicle="bmw_320i")
    assert not any("sign" in note for note in done.notes)
