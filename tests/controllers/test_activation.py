import pytest

import yawline as yl
from yawline.controllers.parts.activation import activate
from yawline.controllers.parts.sensing import sense_motion

CALM = {"speed": 30, "lateral_speed": 0, "yaw_rate": 0, "steer": 0}
STRAYING = CALM | {"yaw_rate": -0.11}
SLIDING = CALM | {"lateral_speed": 3.2}
BOTH = STRAYING | {"lateral_speed": -3.2}


def switch(trigger="or", period=0.0008):
    c = yl.Controller("gate", period)
    c.output("acting", activate(c, sense_motion(c, roll=False), 0.0, trigger))
    return c


def hold(ecu, inputs, steps):
    return [ecu.step(inputs).outputs["acting"] for _ in range(steps)]


@pytest.fixture(params=["model", "host"])
def on(request):
    return request.param


@pytest.mark.parametrize(
    ("period", "on_steps", "off_steps"), [(0.0008, 100, 1000), (0.0144, 6, 56)]
)
def test_it_switches_on_the_step_that_completes_the_time(on, period, on_steps, off_steps):
    with yl.connect(switch(period=period), on=on) as ecu:
        assert hold(ecu, STRAYING, on_steps) == [0] * (on_steps - 1) + [1]
        assert hold(ecu, CALM, off_steps) == [1] * (off_steps - 1) + [0]


def test_a_break_restarts_either_timer(on):
    with yl.connect(switch(), on=on) as ecu:
        assert not any(hold(ecu, SLIDING, 99) + hold(ecu, CALM, 1) + hold(ecu, SLIDING, 99))
        assert all(hold(ecu, SLIDING, 1) + hold(ecu, CALM, 999))
        assert all(hold(ecu, STRAYING, 1) + hold(ecu, CALM, 999))


def test_the_printed_trigger_takes_both_errors_but_one_keeps_it_on(on):
    with yl.connect(switch("and"), on=on) as ecu:
        assert not any(hold(ecu, SLIDING, 150) + hold(ecu, STRAYING, 150))
        assert hold(ecu, BOTH, 100)[-1] == 1
        assert all(hold(ecu, STRAYING, 1100))


@pytest.mark.parametrize("speed", [0, 2.9, -20])
def test_it_lets_go_at_once_unless_the_car_moves_forward(on, speed):
    with yl.connect(switch(), on=on) as ecu:
        assert hold(ecu, BOTH, 100)[-1] == 1
        assert not any(hold(ecu, BOTH | {"speed": speed}, 150))
        assert hold(ecu, BOTH, 100) == [0] * 99 + [1]


def test_thresholds_and_times_change_while_it_runs(on):
    with yl.connect(switch(), on=on) as ecu:
        ecu.set(on_time=0, off_time=0)
        assert hold(ecu, CALM, 2) + hold(ecu, STRAYING, 2) == [0, 0, 1, 1]
        ecu.set(yaw_rate_threshold=0.2)
        assert hold(ecu, STRAYING, 2) == [0, 0]
