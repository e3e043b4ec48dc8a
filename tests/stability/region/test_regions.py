"""Regions against closed forms, and what a user does with one."""

import csv
import json
import math
from functools import cache

import casadi as ca
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

import yawline as yl
from yawline.stability.region.lattice import encloses, flood, outlines, signed_area
from yawline.stability.slips import peak_slip
from yawline.vehicle.lateral import lateral_model, linear_model

P1 = yl.load_vehicle("bobier_p1")
LINEAR = yl.load_vehicle("bmw_320i").replace(tire="linear")
OVERSTEERING = yl.load_vehicle("bmw_320i").replace(cornering_stiffness_rear=60000)
CRITICAL_SPEED = math.sqrt(-OVERSTEERING.wheelbase / OVERSTEERING.understeer_gradient)
# The tangents of the slip angles at which the brush tires slide.
SLIDING = [
    3 * P1.friction * load / tire.lateral_stiffness
    for tire, load in zip(P1.tires, P1.static_wheel_loads, strict=True)
]


@cache
def turning():
    return yl.region("alves_a", steer=0.05, points=41)


def test_the_lattice_keeps_what_is_connected_and_finds_holes():
    def ring_and_island(points):
        radius = np.hypot(points[:, 0] - 0.7, points[:, 1])
        return (np.abs(radius - 0.75) < 0.25) | (np.hypot(*(points + 1.5).T) < 0.3)

    lattice = flood(ring_and_island, np.zeros(2), np.array([2.0, 2.0]), 100)
    loops = outlines(ring_and_island, lattice)
    assert [signed_area(loop) for loop in loops] == pytest.approx([np.pi, -np.pi / 4], rel=2e-3)
    points = np.array([[0, 0], [0.7, 0], [-1.5, -1.5]])
    assert encloses(loops, points).tolist() == [True, False, False]


def test_a_brush_tire_peaks_where_it_slides_and_a_linear_one_never():
    peaks = [peak_slip(P1, axle, 20, P1.friction) for axle in (0, 1)]
    assert np.tan(peaks) == pytest.approx(SLIDING, rel=1e-3)
    assert peak_slip(LINEAR, 0, 20, 1) is None


def test_a_single_track_on_brush_tires_is_controllable_until_an_axle_slides():
    found = yl.region(P1, "controllable", speed=20, single_track=True)
    assert found.area == pytest.approx(4 * 20**2 * np.prod(SLIDING) / P1.wheelbase, rel=1e-3)
    assert found.slip_limits == pytest.approx(SLIDING, rel=1e-3)
    box = found.parallelogram()
    assert (box.front_slip, box.rear_slip) == pytest.approx(SLIDING, rel=0.02)


def test_the_effective_region_is_the_stable_part_of_the_controllable_one():
    criteria = ["effective", "stable", "controllable", "controllable_axles", "stable_simplified"]
    regions = yl.region("alves_a", window=(4, 2), points=61).sweep("criterion", criteria).regions
    effective, stable, wheels, axles, simplified = (found.lattice.inside for found in regions)
    assert (effective == stable & wheels).all()
    assert effective.sum() < wheels.sum() < axles.sum()
    assert 0 < (stable != simplified).mean() < 0.02
    assert [found.bounded for found in regions] == [True, False, True, True, False]
    lattice = regions[1].lattice
    growth = regions[1].linearize(*np.meshgrid(lattice.x, lattice.y)).eigenvalues[..., 0].real
    assert (growth[stable] < 0).all()


@pytest.mark.parametrize("criterion", ["effective", "yaw_gain", "attraction"])
def test_an_oversteering_car_has_no_region_past_its_critical_speed(criterion):
    below = yl.region(OVERSTEERING, criterion, speed=0.9 * CRITICAL_SPEED, points=21)
    (above,) = below.sweep("speed", [1.02 * CRITICAL_SPEED]).regions
    assert below.contains(0, 0)
    assert (above.area, above.boundary.shape, above.contains(0, 0)) == (0, (0, 2), False)
    assert "empty" in above.plot().get_legend().get_texts()[0].get_text()
    with pytest.raises(yl.DesignError, match="less speed"):
        above.parallelogram()


def spins(start, speed, steer):
    """By SciPy's integrator."""
    x = ca.SX.sym("x", 2)
    rates = ca.Function("rates", [x], [lateral_model(OVERSTEERING, x, speed, steer).rates])
    path = solve_ivp(lambda _, state: rates(state).elements(), (0, 10), start, rtol=1e-6)
    return np.abs(path.y[0]).max() > speed * math.tan(0.6)


def test_attraction_in_a_turn_ends_where_another_integrator_spins():
    found = yl.region(OVERSTEERING, "attraction", speed=15, steer=0.02, points=21)
    x, y = found.boundary[np.argmax(found.boundary[:, 1] * (np.abs(found.boundary[:, 0]) < 1))]
    assert [spins((x, share * y), 15, 0.02) for share in (0.99, 1.01)] == [False, True]
    assert spins((0, 0), 28, 0.08)
    assert yl.region(OVERSTEERING, "attraction", speed=28, steer=0.08, points=21).area == 0


def test_the_steer_loses_a_state_at_one_speed_and_both_on_a_sliding_axle():
    a, b, m = LINEAR.cg_to_front, LINEAR.cg_to_rear, LINEAR.mass
    car = LINEAR.replace(yaw_inertia=0.5 * m * a * b)
    speed = math.sqrt(car.cornering_stiffness_rear * (a + b) * 0.5 * m * a * b) / (m * a)
    at, past = (
        r.linearize(0, 0) for r in yl.region(car, points=11).sweep("speed", [speed, 20]).regions
    )
    assert (at.rank, past.rank) == (1, 2)
    assert past.jacobian == pytest.approx(linear_model(car, 20).A.full())
    assert yl.region(P1, single_track=True, points=11).linearize(8, 0).rank == 0


def test_a_conservative_region_lies_in_each_of_its_regions():
    ranges = {"speed": (15, 25), "friction": (0.5, 0.9), "steer": (-0.2, 0.1)}
    common = yl.region("alves_b", rear_steer=(0, 0.05), points=61, **ranges)
    assert common.area > 0.3
    for speed, friction, steer, rear in ((15, 0.5, -0.2, 0.05), (17, 0.6, 0.07, 0.01)):
        one = yl.region("alves_b", speed=speed, friction=friction, steer=steer, rear_steer=rear)
        assert one.contains(*(0.98 * common.boundary + one.shift).T).all()
    with pytest.raises(yl.InputError, match="without ranges"):
        common.linearize(0, 0)


def test_a_range_of_the_center_of_gravity_leaves_less_than_either_end():
    found = yl.region("alves_a", cg_position=(0.02, 0.98), points=61)
    assert 0 < found.area < 0.7 * min(found.sweep("cg_position", [0.02, 0.98]).areas)


def test_a_key_of_the_vehicle_can_be_swept():
    found = yl.region(P1, "controllable", single_track=True, points=61)
    light, heavy = found.sweep("mass", [1000, 2000]).areas
    assert heavy == pytest.approx(4 * light, rel=1e-3)


def test_it_plots_on_the_axes_given_shifted_or_not():
    axes = Figure().subplots()
    assert turning().plot(axes, fits="ellipse", color="k") is axes
    turning().plot(axes, shifted=True)
    plain, ellipse, shifted = (line.get_xydata() for line in axes.lines)
    assert plain[1:-1] == pytest.approx(turning().boundary)
    assert ellipse[:-1].mean(axis=0) == pytest.approx(turning().shift)
    assert shifted[1:-1] == pytest.approx(turning().boundary - turning().shift)


def test_the_numbers_read_back_exactly(tmp_path):
    found = turning()
    with found.save(tmp_path / "a.csv", fits=["parallelogram"]).open() as file:
        rows = list(csv.DictReader(file))
    points = [[float(r["lateral_speed"]), float(r["yaw_rate"])] for r in rows[:-5]]
    assert points == found.boundary.tolist()
    assert [row["curve"] for row in rows[-6:]] == ["boundary"] + 5 * ["parallelogram"]

    stored = json.loads(found.save(tmp_path / "new" / "a.json", shifted=True).read_text())
    assert (stored["format"], stored["area"], stored["settings"]["steer"]) == (1, found.area, 0.05)
    assert stored["curves"]["boundary"] == (found.boundary - found.shift).tolist()
    assert stored["lattice"]["inside"] == found.lattice.inside.tolist()


@pytest.mark.parametrize(
    ("suffix", "start"),
    [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF"), (".csv", b"re"), (".json", b"{")],
)
def test_a_file_is_repeatable_and_replaces_only_its_like(tmp_path, suffix, start):
    ours, theirs = tmp_path / f"ours{suffix}", tmp_path / f"theirs{suffix}"
    first = turning().save(ours).read_bytes()
    assert first.startswith(start)
    assert turning().save(ours).read_bytes() == first
    theirs.write_bytes(start)
    with pytest.raises(yl.InputError, match="did not write it"):
        turning().save(theirs)
    assert theirs.read_bytes() == start
    assert set(tmp_path.iterdir()) == {ours, theirs}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"criterion": "efective"}, "did you mean 'effective'"),
        ({"speed": 0}, "'speed' must be from 1 to 100 m/s"),
        ({"speed": "fast"}, "must be a number"),
        ({"friction": math.nan}, "'friction' must be from"),
        ({"steer": 15}, "is it in degrees"),
        ({"steer": (0, 0.1, 0.2)}, "two ends of a range"),
        ({"load_transfer": True}, "choose from none, exact, steady"),
        ({"load_transfer": "exact", "single_track": True}, "only one of the two"),
        ({"points": 10**5}, "from 11 to 1001"),
        ({"window": 3}, "a lateral speed and a yaw rate"),
        ({"least_gain": 3}, "'least_gain' must be from"),
    ],
)
def test_bad_settings_are_refused_in_words(arguments, words):
    with pytest.raises(yl.InputError, match=words):
        yl.region("alves_a", **arguments)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda found: found.sweep("sped", [10]), "did you mean 'speed'"),
        (lambda found: found.sweep("speed", []), "no values"),
        (lambda found: found.sweep("speed", 10), "a list of values"),
        (lambda found: found.fit("circle"), "unknown safe set"),
        (lambda found: found.polynomials((3, 0)), "from 1 to 5"),
        (lambda found: found.contains([1, 2], [1, 2, 3]), "arrays of one shape"),
        (lambda found: found.save("region.bmp"), "end it in .png"),
    ],
)
def test_bad_requests_are_refused_in_words(call, words):
    with pytest.raises(yl.InputError, match=words):
        call(turning())
