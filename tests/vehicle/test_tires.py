import math

import numpy as np
import pytest

from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.tires import Contact

CAR = VEHICLES["magalhaes"]
TIRE = CAR.tire
LOAD = 2841.9


def lateral_force(degrees, load=LOAD, **contact):
    return TIRE.forces(Contact(load, math.radians(degrees), **contact))[1]


def test_forces_match_the_reference_values():
    assert lateral_force(4) == pytest.approx(2436.4, rel=5e-3)
    assert TIRE.forces(Contact(LOAD, slip_ratio=0.05))[0] == pytest.approx(2576.8, rel=5e-3)


def test_lateral_force_peaks_where_the_reference_does():
    angles = np.arange(0, 20, 0.01)
    forces = [lateral_force(angle) for angle in angles]
    assert max(forces) == pytest.approx(3060, rel=5e-3)
    assert angles[np.argmax(forces)] == pytest.approx(10.7, rel=5e-3)


def test_static_loads_give_the_published_cornering_stiffnesses():
    stiffnesses = [TIRE.cornering_stiffness(load) for load in CAR.static_wheel_loads]
    assert stiffnesses == pytest.approx([45292, 39018], abs=1)


def test_static_loads_give_the_corrected_camber_stiffnesses():
    stiffnesses = [TIRE.camber_stiffness(load) for load in CAR.static_wheel_loads]
    assert stiffnesses == pytest.approx([-4947, -3521], abs=1)


def test_stiffnesses_are_the_slopes_of_the_force():
    step = 1e-5
    by_slip = (lateral_force(step) - lateral_force(-step)) / math.radians(2 * step)
    by_camber = (lateral_force(0, camber=step) - lateral_force(0, camber=-step)) / (2 * step)
    assert by_slip == pytest.approx(TIRE.cornering_stiffness(LOAD), rel=1e-4)
    assert by_camber == pytest.approx(TIRE.camber_stiffness(LOAD), rel=1e-4)


def test_friction_scales_the_lateral_peak_but_not_the_slope():
    peak = max(lateral_force(angle, friction=0.5) for angle in np.arange(0, 20, 0.05))
    assert peak == pytest.approx(3060 / 2, rel=5e-3)
    assert lateral_force(0.1, friction=0.5) == pytest.approx(lateral_force(0.1), rel=5e-3)


def test_a_lifted_wheel_gives_no_force():
    assert TIRE.forces(Contact(0.0, 0.1, -0.2, 0.02)) == (0, 0)
