import math

import casadi as ca
import numpy as np
import pytest

from support.cars import BMW, TIR_FILES, outside_tire
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.tires import BrushTire, Contact, LinearTire, MagicFormula
from yawline.vehicle.tires.magic_1989 import Curve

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


STIFFNESSES = {"lateral_stiffness": 60000, "forward_stiffness": 90000}
BRUSH = BrushTire(**STIFFNESSES)
ALVES = VEHICLES["alves_a"].tire
MODELS = {
    "linear": LinearTire(**STIFFNESSES),
    "brush": BRUSH,
    "pure brush": BrushTire(**STIFFNESSES, combined=False),
    "1989": TIRE,
    "similarity": BMW.tire,
    "full": ALVES,
}


def over(function, **ranges):
    """A function of a Contact, on arrays of equal length."""
    symbols = {name: ca.SX.sym(name) for name in ranges}
    compiled = ca.Function("f", [*symbols.values()], [*function(Contact(**symbols))])
    columns = np.broadcast_arrays(*ranges.values())
    return [v.full().ravel() for v in compiled.call([np.atleast_2d(c) for c in columns])]


@pytest.mark.parametrize("name", [*MODELS, *TIR_FILES])
def test_coupled_forces_stay_in_the_ellipse_and_oppose_the_sliding(name):
    tire, draw = MODELS.get(name) or outside_tire(name), np.random.default_rng(0).uniform
    angle, ratio = (draw(-1, 1, 5000) ** 3 * most for most in (1.4, 3))
    ranges = {"load": draw(1, 9000, 5000), "slip_angle": angle, "slip_ratio": ratio}
    ranges |= {"camber": draw(-0.05, 0.05, 5000), "friction": draw(0.1, 1.2, 5000)}
    (forward, lateral), grip = over(tire.coupled_forces, **ranges), over(tire.grip, **ranges)
    assert 0.95 < np.hypot(forward / grip[0], lateral / grip[1]).max() <= 1 + 1e-9
    # The ellipse itself is the road's friction times the load, give or take the tire's own grip.
    assert (np.array(grip) < 1.6 * ranges["friction"] * ranges["load"] + 0.1 * ranges["load"]).all()
    sliding = np.hypot(angle, ratio) > 0.05
    assert (forward * ratio + lateral * np.tan(angle))[sliding].min() > 0
    assert tire.coupled_forces(Contact(0.0, 0.2, -1.0)) == (0, 0)


@pytest.mark.parametrize("name", MODELS)
def test_automatic_differentiation_holds_at_zero_slip(name):
    tire, angle = MODELS[name], ca.SX.sym("angle")
    slope = ca.jacobian(tire.coupled_forces(Contact(3000.0, angle))[1], angle)
    found = float(ca.Function("slope", [angle], [slope])(0))
    assert found == pytest.approx(tire.cornering_stiffness(3000), rel=1e-4)


@pytest.mark.parametrize("ratio", [1.0, 0.8])
def test_the_brush_has_the_published_polynomial_peak_and_sliding_force(ratio):
    tire, C, most = BrushTire(**STIFFNESSES, sliding_ratio=ratio), 60000, 0.9 * 4000
    t = np.linspace(0, 0.4, 4001)
    _, force = over(tire.forces, load=4000, slip_angle=np.arctan(t), friction=0.9)
    cubic = C * t - C**2 * (2 - ratio) * t**2 / (3 * most)
    cubic += C**3 * (1 - 2 * ratio / 3) * t**3 / (9 * most**2)
    np.testing.assert_allclose(force, np.where(t < 3 * most / C, cubic, ratio * most), atol=1e-6)
    assert t[force.round(7).argmax()] == pytest.approx(most / C / (1 - 2 * ratio / 3), abs=2e-4)


def test_the_coupled_brush_shares_its_force_by_the_two_slips():
    sx, sy = 90000 * -0.03 / 0.97, 60000 * math.tan(0.04) / 0.97
    f = math.hypot(sx, sy)
    total = f - f**2 / (3 * 4000) + f**3 / (27 * 4000**2)
    assert BRUSH.forces(Contact(4000, 0.04, -0.03)) == pytest.approx(
        (total * sx / f, total * sy / f)
    )
    assert BRUSH.forces(Contact(4000, 0.0, -1.0)) == pytest.approx((-4000, 0))


def test_the_brushs_aligning_moment_peaks_at_a_quarter_of_full_sliding():
    share = np.linspace(0, 1.2, 1201)
    angles = np.arctan(share * 3 * 4000 / 60000)
    (moment,) = over(lambda c: [BRUSH.aligning_moment(c)], load=4000, slip_angle=angles)
    assert (moment.min(), share[moment.argmin()]) == pytest.approx((-27 * 4000 * 0.09 / 256, 0.25))
    assert (BRUSH.trail(Contact(4000)), moment[-1]) == pytest.approx((0.03, 0))


def test_similarity_stretches_one_curve_to_any_load_friction_and_camber():
    tire, t = BMW.tire, np.linspace(-0.5, 0.5, 101)
    load, friction, camber = 1.6 * tire.load, 0.4, 0.03
    n = friction * (1 - 0.1 * 0.6) * 1.6
    stiffness = tire.cornering_stiffness(load)
    assert stiffness / tire.lateral_stiffness == pytest.approx(
        math.sin(2 * math.atan(1.6 / 3)) / math.sin(2 * math.atan(1 / 3))
    )
    equivalent = (t * stiffness + camber * tire.camber_stiffness(load)) / tire.lateral_stiffness / n
    _, reference = over(tire.forces, load=tire.load, slip_angle=np.arctan(equivalent))
    _, scaled = over(
        tire.forces, load=load, slip_angle=np.arctan(t), friction=friction, camber=camber
    )
    np.testing.assert_allclose(scaled, n * reference, atol=0.01)
    small = Contact(load, 1e-5)
    assert -tire.aligning_moment(small) / tire.forces(small)[1] == pytest.approx(tire.trail)


def test_a_curve_goes_through_its_peak_and_its_asymptote():
    tire = BMW.tire.model_copy(update={"forward_curve": Curve.through(2.5, 0.7)})
    ratios = np.r_[np.linspace(0, 0.5, 5001), 1e7]
    force, _ = over(tire.forces, load=tire.load, slip_ratio=ratios)
    assert (20 * ratios[force.argmax()], force[-1] / force.max()) == pytest.approx(
        (2.5, 0.7), rel=1e-3
    )


def test_the_full_formula_gives_the_reference_values():
    angles = np.arange(0, 0.3, 0.0005)
    _, force = over(ALVES.forces, load=4000, slip_angle=angles)
    assert (ALVES.cornering_stiffness(4000), force[100], force.max()) == pytest.approx(
        (53654, 2359.8, 3513.1), rel=5e-5
    )
    assert angles[force.argmax()] == pytest.approx(0.155, abs=1e-3)


def test_combined_slip_matches_commonroads_own_magic_formula():
    model = pytest.importorskip("vehiclemodels.utils.tire_model")
    p = pytest.importorskip("vehiclemodels.parameters_vehicle2").parameters_vehicle2().tire
    # Its formula has no load sensitivity, and treats camber and the forward offset in its own way.
    p.p_vx1 = 0.0
    names = {key.replace("_", "").upper(): value for key, value in vars(p).items()}
    names |= {"PKY2": 1, "PHY1": 0, "PVY1": 0}
    tire = MagicFormula(version="5.2", nominal_load=3000, coefficients=names)
    for alpha, kappa in np.random.default_rng(0).uniform(-0.25, 0.25, (50, 2)):
        pure, friction = model.formula_lateral(alpha, 0, 3000, p)
        expected = (
            model.formula_longitudinal_comb(
                kappa, alpha, model.formula_longitudinal(-kappa, 0, 3000, p), p
            ),
            model.formula_lateral_comb(kappa, alpha, 0, friction, 3000, pure, p),
        )
        assert tire.forces(Contact(3000, -math.atan(alpha), kappa)) == pytest.approx(expected)
