import math

import numpy as np
import pytest

from yawline import DesignError
from yawline.synthesis.lqr import continuous_lqr, sampled_data_lqr


@pytest.mark.parametrize("period", [0.01, 1.0, 10.0])
def test_the_gain_for_an_integrator_has_its_closed_form(period):
    q, r = 3.0, 0.5
    cost_to_go = math.sqrt(q * r + (q * period) ** 2 / 12)
    expected = (cost_to_go + q * period / 2) / (r + q * period**2 / 3 + cost_to_go * period)
    assert sampled_data_lqr(0, 1, q, r, period).item() == pytest.approx(expected, rel=1e-9)


def test_fast_sampling_gives_the_continuous_gain():
    gain = sampled_data_lqr([[0, 1], [0, 0]], [0, 1], [1, 1], 1, 1e-5)
    np.testing.assert_allclose(gain, [[1, math.sqrt(3)]], rtol=1e-4)


def test_an_unstable_mode_out_of_reach_is_refused():
    with pytest.raises(DesignError, match="reach every unstable mode"):
        sampled_data_lqr(np.diag([1.0, -1.0]), [0, 1], 1, 1, 0.1)


def test_the_continuous_gain_of_a_double_integrator_has_its_closed_form():
    gain = continuous_lqr([[0, 1], [0, 0]], [0, 1], [1, 1], 1)
    np.testing.assert_allclose(gain, [[1, math.sqrt(3)]], rtol=1e-9)
    with pytest.raises(DesignError, match="reach every unstable mode"):
        continuous_lqr(np.diag([1.0, -1.0]), [0, 1], 1, 1)
