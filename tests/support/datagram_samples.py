"""Conversations with the firmware's real core, as recorded in tests/compatibility/samples."""

import hashlib
from dataclasses import replace
from functools import cache

from support.firmware import CODEC, KEY, Client, Core
from support.paths import ROOT
from yawline.codegen.native.backend import generate
from yawline.hil.health import Rules
from yawline.hil.link.protocol import PACED, Codec, Kind, pack_floats, pack_rules
from yawline.studies.setups import resolve_controller

SAMPLES = ROOT / "tests/compatibility/samples"
CAN_RESTART, ANALOG = 1, 2


@cache
def sampler():
    """With a fixed hash, as the real one changes with every edit to the code generator."""
    design = resolve_controller(SAMPLES / "c_api/sampler.py", None, {})
    return replace(generate(design), hash=hashlib.sha256(b"sampler").hexdigest())


class _Recorder(Core):
    """Each exchange has the seconds since the last, and datagrams in hex. No request is a tick."""

    def __init__(self, features):
        super().__init__(sampler(), features=features)
        self.exchanges, self.what = [], ""

    def _exchange(self, is_tick, after, datagram):
        reply = super()._exchange(is_tick, after, datagram)
        datagrams = {"request": datagram, "reply": reply, "notice": self.notice}
        shown = {name: data.hex() for name, data in datagrams.items()}
        self.exchanges.append({"what": self.what, "after": after, **shown})
        return reply


def _client(core, nonce):
    client = Client(core)
    client.nonce = bytes([nonce]) * 16
    return client


def _usual(core):
    client, other = _client(core, 1), _client(core, 2)
    inputs, hello = pack_floats([1, 2, 4]), CODEC.pack(Kind.HELLO, 0, 1, bytes(16))
    return {
        "another version": lambda: core.handle(hello[:4] + b"\x7f" + hello[5:]),
        "wrong key": lambda: core.handle(Codec(KEY[::-1]).pack(Kind.HELLO, 0, 1, bytes(16))),
        "no session": lambda: client.ask(Kind.STEP, inputs),
        "wrong controller": lambda: (client.hello(), client.answer_offer("00" * 32)),
        "open": client.open,
        "in use": other.open,
        "step": lambda: client.step(1, 2, 4),
        "repeat": lambda: core.handle(client.last),
        "set parameters": lambda: client.ask(Kind.SET_PARAMETERS, pack_floats([1, 1, 5])),
        "bad parameters": lambda: client.ask(Kind.SET_PARAMETERS, pack_floats([11, 1, 5])),
        "degraded": lambda: client.step(200, 2, 1),
        "wrong length": lambda: client.ask(Kind.STEP, inputs[:4]),
        "unknown kind": lambda: client.ask(0x7C),
        "supervise": lambda: client.ask(Kind.SUPERVISE, pack_rules(Rules(2, 50))),
        "bad input": lambda: client.step(2000, 0, 0),
        "overflow, then latched": lambda: [client.step(1, 0, y) for y in (3e38, 3e38, 1)],
        "health": client.health,
        "reset": lambda: client.ask(Kind.RESET),
        "paced step": lambda: client.step(1, 2, 4, flags=PACED),
        "stale inputs": lambda: client.tick(0.1),
        "cannot restart": lambda: client.ask(Kind.RESTART),
        "close": lambda: client.ask(Kind.CLOSE),
    }


def _on_a_board(core):
    client = _client(core, 3)
    return {
        "open": client.open,
        "other inputs": lambda: client.ask(Kind.STEP, pack_floats([0, 2, 4]), flags=PACED),
        "outputs": lambda: client.tick(0.01),
        "health": client.health,
        "restart": lambda: client.ask(Kind.RESTART),
    }


def record():
    conversations = []
    for features, script in ((0, _usual), (CAN_RESTART | ANALOG, _on_a_board)):
        with _Recorder(features) as core:
            for what, act in script(core).items():
                core.what = what
                act()
        conversations.append({"features": features, "exchanges": core.exchanges})
    return conversations
