"""Stands for the agents: a connection each, all in one thread, with no files and no spool."""

import heapq
import secrets
import selectors
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice

from paho.mqtt.client import Client, MQTTMessage

from benchmarks.load.fleet import Encoded, Recordings
from edge.agent import IN_FLIGHT_FRAMES, RESEND_S
from model.broker import Broker
from model.heartbeat import Heartbeat
from model.link import new_client
from model.mqtt import Receipt, frames_topic, heartbeat_topic, receipts_topic

HEARTBEAT_S = 30
_STEP_S = 0.02
"""Sending and receiving are done this often, which is the resolution of a receipt's delay."""
_PATIENCE_S = 120.0


@dataclass
class Sent:
    frames: int = 0
    payload_bytes: int = 0
    again: int = 0
    quarantined: int = 0
    delays_s: list[float] = field(default_factory=list)
    """From the first sending of each frame to its receipt."""
    latest_s: float = 0.0
    """The most by which the sender itself fell behind."""


@dataclass
class _Flight:
    frame: Encoded
    second: int
    first_at: float
    last_at: float


@dataclass
class _Agent:
    name: str
    client: Client
    subscribed: bool = False
    next_s: int = 0
    wait_s: float = RESEND_S
    beats: int = 0
    flying: dict[str, _Flight] = field(default_factory=dict)


class Sender:
    def __init__(self, broker: Broker, names: list[str]) -> None:
        self.sent = Sent()
        self._selector = selectors.DefaultSelector()
        self._session = secrets.token_hex(4)
        self._agents = [self._connect(broker, name) for name in names]
        self._heard_at = time.time()
        while not all(agent.subscribed for agent in self._agents):
            self._receive(1.0)

    def close(self) -> None:
        for agent in self._agents:
            agent.client.disconnect()

    def stored_until_s(self, number: int) -> int:
        """All earlier frames of this logger have their receipt. For any thread."""
        agent = self._agents[number]
        next_s = agent.next_s
        return min((flight.second for flight in list(agent.flying.values())), default=next_s)

    def send(
        self, recordings: Recordings, seconds: range, tend: Callable[[], None], loggers: int
    ) -> None:
        """Each frame when it is due, until all have a receipt. The past is due at once.

        The loggers' turns are spread evenly over a second.
        """
        self.sent, self._heard_at = Sent(), time.time()
        agents = self._agents[:loggers]
        live = seconds.stop > time.time()
        turns = [
            (max(seconds.start + 1, int(time.time())) + n / loggers, n) for n in range(loggers)
        ]
        for agent in agents:
            agent.next_s = seconds.start
        while any(agent.flying or agent.next_s < seconds.stop for agent in agents):
            tend()
            while turns[0][0] <= (now := time.time()):
                due, number = heapq.heapreplace(turns, (turns[0][0] + 1, turns[0][1]))
                self._keep_up(agents[number], number + int(due), now)
                if live:
                    self.sent.latest_s = max(self.sent.latest_s, now - due)
                    self._send(number, recordings, min(int(due), seconds.stop), None)
            for number in () if live else range(loggers):
                self._send(number, recordings, seconds.stop, IN_FLIGHT_FRAMES)
            time.sleep(_STEP_S)
            self._receive(0)

    def _send(self, number: int, recordings: Recordings, stop_s: int, most: int | None) -> None:
        agent = self._agents[number]
        while agent.next_s < stop_s and (most is None or len(agent.flying) < most):
            frame, now = recordings.frame(number, agent.next_s), time.time()
            agent.flying[frame.digest] = _Flight(frame, agent.next_s, now, now)
            agent.next_s += 1
            agent.client.publish(frames_topic(agent.name), frame.payload, qos=1)
            self.sent.frames += 1
            self.sent.payload_bytes += len(frame.payload)

    def _keep_up(self, agent: _Agent, count: int, now: float) -> None:
        """Once a second: resends as an agent does, and sends its heartbeats."""
        oldest = islice(agent.flying.values(), IN_FLIGHT_FRAMES)
        if late := [flight for flight in oldest if now - flight.last_at > agent.wait_s]:
            agent.wait_s = min(2 * agent.wait_s, 12 * RESEND_S)
        for flight in late:
            flight.last_at = now
            agent.client.publish(frames_topic(agent.name), flight.frame.payload, qos=1)
            self.sent.again += 1
        if count % HEARTBEAT_S == 0:
            agent.beats += 1
            beat = Heartbeat(self._session, agent.beats, "load")
            agent.client.publish(heartbeat_topic(agent.name), beat.encode(), qos=1)
        if agent.client.want_write():
            agent.client.loop_write()

    def _receive(self, wait_s: float) -> None:
        while events := self._selector.select(wait_s):
            wait_s = 0
            for key, _ in events:
                client = key.data
                failed = client.loop_read()
                # TLS may hold more than the socket shows.
                while not failed and getattr(client.socket(), "pending", int)():
                    failed = client.loop_read()
                if failed:
                    raise SystemExit("The broker has ended a sender's connection.")
                if client.want_write():
                    client.loop_write()
        if time.time() - self._heard_at > _PATIENCE_S:
            raise SystemExit(f"No answer from the service for {_PATIENCE_S:g} s.")

    def _connect(self, broker: Broker, name: str) -> _Agent:
        agent = _Agent(name, new_client(broker, f"{name}-{self._session}"))

        def hear(_: Client, __: object, message: MQTTMessage) -> None:
            receipt = Receipt.decode(bytes(message.payload))
            if receipt and (flight := agent.flying.pop(receipt.frame, None)):
                self._heard_at, agent.wait_s = time.time(), RESEND_S
                self.sent.delays_s.append(self._heard_at - flight.first_at)
                self.sent.quarantined += receipt.status == "quarantined"

        agent.client.on_message = hear
        agent.client.on_connect = lambda client, *_: client.subscribe(receipts_topic(name), 1)
        agent.client.on_subscribe = lambda *_: setattr(agent, "subscribed", True)
        agent.client.connect(broker.host, broker.port, keepalive=0)
        connection = agent.client.socket()
        assert isinstance(connection, socket.socket)
        self._selector.register(connection, selectors.EVENT_READ, agent.client)
        return agent
