"""What loggers really write: separators, clocks, signs, missing signals, and too much of it."""

import math
import re

import numpy as np
import pytest

import yawline as yl
from support.drives import SIGNALS, as_rows, as_text, estimator, weave
from yawline.studies.logs import store
from yawline.studies.logs.contradictions import contradiction
from yawline.studies.logs.reading import read_log

CAR = yl.load_vehicle("bmw_320i")
DEG = 180 / math.pi
WHEELS = [f"wheel_speed_{wheel}" for wheel in ("fl", "fr", "rl", "rr")]
LATERAL = ("steer", "yaw_rate", "accel_y", "sideslip")


def table(names=SIGNALS, **factors):
    return as_rows({name: weave()[name] * factors.get(name, 1) for name in names})


def quoted(rows):
    return [[f'"{cell}"' for cell in row] for row in rows]


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "log").write_text(text if isinstance(text, str) else as_text(text))
        return tmp_path / "log"

    return write


@pytest.fixture
def read(write):
    return lambda text, required=SIGNALS[1:-1], **wishes: read_log(
        write(text), required, ["sideslip"], {}, wishes, CAR
    )


def assert_true(log, names=SIGNALS):
    for name in names:
        np.testing.assert_allclose(log.channels[name].values, weave()[name], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        lambda: as_text(quoted(table())),
        lambda: as_text(quoted(table()), ", "),
        lambda: as_text(quoted(table()), ";"),
        lambda: as_text(quoted(table()), " "),
        lambda: '"Format","Export",,\n\n' + as_text(quoted(table())),
        lambda: as_text([[*r, "wet road" if i else "road"] for i, r in enumerate(table())], ", "),
        lambda: as_text([[*r, "a b"] for r in table()], "; "),
        lambda: '# "' + '","'.join(SIGNALS) + '"\n# "s","m/s","rad"\n' + as_text(table()[1:]),
        lambda: as_text([table()[0], ["unix time", "m/s", "rad"], *table()[1:]]),
    ],
)
@pytest.mark.parametrize("wishes", [{}, {"steer": "#3", "accel_x": "#5"}])
def test_the_separator_is_the_one_under_which_the_rows_parse(read, text, wishes):
    assert_true(read(text(), **wishes))


def vbox(start, velocity="velocity kmh", factor=3.6, comments=1):
    seconds = (start + weave()["time"].round(2)) % 86400
    clock = [f"{s // 3600:02.0f}{s // 60 % 60:02.0f}{s % 60:05.2f}" for s in seconds.round(2)]
    rows = table(speed=factor, steer=DEG, yaw_rate=DEG, accel_y=1 / 9.80665)[1:]
    titles = ["satellites", "time", velocity, "steer", "YawRate", "ax", "ay", "beta"]
    return "\n".join(
        [
            *("File created on 01/02/2026 @ 10:15", "", "[header]", *titles, ""),
            *("[channel units]", "deg", "deg/s", "", "g", "rad", ""),
            *("[comments]", *["Log Rate (Hz) : 100.00"] * comments, ""),
            *("[column names]", "sats time velocity steer YawRate ax ay beta ", "", "[data]"),
            *(" ".join(["009", time, *row[1:]]) for time, row in zip(clock, rows, strict=True)),
        ]
    )


@pytest.mark.parametrize(
    "case", [(36_055,), (39_595, "velocity knots", 3600 / 1852), (86_395, "velocity", 3.6, 400)]
)
def test_a_vbox_file_has_a_clock_and_its_units_in_sections(read, case):
    log = read(vbox(*case))
    assert_true(log)
    assert log.notes == []


def test_seconds_are_not_taken_for_a_vbox_clock(read):
    text = re.sub(r"(?m)^009 1000(..)", r"009 \g<1>1", vbox(36_000))
    with pytest.raises(yl.InputError, match=r"no time of day.*time=time \[s\]"):
        read(text)


def cures(log):
    return dict(
        cure.split("=") for cure in re.findall("--map '(.*?)'", contradiction(log, {}, CAR))
    )


@pytest.mark.parametrize("wheels", [[], WHEELS])
@pytest.mark.parametrize("wrong", LATERAL)
def test_one_wrong_sign_among_wrong_units_is_the_only_one_reversed(read, wrong, wheels):
    factors = {"speed": 3.6, "steer": 16 * DEG, "yaw_rate": DEG, "sideslip": DEG, "accel_y": 1}
    text = table([*SIGNALS, *wheels], **factors | {wrong: -factors[wrong]})
    assert_true(read(text, **cures(read(text))))
    assert ("mirror image cannot be ruled out" in contradiction(read(text), {}, CAR)) != bool(
        wheels
    )


@pytest.mark.parametrize("wrong", [LATERAL, LATERAL[1:], LATERAL[:2]])
def test_the_wheels_tell_left_from_right(read, wrong):
    sizes = {"wheel_speed_rl": 1.01}
    text = table([*SIGNALS, *WHEELS], **dict.fromkeys(wrong, -1), **sizes)
    assert cures(read(text)) == {signal: f"-{signal}" for signal in wrong}


def test_reversed_signs_that_nothing_confirms_get_a_note(write):
    def notes(names):
        log = write(table(names, **dict.fromkeys(LATERAL, -1)))
        return yl.replay(estimator(), log, map={name: f"-{name}" for name in LATERAL}).notes

    assert "mirror image cannot be ruled out" in notes(SIGNALS)[0]
    assert "mirror image cannot be ruled out" in notes([*SIGNALS, *WHEELS[2:]])[0]
    assert notes([*SIGNALS, *WHEELS]) == []


def test_a_steering_wheels_rate_is_not_taken_for_that_of_the_road_wheels(read):
    log = read(table([*SIGNALS, "steer_rate"], steer_rate=16), ["steer", "steer_rate"])
    assert re.search(r"steer_rate is 1[56]\S* times the rate of steer", contradiction(log, {}, CAR))


def test_accel_x_follows_from_the_speed_and_that_from_the_wheels(read):
    time = np.arange(500) / 50
    spin = (20 + 3 * np.sin(time)) / CAR.wheel_radius
    columns = {"time": time, **dict(zip(WHEELS, (0 * spin, spin, spin, 2 * spin), strict=True))}
    log = read(as_rows(columns | {"LongAccRaw": time}), ["accel_x"])
    np.testing.assert_allclose(log.channels["speed"].values, 20 + 3 * np.sin(time))
    # A central difference over 0.2 s misses the rate of this sine by 0.17 %.
    np.testing.assert_allclose(
        log.channels["accel_x"].values[5:-5], 3 * np.cos(time[5:-5]), atol=0.006
    )
    assert "speed comes from the wheel speeds" in log.notes[0]
    assert re.match("accel_x comes from speed.*'LongAccRaw'", log.notes[1])


@pytest.mark.parametrize(
    ("wish", "expected"),
    [
        (0, [0, 0]),
        ("-2.5", [-2.5, -2.5]),
        ("72 [km/h]", [20, 20]),
        ("1e-1", [0.1, 0.1]),
        ("a+b", [4, 7]),
        ("-a + b", [2, 3]),
        ("a - b", [-2, -3]),
        ("-(a+b)", [-4, -7]),
        ("a - 0.5", [0.5, 1.5]),
        ("a+c", [11, 22]),
        ("a+b [km/h]", [4 / 3.6, 7 / 3.6]),
        ("mean(a, b)", [2, 3.5]),
        ("mean(#2,c,rear-left)", [6, 10]),
        ("(a+b)/2", [2, 3.5]),
        ("rear-left + a", [8, 10]),
        ("x+y", [5, 6]),
    ],
)
def test_a_map_takes_a_constant_a_sum_or_a_mean(read, wish, expected):
    text = "time,a,b,c [km/h],ab,rear-left,x+y\n0,1,3,36,9,7,5\n0.1,2,5,72,9,8,6\n"
    np.testing.assert_allclose(read(text, ["speed"], speed=wish).channels["speed"].values, expected)


@pytest.mark.parametrize("wish", ["speed*-1", "2*speed", "speed/3.6", "speed +* 1", "mean()"])
def test_other_arithmetic_is_refused(read, wish):
    with pytest.raises(yl.InputError, match=r"no product|no column"):
        read(table(), speed=wish)


def test_a_mean_leaves_its_columns_to_their_own_signals(read):
    wish = "mean(wheel_speed_rl, wheel_speed_rr) [m/s]"
    log = read(table(["time", *WHEELS]), ["speed", *WHEELS], speed=wish)
    assert_true(log, WHEELS)


def test_an_unknown_name_gets_the_nearest(read):
    header = ["time", *(f"Channel {n}" for n in range(80)), "GPS Speed", "IMU Yaw Gyro"]
    text = as_text([header, ["0"] * 83, ["1"] * 83])
    with pytest.raises(
        yl.InputError, match=r"speed: 'GPS Speed'.*yaw_rate: 'IMU Yaw Gyro'.* more$"
    ):
        read(text, ["speed", "yaw_rate"])
    with pytest.raises(yl.InputError, match=r"no column 'gps sped'.*nearest.*'GPS Speed'"):
        read(text, ["speed"], speed="#2 + gps sped")


def test_sideslip_is_scored_only_while_the_car_moves(write):
    rest = [[f"{-0.01 * n:.2f}", "0", "0", "0", "0", "0", "1.5"] for n in range(50, 0, -1)]
    result = yl.replay(estimator(), write([table()[0], *rest, *table()[1:]]), trust_log=True)
    score = result.scores["sideslip_estimate"]
    assert score.steps == weave()["time"].size
    assert score.rms_of_truth == pytest.approx(np.sqrt(np.mean(weave()["sideslip"] ** 2)))
    assert "not scored in the 50 step(s) below 2 m/s" in result.notes[-1]


def test_a_log_that_is_kept_in_files_gives_what_one_in_memory_gives(write, monkeypatch):
    c = yl.Controller("watch", 0.01)
    c.output("sideslip_estimate", c.input("accel_x") * c.input("steer_rate"))
    c.flag("fast", c.input("speed") > 30)
    header, *rows = table([name for name in SIGNALS if name != "accel_x"])
    for row in rows[::7]:
        row[2] = ""
    log = write([header, *rows[:64], rows[63], *rows[64:500], *rows[600:]])
    whole = yl.replay(c, log)
    monkeypatch.setattr(store, "PIECE", 64)
    monkeypatch.setattr(store, "_MOST_BYTES_IN_MEMORY", 1000)
    pieced = yl.replay(c, log)
    assert not pieced.trace["time"].flags.writeable
    assert pieced.trace.to_csv() == whole.trace.to_csv()
    assert (pieced.episodes, pieced.notes) == (whole.episodes, whole.notes)
    assert max(episode.steps for episode in whole.episodes) > 128
    assert pieced.scores["sideslip_estimate"].rms == pytest.approx(
        whole.scores["sideslip_estimate"].rms
    )


HEADER = "time,speed,steer,yaw_rate,accel_x,accel_y"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: f'{HEADER}\n"0,20,0,0,0,0"\n"0.1,20,0,0,0,0"\n', "line 2: each row is one quoted"),
        (lambda: f'{HEADER}\n0,20,0,0,0,0\n1,20,0,0,0,"{"1" * 200_000}"\n', "line 3: field larger"),
        (lambda: HEADER + ",c" * 30_000 + "\n" + "0," * 30_006, "line 1 has over 20,000 columns"),
        (lambda: HEADER + "\n" + "1," * 600_000, "line 2 is longer than"),
        (
            lambda: HEADER + "".join(f"\n{0.9 * row:.1f},20,0,0,0,0" for row in range(56_000)),
            "with 56,000 samples, which is over 5,000,000 steps",
        ),
    ],
)
def test_what_is_no_log_or_too_large_is_refused(write, text, message):
    with pytest.raises(yl.InputError, match=message):
        yl.replay(estimator(), write(text()))


@pytest.mark.parametrize(
    "text",
    [
        'controller = "esc"\n[options' + ".a" * 3000 + "]\nx = 1",
        "a." * 200_000 + "a = 1",
        "options = {" + '"a" . ' * 5000 + "a = 1}",
        "options = " + ("{" + "a." * 50 + "a = ") * 60 + "1" + "}" * 60,
    ],
    ids=["table", "name", "quoted", "inline"],
)
def test_toml_that_nests_too_deeply_is_refused(write, text):
    with pytest.raises(yl.InputError, match="nests too deeply"):
        yl.run(scenario=write(text))


def test_a_scenario_without_a_controller_is_named(write):
    with pytest.raises(yl.InputError, match="log has no key 'controller'"):
        yl.run(scenario=write('maneuver = "step_steer"'))
