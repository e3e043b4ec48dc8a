"""Recorded datagrams get the same answers, and a C program still builds against the header."""

import json
import struct
import subprocess

import pytest

import yawline as yl
from support.datagram_samples import SAMPLES, record, sampler
from support.firmware import CODEC, Core
from yawline.hil.link.protocol import FROM_FIRMWARE, Kind, Reason, StepLayout, unpack_offer

CONVERSATIONS = json.loads((SAMPLES / "datagrams.json").read_text())
EXCHANGES = [exchange for each in CONVERSATIONS for exchange in each["exchanges"]]


def datagrams(*names):
    return [bytes.fromhex(each[name]) for each in EXCHANGES for name in names if each[name]]


def reply_to(what):
    reply = next(each["reply"] for each in EXCHANGES if each["what"] == what)
    return CODEC.unpack(bytes.fromhex(reply)).body


@pytest.mark.parametrize("conversation", CONVERSATIONS, ids=["usual", "on a board"])
def test_the_firmware_answers_each_recorded_datagram_with_the_same_bytes(conversation):
    with Core(sampler(), features=conversation["features"]) as core:
        for exchange in conversation["exchanges"]:
            request, after = bytes.fromhex(exchange["request"]), exchange["after"]
            reply = core.handle(request, after) if request else core.tick(after)
            assert exchange | {"reply": reply.hex(), "notice": core.notice.hex()} == exchange


def test_the_client_sends_the_recorded_requests():
    sent = {exchange["request"] for each in record() for exchange in each["exchanges"]}
    assert {exchange["request"] for exchange in EXCHANGES} <= sent


def test_the_client_reads_the_recorded_replies():
    layout = StepLayout(sampler().interface)
    assert unpack_offer(reply_to("open")) == (b"\1" * 16, sampler().hash, "sampler")
    answer, seconds = layout.unpack(reply_to("degraded"))
    assert (answer.status, answer.outputs.tolist()) == (1, [202.5, 2, 5])
    assert seconds == pytest.approx(1e-6)  # what a reading of the test driver's clock takes
    health = layout.unpack_health(reply_to("health"))
    assert health.latched
    assert (health.counters["sessions"], health.counters["repeats"]) == (1, 1)


def test_every_kind_and_every_refusal_is_recorded():
    replies = {kind | FROM_FIRMWARE for kind in Kind}
    assert {data[5] for data in datagrams("request", "reply", "notice")} >= {*Kind, *replies}
    refusals = [data for data in datagrams("reply") if data[5] == Kind.REFUSED]
    assert {struct.unpack_from("<I", data, 24)[0] for data in refusals} == set(Reason)


def test_a_program_written_for_the_released_header_compiles_and_runs(tmp_path):
    build = yl.build(SAMPLES / "c_api/sampler.py", tmp_path)
    strict = ["gcc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", f"-I{tmp_path}"]
    sources = [SAMPLES / "c_api/program.c", build.source]
    subprocess.run([*strict, *sources, "-o", tmp_path / "program"], check=True)
    subprocess.run([tmp_path / "program"], check=True)
