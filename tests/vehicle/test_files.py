"""Vehicle files and tire property files, as people save them."""

import math
import re

import pytest

from support.cars import BMW, BMW_FILE, TIR_FILES, TIR_TEXT, drive, outside_tire, rig
from support.paths import ROOT
from yawline import DesignWarning, InputError, load_tire, load_vehicle
from yawline.vehicle.parameters import KEYS
from yawline.vehicle.tires import Contact

PROBE = Contact(3000, 0.05, -0.04, 0.2)


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def edited(text, **values):
    for key, value in values.items():
        line = "" if value is None else f"{key} = {value}"
        text, count = re.subn(rf"(?m)^{key} =.*", lambda _, line=line: line, text)
        text += "" if count else line + "\n"
    return text


SPELLINGS = {
    "clean": lambda text, comment: text,
    "mark": lambda text, comment: text.encode("utf-8-sig"),
    "utf-16": lambda text, comment: text.encode("utf-16"),
    "utf-16 without mark": lambda text, comment: text.encode("utf-16-be"),
    "code page": lambda text, comment: f"{comment} Größe in °\n{text}".encode("cp1252"),
    "crlf": lambda text, comment: text.replace("\n", "\r\n"),
    "upper": lambda text, comment: text.upper(),
    "lower": lambda text, comment: text.lower(),
    "fortran": lambda text, comment: text.replace("129700", "1.297D+05").replace("e+001", "d1"),
    "bare point": lambda text, comment: text.replace("= 0.", "= ."),
}


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
def test_a_file_reads_the_same_however_it_was_saved(saved, spell):
    car = load_vehicle(saved("car.toml", spell(BMW_FILE, "#")))
    assert car.replace(name=BMW.name, source=BMW.source) == BMW
    assert load_tire(saved("a.tir", spell(TIR_TEXT, "$"))) == load_tire(saved("b.tir", TIR_TEXT))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mass": None, "mas": 1000}, "did you mean 'mass'"),
        ({"mass": 1093300}, r"'mass' must be from 50 to 60000 kg, .*grams"),
        ({"mass": 1.0933}, "'mass' .* kg, .*tonnes"),
        ({"cg_height": 575}, "'cg_height' .* m, .*millimeters"),
        ({"yaw_inertia": 17.9}, r"'yaw_inertia' .* kg m\^2 for a 'mass'"),
        ({"cornering_stiffness_rear": -105400}, "'cornering_stiffness_rear' .* N/rad, .*sign"),
        ({"cornering_stiffness_rear": 1840}, "'cornering_stiffness_rear' .* N/rad.*N/deg"),
        ({"cornering_stiffness_rear": None}, "'cornering_stiffness_rear' is missing.*N/rad"),
        ({"wheel_radius": None}, "'wheel_radius' is missing: give it, in m"),
        ({"brake_lag": 30}, "'brake_lag' .* s, .*milliseconds"),
        ({"mass": "1093,3"}, "line 1.*decimal point"),
        ({"mass": "1093 kg"}, "line 1.*number alone"),
        ({"mass": "inf"}, "'mass' must be from"),
        ({"mass": "9" * 400}, "'mass' must be from"),
        ({"MASS": 1000}, "'mass' is given twice"),
        ({"tire": '"brushh"'}, "did you mean 'brush'"),
        ({"tire": '"gone.tir"'}, "cannot read .*gone.tir"),
        ({"tire": r'"C:\Users\a.tir"'}, "single quotes"),
        ({"tire": "{model = 'brush', lateral_stiffness = 1}"}, "forward_stiffness' is missing"),
        ({"name": 3}, "'name' must be a valid string"),
    ],
)
def test_a_wrong_vehicle_is_refused_with_its_cause(saved, changes, words):
    with pytest.raises(InputError, match=rf"car\.toml.*{words}"):
        load_vehicle(saved("car.toml", edited(BMW_FILE, **changes)))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ((BMW_FILE + 'name = "Größe"').encode("cp1252"), "'name' .* not UTF-8"),
        ("[vehicle]\n" + BMW_FILE, r"remove the line \[vehicle\]"),
        (b"\x00\x01\x00\x00" * 50, "not a text file"),
        (BMW_FILE + "#" * (1 << 20), "larger than 1024 KiB"),
        ("a = " + "[" * 5000, "nests too deeply"),
        ("\n", "is empty"),
    ],
    ids=["code page", "section", "binary", "large", "deep", "empty"],
)
def test_a_file_that_cannot_be_read_says_why(saved, content, words):
    with pytest.raises(InputError, match=words):
        load_vehicle(saved("car.toml", content))


def test_a_tire_file_beside_the_vehicle_stands_in_for_the_stiffnesses(saved):
    saved("my tire.tir", TIR_TEXT)
    text = edited(BMW_FILE, cornering_stiffness_front=None, cornering_stiffness_rear=None)
    with pytest.warns(DesignWarning, match="no combined-slip terms"):
        car = load_vehicle(saved("car.toml", edited(text, tire='"my tire.tir"')))
    expected = [2 * 20 * 4000 * math.sin(2 * math.atan(z / 8000)) for z in car.static_wheel_loads]
    assert [car.cornering_stiffness_front, car.cornering_stiffness_rear] == pytest.approx(expected)


def test_every_key_is_documented():
    page = (ROOT / "docs/reference/vehicle-file.md").read_text()
    assert [key for key in KEYS if f"`{key}`" not in page] == []


def test_a_tires_units_are_converted(saved):
    other = edited(TIR_TEXT, LENGTH="'mm'", UNLOADED_RADIUS=300, FORCE="'kN'", FNOMIN=4, FZMAX=9)
    other = edited(other, ANGLE="'degrees'", CAMMAX=math.degrees(0.1))
    si, converted = load_tire(saved("a.tir", TIR_TEXT)), load_tire(saved("b.tir", other))
    assert converted.forces(PROBE) == pytest.approx(si.forces(PROBE))
    assert converted.radius == pytest.approx(0.3)


def test_scale_factors_and_pressure_count(saved):
    scaled = edited(TIR_TEXT, LMUY=0.5, LKY=1.2, LFZO=0.5, INFLPRES=250, NOMPRES=200, PPY1=0.4)
    tire = load_tire(saved("a.tir", scaled))
    assert tire.cornering_stiffness(4000) == pytest.approx(20 * 2000 * 1.2 * 1.1)
    peak = max(tire.forces(Contact(4000, n / 2000))[1] for n in range(600))
    assert peak == pytest.approx(0.5 * (0.9 + 0.02) * 4000, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "side"),
    [({}, "left"), ({"TYRESIDE": "'Right'"}, "right"), ({"USE_MODE": -14}, "right")],
)
def test_the_tire_is_as_measured_on_its_own_side(saved, changes, side):
    car = BMW.replace(tire=load_tire(saved("a.tir", edited(TIR_TEXT, **changes))))
    trace, own, other = (
        drive(rig(car, seconds=0.1), 20),
        f"f{side[0]}",
        "fr" if side == "left" else "fl",
    )
    offset = 0.02 * BMW.static_wheel_loads[0]
    assert (trace[f"force_y_{own}"][0], trace[f"force_y_{other}"][0]) == pytest.approx(
        (offset, -offset)
    )


@pytest.mark.parametrize(("fit", "per_load"), [(6, 0.01 * -16), (61, -1), (62, -1)])
def test_each_version_has_its_own_camber_terms(saved, fit, per_load):
    tire = load_tire(saved("a.tir", edited(TIR_TEXT, FITTYP=fit, PHY3=0.01)))
    assert tire.camber_stiffness(4000) == pytest.approx(per_load * 4000)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"FNOMIN": None}, "FNOMIN, the nominal load, is missing"),
        ({"FNOMIN": 4}, "FNOMIN comes to 4 N.*UNITS"),
        ({"PDY1": "0,9"}, "line 28: PDY1 must be a number.*decimal point"),
        ({"PKY1": None}, "needs PKY1"),
        ({"PKY1": 20}, "ISO axes"),
        ({"PKY1": -0.35}, "PKY1 .* radians"),
        ({"LMUY": -1}, "LMUY must be greater than 0"),
        ({"pcy1": 1.5}, "lines 27 and 33 give PCY1 different values"),
        ({"FITTYP": 70}, "FITTYP 70 is not supported"),
        ({"FITTYP": None, "PROPERTY_FILE_FORMAT": "'FTIRE'"}, "'FTIRE' is not supported"),
        ({"FORCE": "'stone'"}, "unknown FORCE unit"),
        ({"TYRESIDE": "'TOP'"}, "TYRESIDE must be"),
        ({"INFLPRES": 2.2, "NOMPRES": 220000}, "one unit"),
    ],
)
def test_a_wrong_tire_is_refused_with_its_cause(saved, changes, words):
    with pytest.raises(InputError, match=rf"a\.tir: .*{words}"):
        load_tire(saved("a.tir", edited(TIR_TEXT, **changes)))


# Version, side, nominal load, PDY1, PKY1, PKY2, PKY4, and whether an ellipse is assumed.
PRINTED = [
    ("5.2", "left", 21674, 0.73151, 12.265, 2.3291, 2, False),
    ("5.2", "left", 4850, 1.0489, 21.92, 2.0012, 2, False),
    ("6.1", "right", 6752, 1.0085, 28.3155, 3.313, 2.7364, False),
    ("5.2", "left", 4850 * 0.81, 1.0489, 21.92, 2.0012, 2, True),
    ("5.2", "left", 3800, 0.94002, 12.536, 1.3856, 2, False),
]


@pytest.mark.parametrize(("name", "printed"), [*zip(TIR_FILES, PRINTED, strict=True)])
def test_a_real_file_gives_the_stiffness_and_grip_of_its_coefficients(name, printed):
    version, side, load, grip, slope, stiffest, shape, assumed = printed
    tire = outside_tire(name)
    assert (tire.version, tire.side, bool(tire.assumptions(load))) == (version, side, assumed)
    stiffness = slope * load * math.sin(shape * math.atan(1 / stiffest))
    assert tire.cornering_stiffness(load) == pytest.approx(stiffness, rel=0.01)
    forces = [tire.forces(Contact(load, n / 200))[1] for n in range(-200, 200)]
    assert (max(forces) - min(forces)) / 2 == pytest.approx(grip * load, rel=0.01)
    assert abs(tire.forces(Contact(load, 0.05, -1.0))[1]) < 0.15 * load


def test_a_mistyped_coefficient_gets_a_warning(tmp_path):
    path, section = tmp_path / "typo.tir", "[LATERAL_COEFFICIENTS]\n"
    path.write_text(TIR_TEXT.replace(section, f"{section}PDYY2 = -0.1\n"))
    with pytest.warns(DesignWarning, match=r"do not use PDYY2 \(line 2\d\)"):
        load_tire(path)


@pytest.mark.filterwarnings("error")
def test_a_further_relaxation_term_gets_no_warning(tmp_path):
    path, section = tmp_path / "more.tir", "[LATERAL_COEFFICIENTS]\n"
    path.write_text(TIR_TEXT.replace(section, f"{section}PTX4 = 0.1\nPTY3 = 0.2\n"))
    (plain := tmp_path / "plain.tir").write_text(TIR_TEXT)
    assert load_tire(path) == load_tire(plain)
