"""The gate's thread: copy one node's status stream, and at any fault start afresh on the next."""

import itertools
import math
import os
import threading
import time
import weakref
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NoReturn, Protocol

import grpc

from ._clock import Pace, now
from ._copy import Copy
from ._node import Node
from .errors import Closed, HaltlineError, Unavailable
from .v1 import market_pb2, market_pb2_grpc

RETRY_PAUSE = 0.1
#: The pause after a refusal that asking again is unlikely to fix.
REFUSED_PAUSE = 1.0
#: Before the first valid heartbeat: the longest silence, and the longest wait in all.
SILENCE_MAX = 3.0
FIRST_COPY_MAX = 60.0
#: The longest that the watchdog sleeps, since a deadline can move closer.
WATCH_EVERY = 0.25
#: After a market-wide block, other threads run first, since every security's record is about to follow.
GIVE_WAY = 0.001
# With this option gRPC reads on our own thread, which saves a hand-over for each message.
_SINGLE_THREADED = ("SingleThreadedUnaryStream", 1)


class Listener(Protocol):
    """Its calls come on the follower's thread, and must not wait."""

    def _note_market(self) -> None: ...
    def _note_securities(self, symbols: Iterable[str]) -> None: ...
    def _note_touch(self) -> None: ...


class _Watchdog:
    """Closes a channel at a deadline, since a read of a gRPC stream can have none."""

    def __init__(self, channel: grpc.Channel) -> None:
        self.deadline = now() + SILENCE_MAX
        self.has_fired = False
        self.is_over = threading.Event()
        self.thread = threading.Thread(
            target=self._watch, args=[channel], name="haltline-watchdog", daemon=True
        )
        self.thread.start()

    def _watch(self, channel: grpc.Channel) -> None:
        while not self.has_fired and not self.is_over.wait(min(self.deadline - now(), WATCH_EVERY)):
            self.has_fired = now() >= self.deadline
        channel.close()


class Follower:
    def __init__(self, nodes: Sequence[Node], request: market_pb2.WatchStatusRequest) -> None:
        #: The valid copy, or an empty one.
        self.copy = Copy()
        #: Why the last copy was dropped, or why there has been none.
        self.fault: HaltlineError = Unavailable("no heartbeat has come yet")
        #: Set for good by closing or forking.
        self.ended: Closed | None = None
        #: Guards `copy`, `fault` and `ended` against other writers, and signals a change in them.
        self.touch = threading.Condition()
        self._request = request
        self._listeners: tuple[weakref.ref[Listener], ...] = ()
        self._watchdog: _Watchdog | None = None
        self._thread = threading.Thread(target=self._run, args=[nodes], name="haltline-gate", daemon=True)
        _FOLLOWERS.add(self)
        self._thread.start()

    def why(self) -> HaltlineError:
        """Why no copy is valid. A new exception each time, since raising one adds to its traceback."""
        if self.ended is None and -math.inf < self.copy.until <= now():
            return Unavailable("the last heartbeat has lapsed")
        fault = self.ended or self.fault
        return type(fault)(fault.detail, fault.code, fault.candidates)

    def listen(self, listener: Listener) -> None:
        with self.touch:
            self._listeners = (*(known for known in self._listeners if known()), weakref.ref(listener))

    def close(self) -> None:
        if self.ended:
            return
        with self.touch:
            self.ended = Closed("the gate is closed")
            self._fall(self.ended)
            watchdog = self._watchdog
        if watchdog:
            watchdog.is_over.set()
        self._tell_touch()

    def join(self) -> None:
        if self._thread.is_alive():
            self._thread.join(SILENCE_MAX)

    def after_fork(self) -> None:
        """The thread is gone, so the copy would miss any halt. That thread may have held the lock."""
        self.copy.until = -math.inf
        self.ended = Closed("the gate was made before this process forked")
        self.touch = threading.Condition()

    def _run(self, nodes: Sequence[Node]) -> None:
        for node in itertools.cycle(nodes):
            fault = self._try(node)
            pause = RETRY_PAUSE if fault.retryable else REFUSED_PAUSE / len(nodes)
            with self.touch:
                if self.touch.wait_for(lambda: self.ended, pause):
                    return

    def _try(self, node: Node) -> HaltlineError:
        watchdog = None
        try:
            channel = node.channel(_SINGLE_THREADED)
            with self.touch:
                watchdog = self._watchdog = _Watchdog(channel)
                if self.ended:
                    raise self.why()
            self._follow(node, market_pb2_grpc.MarketServiceStub(channel), watchdog)  # type: ignore[no-untyped-call]
        # Whatever the fault, a halt could be missed from here on.
        except Exception as error:  # noqa: BLE001
            self.copy.until = -math.inf
            if isinstance(error, HaltlineError):
                fault = error.with_traceback(None)
            elif watchdog and watchdog.has_fired:
                fault = Unavailable(f"{node.url}: no heartbeat has come in time")
            elif isinstance(error, grpc.RpcError):
                fault = node.refusal(error)
            else:
                fault = Unavailable(f"{node.url}: {error!r}")
        self._fall(fault)
        self._tell_touch()
        if watchdog:
            watchdog.is_over.set()
            watchdog.thread.join(SILENCE_MAX)
        return fault

    def _follow(self, node: Node, service: Any, watchdog: _Watchdog) -> NoReturn:
        # Connect first, so that the time it takes is not counted against every heartbeat.
        service.GetMarket(market_pb2.GetMarketRequest(), metadata=node.metadata, timeout=SILENCE_MAX)
        asked_at = now()
        watchdog.deadline, give_up_at = asked_at + SILENCE_MAX, asked_at + FIRST_COPY_MAX
        stream = service.WatchStatus(self._request, metadata=node.metadata)
        opened_at = dict(stream.initial_metadata() or ()).get("haltline-opened-at")
        # A refusal has no opening time, and the first read raises it.
        pace = Pace(datetime.fromisoformat(opened_at).timestamp(), asked_at) if opened_at else None
        copy = Copy(is_of_all=not self._request.symbols)
        for update in itertools.chain.from_iterable(map(_updates, stream)):
            kind, is_shown = update.WhichOneof("content"), self.copy is copy
            if not is_shown:
                watchdog.deadline = min(now() + SILENCE_MAX, give_up_at)
            if kind == "security":
                symbol = copy.take_security(update.security)
                if is_shown and self._listeners:
                    self._tell_securities((symbol,))
            elif kind == "market":
                was_open = copy.market.block is None
                copy.take_market(update.market)
                if is_shown:
                    self._tell_market_change(copy, was_open)
            elif kind == "heartbeat":
                beat, heard_at = update.heartbeat, now()
                if pace is None or not beat.HasField("sent_at"):
                    raise Unavailable(f"{node.url}: the stream does not say when it was sent")
                until = pace.sent(beat.sent_at.ToNanoseconds() / 1e9, heard_at) + beat.stands_for_ms / 1e3
                if is_shown and heard_at >= min(until, copy.until):
                    raise Unavailable(f"{node.url}: the stream has fallen behind")
                if heard_at < until:
                    watchdog.deadline = until
                    self._stand(copy, beat, until)
                else:
                    # The heartbeat waited behind the first copy. Fresher ones must follow soon.
                    give_up_at = min(give_up_at, heard_at + SILENCE_MAX)
        raise Unavailable(f"{node.url}: the stream ended")

    def _stand(self, copy: Copy, heartbeat: market_pb2.StatusHeartbeat, until: float) -> None:
        with self.touch:
            if self.ended:
                raise self.why()
            copy.heartbeat, copy.until = heartbeat, until
            is_new, self.copy = self.copy is not copy, copy
            self.touch.notify_all()
        if is_new:
            self._tell_touch()

    def _fall(self, fault: HaltlineError) -> None:
        with self.touch:
            self.fault = fault
            self.copy.until = -math.inf
            self.copy = Copy()
            self.touch.notify_all()

    def _living(self) -> list[Listener]:
        return [listener for known in self._listeners if (listener := known()) is not None]

    def _tell_market_change(self, copy: Copy, was_open: bool) -> None:
        for listener in self._living():
            listener._note_market()
        is_open = copy.market.block is None
        if was_open and not is_open:
            time.sleep(GIVE_WAY)
        elif is_open and not was_open and self._listeners:
            # A record that outlasted the block counts again, and may never be sent again.
            self._tell_securities(copy.trading_symbols())

    def _tell_securities(self, symbols: Iterable[str]) -> None:
        for listener in self._living():
            listener._note_securities(symbols)

    def _tell_touch(self) -> None:
        for listener in self._living():
            listener._note_touch()


def _updates(message: market_pb2.StatusUpdate) -> Iterable[market_pb2.StatusUpdate]:
    return message.batch.updates if message.HasField("batch") else (message,)


_FOLLOWERS: weakref.WeakSet[Follower] = weakref.WeakSet()


def _after_fork() -> None:
    for follower in _FOLLOWERS:
        follower.after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
