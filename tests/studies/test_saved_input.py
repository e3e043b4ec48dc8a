"""Scenarios, parameter files, traces and keys, as people save and mistype them."""

import csv
import io

import numpy as np
import pytest

import yawline as yl
from support.cars import BMW_FILE, TIR_TEXT
from support.firmware import KEY
from yawline.firmware.keys import load_key
from yawline.studies.run.trace_files import read_trace
from yawline.studies.settings.files import read_scenario
from yawline.studies.settings.parameter_files import read_parameter_file
from yawline.studies.setups import set_up

TRACE = "time,speed,yaw_rate,status\n0.0,20.5,-0.125,ok\n0.01,20.25,1e-05,ok\n"
WANTED = {name: [name] for name in ("speed", "yaw_rate")}

pytestmark = pytest.mark.filterwarnings("ignore:.*no combined-slip terms")


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(name, content):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def reversed_columns(text):
    return "".join(",".join(row[::-1]) + "\n" for row in csv.reader(io.StringIO(text)))


@pytest.mark.parametrize(
    "content",
    [
        TRACE.replace(",", ";").replace(".", ","),
        TRACE.replace(",", "\t").encode("utf-16"),
        f"My run\n\n{TRACE.title()},,,\n",
        reversed_columns(TRACE),
    ],
    ids=["German", "Unicode text", "title", "reversed"],
)
def test_a_trace_reads_the_same_after_a_spreadsheet(saved, content):
    found = read_trace(saved("copy.csv", content), WANTED)
    np.testing.assert_array_equal([*map(found.get, WANTED)], [[20.5, 20.25], [-0.125, 1e-5]])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TRACE.replace(".", ","), "line 2 has 7 fields, not 4: with decimal commas"),
        (TRACE.replace("status\n", "status\ns,km/h,deg/s,\n"), "row of units"),
        (TRACE.replace("time", "speed"), "two columns 'speed'"),
    ],
)
def test_a_trace_that_would_be_misread_is_refused(saved, content, words):
    with pytest.raises(yl.InputError, match=words):
        read_trace(saved("copy.csv", content), WANTED)


def test_every_path_in_a_scenario_starts_from_its_folder_and_may_have_backslashes(saved):
    car, tire = saved("a/car.toml", BMW_FILE), saved("a/t.tir", TIR_TEXT)
    law = saved("a/law.py", "")
    text = "controller = '.\\law.py:f'\nvehicle = '.\\car.toml'\nplant_options.tire = 't.tir'"
    assert read_scenario(saved("a/s.toml", text)) == {
        "controller": f"{law}:f",
        "vehicle": str(car),
        "plant_options": {"tire": str(tire)},
    }
    written = set_up({"controller": "lqr_moment", "plant_options": {"tire": "a/t.tir"}}).scenario
    assert written.plant_options == {"tire": str(tire)}


@pytest.mark.parametrize(
    ("line", "words"), [("speed = 80", "80 means 288 km/h"), ("delay = 20", "20 s late")]
)
def test_a_scenario_in_the_wrong_unit_is_doubted(saved, line, words):
    with pytest.warns(yl.DesignWarning, match=words):
        read_scenario(saved("s.toml", line))


@pytest.mark.parametrize("path", [r"cars\new.toml", r"a\u0000.toml"])
def test_a_backslash_that_became_an_escape_is_named(saved, path):
    with pytest.raises(yl.InputError, match=r"s\.toml: .*single quotes"):
        read_scenario(saved("s.toml", f'vehicle = "{path}"'))


def test_a_name_that_begins_with_a_tilde_is_a_file_like_any_other(saved):
    saved("~t.tir", TIR_TEXT)
    saved("~$car.toml", f'{BMW_FILE}tire = "~t.tir"')
    assert yl.load_vehicle("~$car.toml").tire.nominal_load == 4000
    with pytest.raises(yl.InputError, match=r"cannot read ~\$log"):
        yl.replay("lqr_moment", "~$log.csv")


def test_a_vehicle_file_without_a_suffix_is_pointed_out(saved):
    saved("mine", BMW_FILE)
    with pytest.raises(yl.InputError, match=r"write \./mine"):
        yl.load_vehicle("mine")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[params]\ngain = 1", r"write \[options\] or \[parameters\], not \[params\]"),
        ("gain = 1\n[options]\norder = 2", "put 'gain' in the table"),
        ('controller = "esc"\n[parameters]\ngain = 1', "give it as --scenario"),
    ],
)
def test_a_mistaken_parameter_file_is_explained(saved, text, words):
    with pytest.raises(yl.InputError, match=words):
        read_parameter_file(saved("p.toml", text))


@pytest.mark.parametrize("use", [yl.run, yl.build, yl.bench])
def test_an_option_given_as_a_parameter_is_pointed_out(saved, use):
    with pytest.raises(yl.InputError, match="limit is an option of lqr_moment"):
        use("lqr_moment", parameters={"limit": 100})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_key_may_be_saved_on_windows(saved, encoding):
    (path := saved("key", f"{KEY.hex().upper()}\r\n".encode(encoding))).chmod(0o600)
    assert load_key(path) == KEY
