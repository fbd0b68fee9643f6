"""A client's connection: each call has a deadline and a key, and raises only our errors."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from google.protobuf.message import Message

from ._clock import now
from ._node import KEEPALIVE, Node
from .errors import Closed, InvalidRequest, Unavailable
from .v1 import control_pb2_grpc, feed_pb2_grpc, market_pb2_grpc

#: A connection is replaced when a call runs out of time on it, and it has given no answer for this many seconds.
#: A new one has as long for its handshake, however short the calls' timeout.
SILENCE_MAX = 2.0


class Connection:
    def __init__(self, node: Node) -> None:
        self.channel = node.channel(*KEEPALIVE)
        stubs: list[Any] = [
            market_pb2_grpc.MarketServiceStub,
            control_pb2_grpc.ControlServiceStub,
            feed_pb2_grpc.FeedServiceStub,
        ]
        self.methods = {name: method for stub in stubs for name, method in vars(stub(self.channel)).items()}
        self.calls_waiting = 0
        self.answered_at = now()


class Calls:
    def __init__(self, node: Node, timeout: float) -> None:
        if not (isinstance(timeout, int | float) and 0 < timeout < math.inf):
            raise InvalidRequest("the timeout must be a number of seconds above zero")
        self._node, self._timeout = node, timeout
        self._pid, self._is_closed = os.getpid(), False
        # Reentrant, since a signal handler may close the client.
        self._lock = threading.RLock()
        self._connection = Connection(node)
        #: Replaced connections, each until its last call ends.
        self._replaced: set[Connection] = set()

    def call(self, method: str, request: Message) -> Any:
        with self._method(method) as send:
            return send(request, timeout=self._timeout, metadata=self._node.metadata)

    def publish(self, method: str, request: Message) -> Any:
        """One item on a stream of its own, so that the deadline is the item's."""
        with self._method(method) as send:
            responses = list(send(iter([request]), timeout=self._timeout, metadata=self._node.metadata))
        if not responses:
            raise Unavailable(f"{self._node.url}: the stream ended with no answer")
        if responses[0].HasField("error"):
            raise self._node.item_refusal(responses[0].error)
        return responses[0]

    def pages(self, method: str, request: Any, rows: str) -> Iterator[Any]:
        while True:
            page = self.call(method, request)
            yield from getattr(page, rows)
            if not page.next_cursor:
                return
            request.cursor = page.next_cursor

    def close(self) -> None:
        # In a child, the connections are the parent's, and a thread of the parent may have held the lock.
        if os.getpid() != self._pid:
            return
        with self._lock:
            self._is_closed = True
            connections = [self._connection, *self._replaced]
        for connection in connections:
            connection.channel.close()

    @contextmanager
    def _method(self, name: str) -> Iterator[Any]:
        connection, has_timed_out = self._begin(), False
        try:
            yield connection.methods[name]
            connection.answered_at = now()
        except grpc.RpcError as error:
            has_timed_out = error.code() is grpc.StatusCode.DEADLINE_EXCEEDED
            raise self._node.refusal(error) from None
        finally:
            self._end(connection, has_timed_out)

    def _begin(self) -> Connection:
        if os.getpid() != self._pid:
            raise Closed("the client was made before this process forked")
        with self._lock:
            if self._is_closed:
                raise Closed("the client is closed")
            self._connection.calls_waiting += 1
            return self._connection

    def _end(self, connection: Connection, has_timed_out: bool) -> None:
        """gRPC keeps a connection whose packets vanish, and waits 20 seconds for a handshake on one."""
        with self._lock:
            connection.calls_waiting -= 1
            is_dead = has_timed_out and now() - connection.answered_at >= SILENCE_MAX
            if is_dead and connection is self._connection and not self._is_closed:
                self._connection = Connection(self._node)
                self._replaced.add(connection)
            if connection.calls_waiting > 0 or connection not in self._replaced:
                return
            self._replaced.remove(connection)
        connection.channel.close()
