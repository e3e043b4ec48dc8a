import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import yawline as yl
from yawline.stability.modes import modes
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.tires import Contact
from yawline.vehicle.trim import trim

CAR, SLOPE = VEHICLES["esp"], math.radians(-15)
REFERENCE = modes(CAR, (40000, 50000))


@pytest.mark.parametrize(
    ("kmh", "stiffnesses", "critical", "poles", "gains"),
    [
        (130, (50141, 35709), 115.4, (0.255, -4.337), (-50.72, 3.900)),
        (50, (51004, 34846), 105.1, (-2.710, -7.889), (-1.983, 3.538)),
    ],
)
def test_the_chapters_car_has_the_reference_values(kmh, stiffnesses, critical, poles, gains):
    found = modes(CAR, trim(CAR, kmh / 3.6, slope=SLOPE).stiffnesses)
    assert found.stiffnesses == pytest.approx(stiffnesses, rel=1e-3)
    assert found.critical_speed * 3.6 == pytest.approx(critical, abs=0.2)
    assert found.poles(kmh / 3.6) == pytest.approx(poles, abs=0.005)
    assert REFERENCE.gains(kmh / 3.6) == pytest.approx(gains, rel=1e-3)


def test_the_reference_car_has_the_reference_speeds():
    speeds = REFERENCE.oscillation_speed, REFERENCE.tangent_speed, REFERENCE.characteristic_speed
    assert speeds == pytest.approx((4.636, 11.95, 25.0), rel=1e-3)
    assert (REFERENCE.understeer, REFERENCE.critical_speed) == (pytest.approx(0.0471, 1e-3), None)


@pytest.mark.parametrize("name", ["magalhaes", "bobier_p1", "alves_b"])
def test_the_speed_formulas_match_searches_on_the_matrix(name):
    car = VEHICLES[name]
    under, over = modes(car, (6e4, 12e4)), modes(car, (16e4, 5e4))

    def steady(speed):
        by_steer = np.array([6e4 / car.mass, 6e4 * car.cg_to_front / car.yaw_inertia])
        return -np.linalg.solve(under.matrix(speed), by_steer)

    def discriminant(speed):
        return np.trace(under.matrix(speed)) ** 2 - 4 * np.linalg.det(under.matrix(speed))

    searched = {
        "characteristic": minimize_scalar(lambda v: -steady(v)[1], bounds=(1, 90)).x,
        "oscillation": brentq(discriminant, 1, 90),
        "tangent": brentq(lambda v: steady(v)[0], 1, 90),
        "unreachable": brentq(lambda v: under.matrix(v)[0, 1], 1, 90),
    }
    for kind, speed in searched.items():
        assert under.summary()[f"{kind}_speed"] == pytest.approx(speed, rel=1e-5)
    assert under.gains(23.0) == pytest.approx(steady(23.0))
    assert over.critical_speed == pytest.approx(brentq(lambda v: over.poles(v)[0].real, 1, 90))
    assert over.characteristic_speed is over.oscillation_speed is None
    assert over.without_oversteer().understeer == 0


def test_a_neutral_car_has_real_stable_poles_and_no_special_speed():
    neutral = modes(CAR, (80000, 70000))
    poles = neutral.poles(np.linspace(1, 100, 50))
    assert (poles.real < 0).all() and not poles.imag.any()
    assert neutral.critical_speed is neutral.characteristic_speed is None


@pytest.mark.parametrize("name", ["esp", "bmw_320i", "magalhaes", "alves_a", "huang_a"])
def test_the_trim_balances_weight_pitch_and_drag(name):
    car, speed = VEHICLES[name], 40.0
    found = trim(car, speed, slope=0.1, pitch_area=0.2)
    front, _, rear, _ = found.loads
    weight, pressure = car.mass * car.gravity, 0.6 * speed**2
    assert 2 * (front + rear) == pytest.approx(weight * math.cos(0.1))
    nose_up = car.cg_height * (pressure * car.drag_area + weight * math.sin(0.1))
    assert 2 * (car.cg_to_rear * rear - car.cg_to_front * front) == pytest.approx(
        nose_up - pressure * 0.2 * car.wheelbase
    )

    def pull(wheel, more=0.0):
        rolling = Contact(found.loads[wheel], friction=car.friction, speed=speed)
        slipping = rolling._replace(slip_ratio=found.slips[wheel] + more)
        return car.tires[wheel // 2].forces(slipping)[0] - car.tires[wheel // 2].forces(rolling)[0]

    assert sum(map(pull, range(4))) == pytest.approx(pressure * car.drag_area)
    by_slip = (pull(1, 1e-7) - pull(1, -1e-7)) / 2e-7 * car.track_front / 2
    assert found.leverage[:2] == pytest.approx((-by_slip, by_slip), rel=1e-4)


@pytest.mark.parametrize("found", [REFERENCE, modes(CAR, (50141, 35709))])
def test_the_plot_shows_the_poles_and_marks_the_speed(found, tmp_path):
    axes = found.plot(speeds=[4, 20, 40])
    np.testing.assert_allclose(axes.lines[0].get_ydata(), found.poles([4, 20, 40])[:, 0].real)
    marked = found.critical_speed or found.oscillation_speed
    assert axes.lines[-1].get_xdata()[0] == marked
    assert b"<svg" in found.save(tmp_path / "modes.svg").read_bytes()


def test_bad_stiffnesses_and_speeds_are_refused():
    for stiffnesses in ([1e4], (1e4, -1), "soft", (math.nan, 1e4)):
        with pytest.raises(yl.InputError, match="two positive numbers"):
            modes("esp", stiffnesses)
    for speeds in ([10, 0], "fast", []):
        with pytest.raises(yl.InputError, match="speeds above 0"):
            REFERENCE.plot(speeds=speeds)
