"""`MarketService.WatchStatus`, and `GetMarket`, with which a gate may open its connection."""

from collections.abc import Iterator
from typing import Any

import grpc
from haltline.v1 import market_pb2

from . import records
from .feed import Feed, Refused
from .frames import Frame, encode, nested
from .link import HOST

UPDATES_PER_BATCH = 1_000
_BATCH = market_pb2.StatusUpdate.BATCH_FIELD_NUMBER
_UPDATES = market_pb2.StatusBatch.UPDATES_FIELD_NUMBER
_CODES = {
    401: grpc.StatusCode.UNAUTHENTICATED,
    422: grpc.StatusCode.INVALID_ARGUMENT,
    503: grpc.StatusCode.UNAVAILABLE,
}
_NO_CHOICE = records.problem(422, "", "invalid_value", "the suite serves only the stream of every security")


async def serve(feed: Feed) -> tuple[grpc.aio.Server, int]:
    """The server and its port. Messages are sent as bytes, so that a case can send a malformed one."""

    async def get_market(request: bytes, call: Any) -> bytes:
        try:
            feed.admit(_authorization(call))
        except Refused as refusal:
            await _abort(call, refusal)
        update = market_pb2.StatusUpdate.FromString(encode(records.market(), feed.sequence).protobuf)
        return update.market.market.SerializeToString()

    async def watch_status(request: bytes, call: Any) -> None:
        try:
            await _watch_status(feed, market_pb2.WatchStatusRequest.FromString(request), call)
        except Refused as refusal:
            await _abort(call, refusal)

    methods: dict[str, grpc.RpcMethodHandler[bytes, bytes]] = {
        "GetMarket": grpc.unary_unary_rpc_method_handler(get_market),
        "WatchStatus": grpc.unary_stream_rpc_method_handler(watch_status),
    }
    handler = grpc.method_handlers_generic_handler("haltline.v1.MarketService", methods)
    # Without these, gRPC may share a port between two nodes, and drops a gate that sends keep-alive pings.
    options = [("grpc.so_reuseport", 0), ("grpc.http2.max_ping_strikes", 0)]
    server = grpc.aio.server(handlers=[handler], options=options)
    port = server.add_insecure_port(f"{HOST}:0")
    await server.start()
    return server, port


async def _watch_status(feed: Feed, request: market_pb2.WatchStatusRequest, call: Any) -> None:
    if request.symbols:
        raise Refused(_NO_CHOICE)
    stream = feed.open(_authorization(call))
    try:
        await call.send_initial_metadata(feed.headers(stream))
        async for frames in feed.read(stream):
            size = 1 if feed.has_odd_framing else UPDATES_PER_BATCH
            for message in (
                _batches(frames, size) if request.batches else (frame.protobuf for frame in frames)
            ):
                await call.write(message)
    except grpc.aio.InternalError:
        # The gate went away during a write.
        pass
    finally:
        feed.close(stream)


def _batches(frames: list[Frame], size: int) -> Iterator[bytes]:
    for start in range(0, len(frames), size):
        yield nested(
            _BATCH, b"".join(nested(_UPDATES, frame.protobuf) for frame in frames[start : start + size])
        )


def _authorization(call: Any) -> str | None:
    return next((value for name, value in call.invocation_metadata() if name == "authorization"), None)


async def _abort(call: Any, refusal: Refused) -> None:
    problem = refusal.problem
    await call.abort(_CODES[problem["status"]], problem["detail"], (("haltline-code", problem["code"]),))
