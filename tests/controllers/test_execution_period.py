import numpy as np
import pytest

import yawline as yl


def test_the_brake_mpc_can_run_as_often_as_the_lqr():
    result = yl.run("mpc_brake_roll", options={"execution_period": 0.0008}, baseline=False)
    assert result.statuses == {"ok": 15000}
    assert not result.metrics["lost"]
    # 20,000 N m/s, over the period at which it runs and not that at which it predicts.
    torque = result.trace["torque_fl"]
    assert np.diff(torque).min() == pytest.approx(-16, abs=0.01)
