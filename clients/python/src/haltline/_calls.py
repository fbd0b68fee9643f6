"""A client's channel: each call has a deadline and a key, and raises only our errors."""

import math
import os
from collections.abc import Iterator
from typing import Any

import grpc
from google.protobuf.message import Message

from ._node import Node
from .errors import Closed, InvalidRequest, Unavailable
from .v1 import control_pb2_grpc, feed_pb2_grpc, market_pb2_grpc


class Calls:
    def __init__(self, node: Node, timeout: float) -> None:
        if not (isinstance(timeout, int | float) and 0 < timeout < math.inf):
            raise InvalidRequest("the timeout must be a number of seconds above zero")
        self._node, self._timeout = node, timeout
        self._channel, self._pid, self._is_closed = node.channel(), os.getpid(), False
        stubs: list[Any] = [
            market_pb2_grpc.MarketServiceStub,
            control_pb2_grpc.ControlServiceStub,
            feed_pb2_grpc.FeedServiceStub,
        ]
        self._methods = {name: method for stub in stubs for name, method in vars(stub(self._channel)).items()}

    def call(self, method: str, request: Message) -> Any:
        self._check_open()
        try:
            return self._methods[method](request, timeout=self._timeout, metadata=self._node.metadata)
        except grpc.RpcError as error:
            raise self._node.refusal(error) from None

    def publish(self, method: str, request: Message) -> Any:
        """One item on a stream of its own, so that the deadline is the item's."""
        self._check_open()
        try:
            send = self._methods[method]
            responses = list(send(iter([request]), timeout=self._timeout, metadata=self._node.metadata))
        except grpc.RpcError as error:
            raise self._node.refusal(error) from None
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
        self._is_closed = True
        # In a child, the connection is the parent's.
        if os.getpid() == self._pid:
            self._channel.close()

    def _check_open(self) -> None:
        if os.getpid() != self._pid:
            raise Closed("the client was made before this process forked")
        if self._is_closed:
            raise Closed("the client is closed")
