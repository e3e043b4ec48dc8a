import casadi as ca
import numpy as np
import pytest
from scipy.integrate import quad

import yawline as yl
from support.cars import BMW
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.maneuvers import MANEUVERS
from yawline.vehicle.tires import BurckhardtTire, Contact, InverseTire, LuGreTire

LUGRE = LuGreTire()
BURCKHARDT = BurckhardtTire(lateral=(1.28, 6, 0.13))
LOAD = 4000.0
both = pytest.mark.parametrize("tire", [LUGRE, BURCKHARDT], ids=lambda tire: tire.model)


def lugre_peak(load=1.0, **contact):
    """The first peak's angle in degrees, and its force over the load."""
    angles = np.radians(np.arange(0, 15, 0.02))
    force = LUGRE.forces(Contact(load, ca.DM(angles), **contact))[1].full().ravel()
    first = np.flatnonzero(np.diff(force) < 0)[0]
    return np.degrees(angles[first]), force[first] / load


def test_lugre_gives_the_reference_values():
    forces = [LUGRE.forces(Contact(1.0, np.radians(angle)))[1] for angle in (1, 3, 6, 10)]
    assert forces == pytest.approx([0.2876, 0.7454, 0.9956, 0.8937], abs=5e-5)
    assert LUGRE.cornering_stiffness(1.0) == pytest.approx(17.41, abs=0.005)
    peaks = [lugre_peak(speed=speed)[1] for speed in (10, 20, 25, 30)]
    assert peaks == pytest.approx([1.51, 1.11, 1.00, 0.91], abs=0.005)


def test_lugre_peaks_near_ten_degrees_and_that_moves_with_friction_but_not_with_load():
    angle = lugre_peak(speed=10)[0]
    assert angle == pytest.approx(10.2, abs=0.05)
    assert lugre_peak(load=6000.0, speed=10)[0] == angle
    assert lugre_peak(speed=10, friction=0.5)[0] == pytest.approx(angle / 2, rel=0.02)


@pytest.mark.parametrize("angle", [1e-5, 0.01, 0.06, 0.07, 0.3])
@pytest.mark.parametrize("ratio", [0.0, -0.02, -0.5, 0.3])
def test_lugre_is_the_integral_of_its_bristles_over_the_patch(angle, ratio):
    slips, speed, friction = np.array([ratio, np.tan(angle)]), 18.0, 0.8
    size = np.hypot(np.hypot(*slips), 1e-3)
    g = friction * (0.9 + 2.1 * np.exp(-((speed * np.hypot(*slips) / (friction * 2.25)) ** 2)))
    rate, corners = 180 * size / (g * (1 + ratio)), [0, 0.091, 0.118, 0.182]

    def bristle(s):
        return -np.expm1(-rate * s) * np.interp(s, corners, [0, 1, 1, 0]) * 2 / (0.182 + 0.027)

    expected = (g * quad(bristle, 0, 0.182, points=corners)[0] / size + 0.0069 * speed) * slips
    found = LUGRE.forces(Contact(1.0, angle, ratio, friction=friction, speed=speed))
    assert found == pytest.approx(expected, rel=1e-7)


def test_burckhardt_is_the_published_curve_made_odd():
    for s in (0.01, 0.17, 1.0):
        forward, lateral = (1.28 * (1 - np.exp(-c2 * s)) - c3 * s for c2, c3 in CURVES)
        assert BURCKHARDT.forces(Contact(1.0, s, -s)) == pytest.approx((-forward, lateral))
    assert BURCKHARDT.grip(Contact(1.0))[0] == pytest.approx(
        BURCKHARDT.forces(Contact(1.0, slip_ratio=0.17))[0], rel=1e-6
    )


CURVES = [(23.99, 0.52), (6, 0.13)]


@pytest.mark.parametrize(
    ("tire", "slopes"),
    [(LUGRE, [17.41, 17.41]), (BURCKHARDT, [1.28 * c2 - c3 for c2, c3 in CURVES])],
)
@pytest.mark.parametrize("model", ["forces", "coupled_forces"])
def test_automatic_differentiation_gives_the_slopes_at_zero_slip(tire, slopes, model):
    slips = ca.SX.sym("slips", 2)
    forces = ca.vertcat(*getattr(tire, model)(Contact(1.0, slips[1], slips[0])))
    found = ca.Function("slopes", [slips], [ca.jacobian(forces, slips)])([0, 0])
    np.testing.assert_allclose(found, np.diag(slopes), rtol=1e-4)


def contacts(count):
    """Rows of Contact's fields, from slips of 1e-9 to a locked wheel that slides sideways."""
    draw = np.random.default_rng(0).uniform
    angle, ratio = (np.sign(draw(-1, 1, count)) * 10 ** draw(-9, 0, count) for _ in range(2))
    ratio[:20], ratio[20:200], angle[200:220] = -1, 0, 0
    columns = draw(1, 9000, count), 1.5 * angle, ratio, 0 * angle, draw(0.1, 1.2, count)
    return np.column_stack([*columns, draw(0, 70, count)]).astype(np.float32).astype(float)


@both
def test_coupled_forces_stay_in_the_ellipse_and_oppose_the_sliding(tire):
    used = []
    for row in contacts(1000):
        contact = Contact(*row)
        (forward, lateral), grip = tire.coupled_forces(contact), tire.grip(contact)
        used.append(np.hypot(forward / grip[0], lateral / grip[1]))
        assert (np.sign(forward), np.sign(lateral)) == (np.sign(row[2]), np.sign(row[1]))
    assert 0.95 < max(used) <= 1 + 1e-9
    assert tire.coupled_forces(Contact(0.0, 0.2, -1.0)) == (0, 0)


@both
def test_generated_float32_keeps_five_digits_at_any_slip(tire):
    c = yl.Controller("tire", period=0.01)
    c.output("forces", ca.vertcat(*tire.forces(Contact(*c.input("contact", size=6).elements()))))
    with yl.connect(c, "host") as ecu:
        for row in contacts(2000):
            found = ecu.step({"contact": row}).outputs["forces"]
            np.testing.assert_allclose(found, tire.forces(Contact(*row)), rtol=1e-5)


@pytest.mark.parametrize(
    "tire",
    [LUGRE, BURCKHARDT, BMW.tire, VEHICLES["bobier_p1"].tire],
    ids=lambda tire: tire.model,
)
def test_the_generated_inverse_returns_the_force_and_stops_at_the_peak(tire):
    inverse, c = InverseTire(tire, LOAD), yl.Controller("inverse", period=0.01)
    friction, speed = c.input("friction"), c.input("speed")
    c.output("angle", inverse.slip_angle(c.input("force"), friction, speed))
    c.output("peak", inverse.peak_force(friction, speed))
    # Burckhardt's curve is of the angle, so it scales with friction less exactly than the others.
    tolerance = 0.02 if tire is BURCKHARDT else 0.002
    draws = np.random.default_rng(0).uniform([-1.6, 0.2, 3], [1.6, 1.1, 35], (500, 3))
    with yl.connect(c, "host") as ecu:
        for share, mu, v in draws:
            force = share * mu * LOAD
            found = ecu.step({"force": force, "friction": mu, "speed": v}).outputs
            angle, peak = found["angle"], found["peak"]
            given = tire.forces(Contact(LOAD, angle, friction=mu, speed=v))[1]
            assert given == pytest.approx(np.clip(force, -peak, peak), abs=tolerance * peak)
            if abs(force) > peak:
                for other in (0.9 * angle, 1.1 * angle):
                    nearby = tire.forces(Contact(LOAD, other, friction=mu, speed=v))[1]
                    assert abs(nearby) < (1 + tolerance) * peak
        assert ecu.step({"force": 0, "friction": 1, "speed": 0}).outputs["angle"] == 0


@pytest.mark.parametrize("model", ["lugre", "burckhardt"])
def test_a_vehicle_file_names_the_model_and_the_general_plant_corners_on_it(model, tmp_path):
    given = BMW.model_dump(exclude={*BMW.estimated, "estimated"}) | {"tire": model}
    (tmp_path / "car.toml").write_text("".join(f"{k} = {v!r}\n" for k, v in given.items()))
    car = yl.load_vehicle(tmp_path / "car.toml")
    front = car.static_wheel_loads[0]
    assert (car.tire.model, car.replace(mass=1200).tire.model) == (model, model)
    assert 2 * car.tire.cornering_stiffness(front) == pytest.approx(129700)
    assert car.tire.grip(Contact(front)) == pytest.approx((front, front))
    step = MANEUVERS["step_steer"]
    runs = [
        yl.run("lqr_moment", vehicle=one, maneuver=step, on="none", baseline=False)
        for one in (car, BMW)
    ]
    assert runs[0].trace["yaw_rate"][-1] == pytest.approx(runs[1].trace["yaw_rate"][-1], rel=0.05)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"model": "lugre", "plateau_end": 0.2}, "must rise in this order"),
        ({"model": "burckhardt", "lateral": [1, 2, 3]}, "c3 from 0 to"),
    ],
)
def test_an_impossible_tire_is_refused(table, words):
    with pytest.raises(yl.InputError, match=words):
        BMW.replace(tire=table)
