"""Compiled plants against closed forms."""

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from yawline.hil.loop.simulation import Simulation


def oscillator(step):
    p = yl.Plant("oscillator", step=step)
    z = p.state("z", [p.parameter("amplitude", 1.0, range=(0, 5)), 0])
    p.derivative(z, [z[1], -4 * z[0] + 3 * ca.sin(p.time)])
    p.output("position", z[0])
    return p


def test_the_error_falls_with_the_fourth_power_of_the_step():
    def error(step):
        simulation = Simulation(oscillator(step), 2.0, {"amplitude": 2})
        simulation.advance(simulation.substeps)
        time, position = simulation.signals
        assert time == pytest.approx(2.0, abs=1e-12)
        return abs(position - (2 * np.cos(4) - np.sin(4) / 2 + np.sin(2)))

    assert error(0.01) < 1e-7
    assert error(0.02) / error(0.01) == pytest.approx(16, rel=0.1)


@pytest.mark.parametrize(("period", "substeps"), [(0.0144, 18), (0.01, 13), (0.0001, 1)])
def test_the_step_divides_the_period(period, substeps):
    simulation = Simulation(oscillator(0.0008), period, {})
    assert (simulation.substeps, simulation.step) == (substeps, period / substeps)


@pytest.mark.parametrize("seconds", [0.1, 0.3, 0.425])
def test_a_delay_gives_the_past_value(seconds):
    p = yl.Plant("late", step=0.1)
    p.output("past", p.delay([p.time, 2 * p.time], seconds, initial=-1))
    simulation = Simulation(p, 0.1, {})
    assert simulation.signals[1:].tolist() == [-1, -1]
    simulation.advance(20)
    np.testing.assert_allclose(simulation.signals[1:], [2 - seconds, 4 - 2 * seconds])


def test_a_stop_condition_ends_a_period_early_and_discrete_states_count_steps():
    p = yl.Plant("counter", step=0.01)
    count = p.discrete_state("count")
    p.update(count, count + p.input("stride", default=2))
    p.output("total", ca.interpolant("same", "linear", [[0, 1]], [0, 1])(count))
    p.stop("never", count < 0)
    p.stop("enough", count >= 14)
    simulation = Simulation(p, 1.0, {})
    simulation.advance(100)
    assert simulation.stopped == "enough"
    np.testing.assert_allclose(simulation.signals, [0.07, 14])


def test_a_diverging_plant_says_when():
    p = yl.Plant("runaway", step=0.001)
    x = p.state("x", 1.0)
    p.derivative(x, x**2)
    p.output("position", x)
    with pytest.raises(yl.DesignError, match=r"no longer finite at 1\.00"):
        Simulation(p, 1.0, {}).advance(2000)


def test_mistakes_are_refused():
    p = yl.Plant("unfinished")
    x = p.state("x")
    p.output("position", x)
    with pytest.raises(yl.DesignError, match="state 'x' has no derivative"):
        p.check()
    with pytest.raises(yl.DesignError, match="takes no update"):
        p.update(x, 1)
    p.derivative(x, ca.SX.sym("stray"))
    with pytest.raises(yl.DesignError, match="free symbol stray"):
        p.check()
    with pytest.raises(yl.InputError, match="'amplitude' must be in the range 0 to 5"):
        Simulation(oscillator(0.1), 0.1, {"amplitude": 6})
