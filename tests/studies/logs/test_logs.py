"""A log reads as the clean one does, or gets a message that names the line and the cause."""

import gzip
import math
import re

import numpy as np
import pytest

import yawline as yl
from support.drives import SIGNALS, as_rows, as_text, weave
from yawline.studies.logs.contradictions import contradiction
from yawline.studies.logs.reading import read_log
from yawline.studies.logs.timeline import plan_steps

CAR = yl.load_vehicle("bmw_320i")
DEG, G = 180 / math.pi, 9.80665
SHOP_UNITS = ("ms", "km/h", "\N{DEGREE SIGN}", "deg/s", "m/s\N{SUPERSCRIPT TWO}", "g", "deg")
SHOP_FACTORS = dict(zip(SIGNALS, (1000, 3.6, DEG, DEG, 1, 1 / G, DEG), strict=True))
WHEELS = [f"wheel_speed_{wheel}" for wheel in ("fl", "fr", "rl", "rr")]


def rows(header=None, **factors):
    table = as_rows({name: weave()[name] * factors.get(name, 1) for name in SIGNALS})
    return [list(header or table[0]), *table[1:]]


def in_shop_units(form):
    return rows(
        [form.format(*pair) for pair in zip(SIGNALS, SHOP_UNITS, strict=True)], **SHOP_FACTORS
    )


def with_units_row(above=False):
    header, *values = rows(**SHOP_FACTORS)
    return [*[header, list(SHOP_UNITS)][:: -1 if above else 1], *values]


def with_times(form):
    header, *values = rows()
    return [header, *([form(float(row[0])), *row[1:]] for row in values)]


def with_cell(line, column, text):
    table = rows()
    table[line - 1][column] = text
    return as_text(table)


def with_line(line, text):
    lines = as_text(rows()).splitlines(keepends=True)
    return "".join([*lines[: line - 1], text + "\n", *lines[line - 1 :]])


@pytest.fixture
def read(tmp_path):
    def read(content, wishes=None, required=SIGNALS[1:-1], **more):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(path, required, ["sideslip"], {}, wishes or {}, CAR, **more)

    return read


def assert_clean(log):
    for name in SIGNALS:
        np.testing.assert_allclose(log.channels[name].values, weave()[name], rtol=1e-9, atol=1e-12)
    assert contradiction(log, {}, CAR) is None


FORMS = {
    "plain": lambda: as_text(rows()),
    "semicolons and decimal commas": lambda: as_text(rows(), ";").replace(".", ","),
    "tabs": lambda: as_text(rows(), "\t"),
    "bars": lambda: as_text(rows(), "|"),
    "aligned": lambda: "# " + as_text(in_shop_units("{} [{}]"), "   "),
    "quoted decimal commas": lambda: as_text(
        [[f'"{c.replace(".", ",")}"' for c in r] for r in rows()]
    ),
    "spaces and a last separator": lambda: as_text([[*row, ""] for row in rows()], ", "),
    "marked UTF-8 from Windows": lambda: as_text(rows()).replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac": lambda: as_text(rows()).replace("\n", "\r"),
    "UTF-16": lambda: as_text(in_shop_units("{} ({})"), "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda: as_text(rows()).encode("utf-16-le"),
    "Windows-1252": lambda: as_text(in_shop_units("{} ({})")).encode("cp1252"),
    "capitals": lambda: as_text(rows([name.upper().replace("_", " ") for name in SIGNALS])),
    "usual names": lambda: as_text(rows(["t", "Vx", "SteerAngle", "YawRate", "ax", "ay", "beta"])),
    "title": lambda: "sep=,\nTest 7, dry\nTime,12:00:01\nRate,100\n\n" + as_text(rows()),
    "units row": lambda: as_text(with_units_row()),
    "units above": lambda: as_text(with_units_row(above=True)),
    "units as suffixes": lambda: as_text(in_shop_units("{}_{}")).replace("km/h", "kmh"),
    "reordered": lambda: as_text([row[::-1] for row in rows()]),
    "text column": lambda: as_text([['"a, b\nc"', *row] for row in rows()]),
    "comment": lambda: with_line(40, "# lap 2"),
    "empty row": lambda: with_line(40, ",,,,,,"),
    "header again": lambda: with_line(40, ",".join(SIGNALS)),
    "clock": lambda: as_text(with_times(lambda t: f"10:59:{30 + t:06.3f}")),
    "midnight": lambda: as_text(
        with_times(lambda t: f"23:59:{55 + t:.2f}" if t < 4.999 else f"0:00:{abs(t - 5):05.2f}")
    ),
    "ISO 8601": lambda: as_text(with_times(lambda t: f"2026-03-04T10:00:{t:05.2f}Z")),
    "local date": lambda: as_text(with_times(lambda t: f"04.03.2026 10:00:{t:05.2f}")),
}


@pytest.mark.parametrize("form", FORMS)
def test_it_reads_as_the_clean_file(read, form):
    log = read(FORMS[form]())
    assert_clean(log)
    assert log.notes == []


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (lambda: as_text(rows()) + "12.01,30.2", "line 1202 and any below"),
        (lambda: as_text(rows()) + "Mean,1,2,3,4,5,6\n", "line 1202 and any below"),
        (lambda: as_text([rows()[0], *rows()[:0:-1]]), "newest row came first"),
    ],
)
def test_what_is_left_out_or_turned_is_noted(read, text, note):
    log = read(text())
    assert_clean(log)
    assert note in log.notes[0]


def test_the_steering_wheel_is_divided_by_the_ratio(read):
    header = [name.replace("steer", "Steering wheel (\N{DEGREE SIGN})") for name in SIGNALS]
    assert_clean(read(as_text(rows(header, steer=16 * DEG))))


def test_a_map_gives_names_units_and_signs(read):
    header = ["Zeit", "v [km/h]", "LW", "Gier", "a", "a", "yaw_rate"]
    text = as_text(rows(header, speed=3.6, steer=16 * DEG, yaw_rate=-1, accel_y=1 / G))
    wishes = {"time": "zeit", "v": "speed", "steering_wheel": "LW [\N{DEGREE SIGN}]"}
    wishes |= {"yaw_rate": "-Gier", "accel_x": "#5", "accel_y": "#6 [g]", "sideslip": "yaw_rate"}
    assert_clean(read(text, wishes))


def test_a_log_without_header_or_time_takes_numbers_and_a_rate(read):
    wishes = {name: f"#{number}" for number, name in enumerate(SIGNALS[1:], 1)}
    assert_clean(read(as_text([row[1:] for row in rows()[1:]]), wishes, rate=100))


def test_signals_follow_from_others(read):
    log = read(as_text(rows()), required=["lateral_speed", "steer_rate"])
    found = {name: log.channels[name].values for name in ("lateral_speed", "steer_rate")}
    np.testing.assert_allclose(found["lateral_speed"], weave()["lateral_speed"], atol=1e-9)
    np.testing.assert_allclose(found["steer_rate"][1:], weave()["steer_rate"][1:], atol=3e-4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: with_cell(7, 1, "fast"), "line 7, column 'speed': 'fast' is not a number"),
        (lambda: with_cell(2, 0, "#DIV/0!"), "line 2: '#DIV/0!' in column 1"),
        (lambda: with_cell(7, 1, "1_0"), "line 7, column 'speed'"),
        (
            lambda: with_cell(7, 1, '"1,234"'),
            "line 7, column 'speed': '1,234' may have decimals or",
        ),
        (lambda: with_cell(7, 1, "30,1"), "line 7 has 8 fields, not 7: with decimal commas"),
        (lambda: with_line(9, "0.065,30"), "line 9 has 2 fields, not 7"),
        (lambda: with_cell(50, 0, "0.1"), "line 50: the time goes back from 0.47 to 0.1 s"),
        (lambda: as_text(with_times(lambda t: f"{t:.1f}")), "the time repeats with other values"),
        (
            lambda: with_cell(1, 1, "speed (deg)"),
            r"line 1, column 'speed \(deg\)': 'deg' is no unit",
        ),
        (lambda: with_cell(1, 3, "gyro"), "line 1: no column for yaw_rate: .*--map.*'gyro'"),
        (lambda: with_cell(1, 6, "Speed"), "line 1, column 'speed': column 7 could be speed too"),
        (lambda: as_text(rows()[1:]), "line 1: no column for time, speed.*no header"),
        (lambda: as_text(rows()[:1]), "no rows of numbers"),
        (lambda: "\n", "is empty"),
        (lambda: gzip.compress(as_text(rows()).encode()), "not a text file"),
    ],
)
def test_a_bad_log_is_refused_with_line_and_cause(read, content, message):
    with pytest.raises(yl.InputError, match=message):
        read(content())


@pytest.mark.parametrize(
    ("factors", "cures"),
    [
        ({"time": 1000}, {"time=time [ms]"}),
        ({"speed": 3.6}, {"speed=speed [km/h]"}),
        ({"steer": DEG}, {"steer=steer [deg]"}),
        ({"steer": 16}, {"steering_wheel=steer"}),
        ({"steer": -1}, {"steer=-steer"}),
        ({"yaw_rate": DEG}, {"yaw_rate=yaw_rate [deg/s]"}),
        ({"yaw_rate": -1}, {"yaw_rate=-yaw_rate"}),
        ({"accel_x": -1}, {"accel_x=-accel_x"}),
        ({"accel_y": -1 / G}, {"accel_y=-accel_y [g]"}),
        ({"sideslip": -1}, {"sideslip=-sideslip"}),
        ({"speed": 3.6, "steer": 16 * DEG}, {"speed=speed [km/h]", "steering_wheel=steer [deg]"}),
    ],
)
def test_a_contradiction_comes_with_the_map_that_ends_it(read, factors, cures):
    text = as_text(rows(**factors))
    assert set(re.findall("--map '(.*?)'", contradiction(read(text), {}, CAR))) == cures
    assert_clean(read(text, dict(cure.split("=") for cure in cures)))


def test_a_label_is_not_believed_against_the_data(read):
    doubt = contradiction(read(with_cell(1, 3, "yaw_rate (deg/s)")), {}, CAR)
    assert "column 'yaw_rate (deg/s)' is in rad/s: give --map 'yaw_rate=#4 [rad/s]'" in doubt


def test_wheel_speeds_may_be_in_km_h_if_they_say_so(read):
    def log(unit):
        columns = {name: weave()[name] for name in SIGNALS}
        columns |= {name + unit: 3.6 * CAR.wheel_radius * weave()[name] for name in WHEELS}
        return read(as_text(as_rows(columns)), required=WHEELS)

    np.testing.assert_allclose(log(" [km/h]").channels[WHEELS[3]].values, weave()[WHEELS[3]])
    assert contradiction(log(" [km/h]"), {}, CAR) is None
    assert "column 'wheel_speed_rr' is in km/h" in contradiction(log(""), {}, CAR)


@pytest.mark.parametrize(
    "case",
    [
        {
            "maneuver": "sine_with_dwell",
            "maneuver_options": {"amplitude_degrees": 60},
            "friction": 0.3,
        },
        {
            "maneuver": "sine_with_dwell",
            "maneuver_options": {"amplitude_degrees": 60},
            "friction": 0.6,
        },
        {"maneuver": "straight", "plant_parameters": {"bank": 0.17, "slope": 0.1}},
    ],
)
def test_a_spin_or_a_bank_is_no_contradiction(read, case):
    trace = yl.run("sideslip_estimator", baseline=False, **case).trace
    assert contradiction(read(trace.to_csv()), {}, CAR) is None


def steps_of(log, period=0.01):
    return plan_steps(
        "log", {name: log.channels[name] for name in SIGNALS[1:-1]}, period, log.notes
    )


def test_uneven_and_slower_samples_are_interpolated(read):
    kept = np.cumsum([0, *np.random.default_rng(0).integers(2, 5, 300)])
    header, *values = rows()
    log = read(as_text([header, *(values[row] for row in kept)]))
    time, restarts = steps_of(log)
    np.testing.assert_allclose(time, weave()["time"][: kept[-1] + 1], atol=1e-9)
    # A chord of 40 ms misses a sine of 1.5 rad/s by 0.045 % of its amplitude.
    steer = weave()["steer"][: time.size]
    np.testing.assert_allclose(log.channels["steer"].at(time), steer, atol=5e-4 * steer.max())
    assert not restarts.size
    assert "33.33 Hz were interpolated to 100 Hz" in log.notes[0]


def test_an_empty_cell_is_bridged_and_noted(read):
    log = read(with_cell(300, 2, "NaN"))
    time, _ = steps_of(log)
    assert log.channels["steer"].at(time)[298] == pytest.approx(weave()["steer"][298], abs=3e-6)
    assert log.notes[0] == "steer has no value in 1 row(s), the first on line 300"


def test_no_step_runs_in_a_gap(read):
    log = read(as_text(rows()[:301] + rows()[501:]))
    time, restarts = steps_of(log)
    assert restarts.tolist() == [300]
    assert time[299:301].tolist() == [2.99, 5.0]
    assert "2.01 s before line 302" in log.notes[0]
