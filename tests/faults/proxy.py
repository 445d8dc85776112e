"""A bad line between a logger and its broker. It ends TLS on both sides, so as to see messages."""

import asyncio
import itertools
import random
import ssl
import threading
from collections import Counter
from contextlib import suppress

from model import heartbeat

_CONNACK, _PUBLISH, _PUBACK = 2, 3, 4
_LATE_S = 1.0


async def _read_packet(reader):
    (flags,), length = await reader.readexactly(1), 0
    for shift in (0, 7, 14, 21):
        (byte,) = await reader.readexactly(1)
        length |= (byte & 127) << shift
        if byte < 128:
            break
    return flags, await reader.readexactly(length)


def _packet(flags, body):
    head, length = bytearray([flags]), len(body)
    while True:
        length, byte = divmod(length, 128)
        head.append(byte | (128 if length else 0))
        if not length:
            return bytes(head) + body


class _Direction:
    """What is held back here outlives a connection, and so may arrive on the next."""

    def __init__(self, leaf):
        self.leaf = leaf
        self.writer = None
        self.owed = Counter()
        self.done = Counter()
        """Messages that were seen, and those really duplicated, overtaken and lost."""
        self.held = []
        self._numbers = itertools.cycle(range(1, 65_536))

    def send(self, topic, payload):
        if self.writer and not self.writer.is_closing():
            number = next(self._numbers).to_bytes(2)
            self.writer.write(_packet(_PUBLISH << 4 | 2, topic + number + payload))


class Proxy:
    """Acknowledges each message itself, so that MQTT's own resending repairs nothing."""

    def __init__(self, address, certificate_file, broker, seed):
        self._address, self._broker = address, broker
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._tls.load_cert_chain(certificate_file)
        self._random = random.Random(seed)
        self.frames, self.receipts = _Direction(b"/frames"), _Direction(b"/receipts")
        self._writers = set()
        self._cut_until = 0.0
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self.frame_passed = threading.Event()
        self.cuts = 0
        self.distinct_frames = set()
        self.backlog_frames = 0
        """The most that a heartbeat has told of."""

    def __enter__(self):
        self._server = self._loop.run_until_complete(
            asyncio.start_server(self._connect, *self._address, ssl=self._tls)
        )
        self._thread.start()
        return self

    def __exit__(self, *_):
        async def close():
            self._server.close()
            self._abort()
            others = asyncio.all_tasks() - {asyncio.current_task()}
            for task in others:
                task.cancel()
            await asyncio.gather(*others, return_exceptions=True)

        asyncio.run_coroutine_threadsafe(close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def spoil(self, how, count):
        """Does `how` (duplicate, reorder or lose) to the next frames, and to as many receipts."""
        for direction in (self.frames, self.receipts):
            self._loop.call_soon_threadsafe(direction.owed.update, {how: count})

    def cut(self, seconds):
        """The line first goes silent, with both ends unaware, and then breaks."""

        def begin():
            self._cut_until = self._loop.time() + seconds
            self._loop.call_later(seconds * 0.9, self._abort)
            self.cuts += bool(self._writers)

        self._loop.call_soon_threadsafe(begin)

    @property
    def connected(self):
        return bool(self._writers) and not self._is_cut

    @property
    def _is_cut(self):
        return self._loop.time() < self._cut_until

    def _abort(self):
        for writer in self._writers:
            writer.transport.abort()

    async def _connect(self, from_logger, to_logger):
        writers, pumps = [to_logger], []
        try:
            if self._is_cut:
                return
            from_broker, to_broker = await asyncio.open_connection(
                self._broker.host, self._broker.port, ssl=self._broker.ssl_context()
            )
            writers.append(to_broker)
            self._writers.update(writers)
            up, down = self.frames, self.receipts
            pumps.append(asyncio.create_task(self._pump(from_logger, to_logger, to_broker, up)))
            pumps.append(asyncio.create_task(self._pump(from_broker, to_broker, to_logger, down)))
            await asyncio.wait(pumps, return_when=asyncio.FIRST_COMPLETED)
        except (OSError, asyncio.CancelledError):
            pass
        finally:
            for pump in pumps:
                pump.cancel()
            for writer in writers:
                writer.transport.abort()
            self._writers.difference_update(writers)

    async def _pump(self, reader, back, onward, direction):
        with suppress(OSError, asyncio.IncompleteReadError):
            while True:
                flags, body = await _read_packet(reader)
                if self._is_cut:
                    continue
                if flags >> 4 == _PUBLISH:
                    end = 2 + int.from_bytes(body[:2])
                    number = body[end : end + 2] if flags & 6 else b""  # QoS 0 has none.
                    if number:
                        back.write(_packet(_PUBACK << 4, number))
                    self._pass(direction, body[:end], body[end + len(number) :])
                elif flags >> 4 != _PUBACK:
                    onward.write(_packet(flags, body))
                if flags >> 4 == _CONNACK:
                    self.frames.writer, self.receipts.writer = back, onward

    def _pass(self, direction, topic, payload):
        if topic.endswith(b"/heartbeat"):
            told = getattr(heartbeat.decode(payload), "backlog_frames", None)
            self.backlog_frames = max(self.backlog_frames, told or 0)
        if not topic.endswith(direction.leaf):
            direction.send(topic, payload)
            return
        direction.done["seen"] += 1
        if direction is self.frames:
            self.distinct_frames.add(hash(payload))
            self.frame_passed.set()
        how = next(iter(+direction.owed), None)
        if how == "reorder" and not direction.held:
            direction.held.append((topic, payload))
            return
        if how and how != "reorder":
            direction.owed[how] -= 1
            direction.done[how] += 1
        if how != "lose":
            direction.send(topic, payload)
        if how == "duplicate":
            late_s = self._random.choice([0, self._random.uniform(0, _LATE_S)])
            self._loop.call_later(late_s, direction.send, topic, payload)
        if direction.held and how != "lose":
            direction.send(*direction.held.pop())
            direction.owed["reorder"] -= 1
            direction.done["reorder"] += 1
