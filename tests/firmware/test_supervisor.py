"""The core's supervisor, on a clock that the tests move."""

import math
from dataclasses import replace

import pytest

from support.firmware import CODEC, LEASE, Client, Core, adder, fragile
from yawline.hil.health import Feature, LastFault, cause_names
from yawline.hil.link.protocol import PACED, Codec, Kind, Reason, pack_floats

PERIOD, STALE = 0.01, 0.1
FALLBACK = {"slow": 1, "inverse": -1, "steps": 0}
FAILED = "output_inverse_not_finite"


def opened(core):
    client = Client(core)
    assert not client.open().refusal
    return client


@pytest.fixture
def client():
    with Core(fragile()) as core:
        yield opened(core)


def causes(answer):
    return cause_names(fragile().interface, answer.causes)


def test_outputs_are_at_their_fallback_until_the_first_step_and_after_a_close(client):
    health = client.health()
    assert (health.outputs, health.last_fault, health.latched) == (FALLBACK, None, False)
    client.step(2, 9, flags=PACED)
    assert client.health().outputs == {"slow": 9, "inverse": 0.5, "steps": 1}
    client.ask(Kind.CLOSE)
    assert client.tick(after=STALE) is None
    assert opened(client.core).health().outputs == FALLBACK


def test_the_tenth_failure_in_a_row_latches_until_a_reset(client):
    for _ in range(3):
        for _ in range(9):
            client.step(0, 0)
            assert causes(client.answer) == (FAILED,)
        assert client.step(1, 30) == 30
    assert [client.step(0, 0) for _ in range(10)] == list(range(28, 8, -2))
    assert causes(client.answer) == (FAILED, "supervisor_latched")
    assert [client.step(1, 30) for _ in range(6)] == [8, 6, 4, 2, 1, 1]
    assert (client.answer.status, causes(client.answer)) == (2, ("supervisor_latched",))
    health = client.health()
    assert health.latched and health.last_fault == LastFault(40, (FAILED, "supervisor_latched"))
    assert [health.counters[name] for name in ("steps", "failures", "latches")] == [46, 37, 1]
    client.ask(Kind.RESET)
    assert client.step(1, 30) == 30
    assert client.health().last_fault == health.last_fault


def test_bad_inputs_neither_latch_nor_hide_failures(client):
    client.supervise(2, 100)
    for bad in (math.nan, 2000) * 20:
        client.step(bad, 0)
    client.step(0, 0)
    client.step(1, math.inf)
    assert not client.health().latched
    client.step(0, 0)
    assert client.health().latched
    assert client.health().counters["bad_inputs"] == 41


def test_latching_can_be_turned_off_for_one_session(client):
    client.supervise(0, 100)
    for session in (client, None):
        session = session or opened(client.core)
        for _ in range(10):
            session.step(0, 0)
        assert session.health().latched == (session is not client)
        session.ask(Kind.CLOSE)


def test_in_lock_step_inputs_never_go_stale(client):
    client.step(1, 9, flags=PACED)
    client.step(1, 9)
    assert client.core.wait is None
    assert client.tick(after=3600) is None
    assert client.health().outputs["slow"] == 9


@pytest.mark.parametrize("clock", [0, 2**32 - 50_000_000, 2**64 - 50_000_000])
@pytest.mark.parametrize(("start", "ramp"), [(6, [4, 2, 1, 1]), (-4, [-2, 0, 1, 1])])
def test_stale_inputs_give_the_fallback_each_period_even_as_the_clock_wraps(clock, start, ramp):
    with Core(fragile(), clock=clock) as core:
        client = opened(core)
        client.step(1, start, flags=PACED)
        assert core.wait == pytest.approx(STALE, abs=1e-5)
        assert client.tick(after=0.99 * STALE) is None
        answers = [client.tick(after=core.wait) for _ in ramp]
        assert core.wait == pytest.approx(PERIOD, abs=1e-5)
        assert [answer.outputs.tolist() for answer in answers] == [[y, -1, 0] for y in ramp]
        assert {causes(answer) for answer in answers} == {("supervisor_stale_inputs",)}
        health = client.health()
        assert health.stale and health.counters["stale_spells"] == 1
        assert health.last_fault == LastFault(1, ("supervisor_stale_inputs",))
        # A bad input must not bring back the controller's last output, and no state has moved.
        assert client.step(math.nan, 0, flags=PACED) == 1
        assert (client.step(1, 7, flags=PACED), client.answer.outputs[2]) == (7, 2)


def test_a_long_period_waits_five_periods_and_the_time_can_be_set():
    with Core(fragile(period=1.0)) as core:
        client = opened(core)
        client.step(1, 1, flags=PACED)
        assert core.wait == pytest.approx(5, abs=1e-5)
        client.supervise(10, 1500)
        client.step(1, 1, flags=PACED)
        assert core.wait == pytest.approx(1.5, abs=1e-5)


def test_staleness_does_not_displace_what_caused_a_latch(client):
    client.supervise(1, 100)
    client.step(0, 0, flags=PACED)
    late = client.tick(after=STALE + 5 * PERIOD)
    assert causes(late) == ("supervisor_latched", "supervisor_stale_inputs")
    health = client.health()
    assert FAILED in health.last_fault.causes and health.counters["overruns"] == 0


def test_a_client_that_is_gone_is_sent_nothing_more(client):
    client.step(1, 900, flags=PACED)
    assert client.tick(after=STALE).outputs[0] == 898
    assert (client.tick(after=LEASE), client.core.wait) == (None, None)
    assert client.health().outputs == FALLBACK


def test_an_overrun_is_counted_and_changes_no_output(client):
    for reading, overruns in [(PERIOD, 0), (1.01 * PERIOD, 1)]:
        client.core.reading = reading
        assert (client.step(1, 5), client.answer.status) == (5, 0)
        assert client.health().counters["overruns"] == overruns


def test_the_cycle_counter_times_steps_and_the_wall_clock_judges_them():
    with Core(fragile(), features=Feature.CYCLE_COUNTER) as core:
        client, core.reading = opened(core), 2 * PERIOD
        client.step(1, 1)
        assert client.duration == pytest.approx(77e-9)
        assert client.health().counters["overruns"] == 1


@pytest.mark.parametrize("start", [2**32 - 1, 2**64 - 1])
def test_every_counter_goes_across_its_wrap(start):
    with Core(fragile(), counters=start) as core:
        client = opened(core)
        client.supervise(1, 100)
        core.handle(client.last)
        core.handle(b"noise")
        client.step(math.nan, 0)
        core.reading = 2 * PERIOD
        client.step(0, 0, flags=PACED)
        following = (start + 1) % 2**64
        assert CODEC.unpack(core.tick(STALE)).body[:8] == following.to_bytes(8, "little")
        counters = client.health().counters
        assert counters == dict.fromkeys(counters, following) | {"steps": following + 1}


def test_only_a_new_request_of_the_session_says_where_ticks_go(client):
    core = client.core
    client.step(1, 1, flags=PACED)
    assert core.is_owner
    forged = Codec(bytes(32)).pack(Kind.STEP, client.session, client.sequence + 1, bytes(8))
    for datagram in (client.last, forged, Client(core).datagram(Kind.HELLO, bytes(16))):
        core.handle(datagram, after=0.3 * STALE)
        assert not core.is_owner
    assert client.tick(after=0.11 * STALE) is not None


@pytest.mark.parametrize("all_analog", [0, Feature.ALL_ANALOG])
def test_with_analog_inputs_the_timer_steps(all_analog):
    with Core(fragile(), features=Feature.ANALOG | all_analog) as core:
        client = opened(core)
        assert client.tick(after=1) is None
        assert client.ask(Kind.STEP, pack_floats([0, 8])).body == b""
        assert client.tick(after=0).outputs.tolist() == [8, 1, 1]
        client.ask(Kind.STEP, pack_floats([0, 9]), after=PERIOD / 2)
        assert core.wait == pytest.approx(PERIOD / 2, abs=1e-4)
        assert client.tick(after=core.wait).outputs.tolist() == [9, 0.5, 2]
        assert client.tick(after=2.5 * PERIOD).outputs[2] == 3
        assert client.health().counters["overruns"] == 1
        assert causes(client.tick(STALE)) == (() if all_analog else ("supervisor_stale_inputs",))


@pytest.mark.parametrize("features", [0, Feature.CAN_RESTART])
def test_a_restart_needs_a_port_that_comes_back(features):
    with Core(adder(), features=features) as core:
        refusal = opened(core).ask(Kind.RESTART).refusal
        assert (refusal, core.wants_restart) == (
            (None, True) if features else (Reason.CANNOT_RESTART, False)
        )


def test_a_controller_that_cannot_start_is_reported():
    source = (
        adder().files["adder.c"].replace("reset(self);\n    return 0;", "reset(self);return 1;")
    )
    with Core(replace(adder(), files=adder().files | {"adder.c": source})) as core:
        assert not core.started
