"""Firmware that is already running, reached over UDP."""

import math
import weakref
from urllib.parse import urlsplit

from ...base.errors import InputError
from ...codegen.design.identity import Identity
from ...codegen.design.interface import Interface
from ...codegen.design.signals import Array, defaults, total_width
from ...firmware.capacity import check_capacity
from ...firmware.keys import load_key
from ..health import Health, Rules
from ..impairment import Impairment
from ..link.channel import Channel
from ..link.protocol import Kind, Reason, StepLayout, check_key, pack_floats, pack_rules
from ..link.session import Diagnosis, Session
from ..target import Answer, Request, Target
from .remote import open_remote

# In seconds.
DEFAULT_TIMEOUT = 3.0
DEFAULT_LEASE = 5.0
_LONGEST_LEASE = 86400.0
_RESTART_PATIENCE = 30.0


def open_udp(request: Request) -> Target:
    host, port = parse_address(request.on)

    def connect(build: Identity) -> Target:
        return UdpTarget(build.interface, build.hash, host, port, key=load_key(request.key))

    return open_remote(request, connect)


def parse_address(address: str) -> tuple[str, int]:
    """The host and port of "udp://HOST:PORT"."""

    def wrong(problem: str) -> InputError:
        return InputError(f"the address {address!r} {problem}: write it like udp://127.0.0.1:5000")

    if not address.lower().startswith("udp://"):
        raise wrong("does not start with udp://")
    try:
        parts = urlsplit(address)
    except ValueError:
        raise wrong("has a malformed host") from None
    if not parts.hostname:
        raise wrong("has no host")
    if parts.path not in ("", "/") or parts.query or parts.fragment or "@" in parts.netloc:
        raise wrong("has more than a host and a port")
    try:
        port = parts.port
    except ValueError:
        port = 0
    if not port:
        raise wrong("has no port from 1 to 65535")
    return parts.hostname, port


class UdpTarget(Target):
    """A session with the firmware, which starts from reset states and the interface's parameters.

    Silence for `timeout` seconds raises LinkError; a long step is not silence. Other clients are
    kept out until `close`, or until `lease` seconds after the last request. Without a `key`, it
    uses the one in the user's key file.
    """

    def __init__(
        self,
        interface: Interface,
        controller_hash: str,
        host: str,
        port: int,
        *,
        key: bytes | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        lease: float = DEFAULT_LEASE,
        diagnose: Diagnosis | None = None,
        boot_patience: float = 0.0,
    ) -> None:
        super().__init__(interface, controller_hash)
        check_capacity(interface)
        key = load_key() if key is None else check_key(key)
        if not (0 < timeout < math.inf and 0 <= lease <= _LONGEST_LEASE):
            raise InputError("the timeout must be above 0 s, and the lease from 0 s to one day")
        # Of the step last answered, in seconds by the firmware's clock.
        self.step_duration = math.nan
        self._layout = StepLayout(interface)
        self._input_count = total_width(interface.inputs)
        self._parameters = pack_floats(defaults(interface.parameters))
        self._rules: Rules | None = None
        self._terms = (interface.name, controller_hash, lease)
        self._channel = Channel(host, port)
        self._session = Session(self._channel, key, timeout, diagnose)
        self._end_session = weakref.finalize(self, self._session.close)
        try:
            self._open(max(timeout, boot_patience))
        except BaseException:
            self._end_session()
            raise

    def step(self, inputs: Array) -> Answer:
        reply = self._session.request(Kind.STEP, _packed(inputs, self._input_count, "input"))
        self._session.expect_accepted(reply)
        body = self._session.await_tick() if self.timer_driven else reply.body
        answer, self.step_duration = self._layout.unpack(body)
        return answer

    def send(self, inputs: Array) -> int:
        return self._session.post(Kind.STEP, _packed(inputs, self._input_count, "input"))

    def receive(self, timeout: float) -> tuple[int, Answer] | None:
        reply = self._session.collect(timeout)
        if reply is None:
            return None
        answer, self.step_duration = self._layout.unpack(reply[1])
        return reply[0], answer

    def set_parameters(self, values: Array) -> None:
        body = _packed(values, total_width(self.interface.parameters), "parameter")
        reply = self._session.request(Kind.SET_PARAMETERS, body)
        if reply.refusal == Reason.BAD_PARAMETERS:
            raise InputError("the firmware kept its parameters: one is out of range or not finite")
        self._session.expect_accepted(reply)
        self._parameters = body

    def reset(self) -> None:
        self._ask(Kind.RESET)
        self._session.drop_unprompted()

    def supervise(self, rules: Rules) -> None:
        self._ask(Kind.SUPERVISE, pack_rules(rules))
        self._rules = rules

    def health(self) -> Health:
        return self._layout.unpack_health(self._ask(Kind.HEALTH))

    def check_alive(self) -> None:
        self.health()

    def impair(self, impairment: Impairment | None) -> None:
        self._channel.impairment = impairment

    def restart(self) -> None:
        # If the reply is lost, the new firmware refuses the repeated request.
        if self._session.request(Kind.RESTART).refusal == Reason.CANNOT_RESTART:
            raise InputError(
                f"nothing would start the firmware at {self._channel.address} again: "
                "inject a restart on qemu, or into firmware from 'yawline image' or 'deploy'"
            )
        self.reconnect()

    def reconnect(self) -> None:
        # A damaged refusal during the handshake would pass for a wrong key.
        impairment, self._channel.impairment = self._channel.impairment, None
        try:
            self._open(_RESTART_PATIENCE)
        finally:
            self._channel.impairment = impairment

    def close(self) -> None:
        self._end_session()

    def _open(self, patience: float) -> None:
        self._session.open(*self._terms, patience)
        self.timer_driven = self._session.timer_driven = "analog" in self.health().features
        # The hash leaves out the parameters' values, so the firmware may hold others.
        self._ask(Kind.SET_PARAMETERS, self._parameters)
        if self._rules:
            self.supervise(self._rules)

    def _ask(self, kind: Kind, body: bytes = b"") -> bytes:
        reply = self._session.request(kind, body)
        self._session.expect_accepted(reply)
        return reply.body


def _packed(values: Array, count: int, kind: str) -> bytes:
    body = pack_floats(values)
    if len(body) != 4 * count:
        raise InputError(f"the controller takes {count} {kind} value(s), not {len(body) // 4}")
    return body
