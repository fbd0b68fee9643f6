"""What one played node sends, whatever the transport: its last-value cache, heartbeats and streams."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import Enum, auto

from . import records
from .frames import Frame, encode
from .records import Json, Record

HEARTBEAT_EVERY = 0.2
#: G11 lets a gate allow for clocks that drift apart by this many seconds a second.
DRIFT_MAX = 0.002
#: For a gate whose clock counts whole milliseconds, or coarser ticks.
ROUNDING = 0.01
#: A stream that is this many bursts behind is dropped.
BURSTS_MAX = 10_000


class Heartbeats(Enum):
    REGULAR = auto()
    #: One after each stream's first copy, and no more.
    FIRST_ONLY = auto()
    NONE = auto()


class Refused(Exception):
    """The node refuses a request, or ends a stream, with this problem document."""

    def __init__(self, problem: Json) -> None:
        self.problem = problem


@dataclass(frozen=True)
class _Burst:
    frames: list[Frame]
    #: This and every other float time is by `time.monotonic`.
    sent_at: float
    #: Set if the burst ends with a heartbeat.
    stands_for: float | None = None


class Stream:
    def __init__(self) -> None:
        self.opened_at = time.monotonic()
        self.queue: asyncio.Queue[_Burst | Refused | None] = asyncio.Queue()

    def put(self, item: _Burst | Refused | None) -> None:
        self.queue.put_nowait(item if self.queue.qsize() < BURSTS_MAX else None)


class Feed:
    def __init__(self, sequence: int, stands_for_ms: int) -> None:
        self.sequence = sequence
        self.stands_for_ms = stands_for_ms
        self.heartbeats = Heartbeats.REGULAR
        #: Applied to each heartbeat before it is sent.
        self.alter_heartbeat: Callable[[Record], Record] = lambda heartbeat: heartbeat
        #: Seconds by which the node's clock is ahead.
        self.skew = 0.0
        #: How long what is sent at a given time waits in a queue.
        self.lag: Callable[[float], float] = lambda sent_at: 0
        #: The key that requests must have, if any.
        self.key: str | None = None
        #: The answer to every request, while it is set.
        self.refusal: Json | None = None
        self.sends_opened_at = True
        #: Frames its records in ways that are valid, but that a real node does not use.
        self.has_odd_framing = False

        #: The `authorization` of each request so far.
        self.authorizations: list[str | None] = []
        self.streams_opened = 0

        self._epoch = time.time() - time.monotonic()
        self._cache: dict[str, Frame] = {}
        self._streams: set[Stream] = set()
        self._expiries: dict[float, float] = {}

    def expires_at(self) -> float:
        """When every heartbeat that has left the node with the present `stands_for_ms` has expired."""
        return self._expiries.get(self.stands_for_ms / 1000, -math.inf)

    def send(self, *changes: Record) -> None:
        """Sends the records in this order, and then a heartbeat. Later streams get them too."""
        self._publish([(_key(record), encode(record, self.sequence + 1)) for record in changes])

    def send_for_each(
        self, symbols: list[str], record: Record, before: Iterable[Record] = (), after: Iterable[Record] = ()
    ) -> None:
        """As `send`, with a copy of `record` for each symbol. All are as long as the record's own."""
        frame, own = encode(record, self.sequence + 1), _key(record)
        first, last = (
            [(_key(one), encode(one, self.sequence + 1)) for one in some] for some in (before, after)
        )
        self._publish([*first, *((symbol, frame.renamed(own, symbol)) for symbol in symbols), *last])

    def forget(self, *symbols: str) -> None:
        """Leaves their records out of later streams."""
        for symbol in symbols:
            del self._cache[symbol]

    def end_streams(self, problem: Json | None = None) -> None:
        for stream in self._streams:
            stream.put(Refused(problem) if problem else None)
        self._streams.clear()

    def instant(self, monotonic: float) -> str:
        """By the node's clock, with nine decimal places as a real node may write."""
        moment = datetime.fromtimestamp(self._epoch + self.skew + monotonic, UTC)
        return moment.strftime("%Y-%m-%dT%H:%M:%S.%f001Z")

    def admit(self, authorization: str | None) -> None:
        self.authorizations.append(authorization)
        if self.key is not None and authorization != f"Bearer {self.key}":
            raise Refused(records.UNAUTHENTICATED)
        if self.refusal:
            raise Refused(self.refusal)

    def open(self, authorization: str | None) -> Stream:
        self.admit(authorization)
        stream = Stream()
        self.streams_opened += 1
        self._streams.add(stream)
        market_first = sorted(self._cache.values(), key=lambda frame: frame.kind != "market")
        stream.put(_Burst(market_first, stream.opened_at))
        if self.heartbeats is not Heartbeats.NONE:
            stream.put(self._heartbeat())
        return stream

    def headers(self, stream: Stream) -> list[tuple[str, str]]:
        return [("haltline-opened-at", self.instant(stream.opened_at))] if self.sends_opened_at else []

    async def read(self, stream: Stream) -> AsyncIterator[list[Frame]]:
        """Raises `Refused` if the stream ends with an error."""
        while (burst := await stream.queue.get()) is not None:
            if isinstance(burst, Refused):
                raise burst
            while time.monotonic() < burst.sent_at + self.lag(burst.sent_at):
                await asyncio.sleep(0.02)
            if burst.stands_for is not None:
                allowance = (burst.sent_at - stream.opened_at) * DRIFT_MAX + ROUNDING
                self._expiries[burst.stands_for] = max(
                    self._expiries.get(burst.stands_for, -math.inf),
                    burst.sent_at + burst.stands_for + allowance,
                )
            yield burst.frames

    def close(self, stream: Stream) -> None:
        self._streams.discard(stream)

    async def beat(self) -> None:
        """Runs until it is cancelled."""
        while True:
            await asyncio.sleep(HEARTBEAT_EVERY)
            self._send_heartbeat()

    def _publish(self, frames: list[tuple[str, Frame]]) -> None:
        # The heartbeat's sequence is later than its records', so a gate that reports it has read them all.
        self.sequence += 2
        self._cache.update(frames)
        burst = _Burst([frame for _, frame in frames], time.monotonic())
        for stream in self._streams:
            stream.put(burst)
        self._send_heartbeat()

    def _send_heartbeat(self) -> None:
        if self.heartbeats is Heartbeats.REGULAR and self._streams:
            heartbeat = self._heartbeat()
            for stream in self._streams:
                stream.put(heartbeat)

    def _heartbeat(self) -> _Burst:
        now = time.monotonic()
        record = self.alter_heartbeat(records.heartbeat(self.instant(now), self.stands_for_ms))
        return _Burst([encode(record, self.sequence)], now, self.stands_for_ms / 1000)


def _key(record: Record) -> str:
    return str(record.data["asked"]) if record.kind == "security" else f"({record.kind})"
