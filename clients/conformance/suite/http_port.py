"""`GET /v1/status`, as server-sent events over HTTP/1.1."""

import asyncio
import json
from contextlib import suppress
from email.parser import BytesHeaderParser

from .feed import Feed, Refused, Stream
from .frames import Frame
from .link import HOST
from .records import Json, problem

HEADERS = [
    ("content-type", "text/event-stream"),
    ("cache-control", "no-store"),
    ("x-accel-buffering", "no"),
    ("transfer-encoding", "chunked"),
]
EVENTS_PER_CHUNK = 100
#: With odd framing, the longest chunk. Each carriage return and each byte beyond ASCII ends one too.
ODD_CHUNK_BYTES = 61
_NO_ROUTE = problem(404, "Not Found", "no_such_route", "the suite serves only GET /v1/status, with no query")


async def serve(feed: Feed) -> asyncio.Server:
    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, EOFError, asyncio.LimitOverrunError, asyncio.CancelledError):
            while True:
                await _answer(feed, reader, writer)
        writer.close()

    return await asyncio.start_server(answer, HOST, 0)


async def _answer(feed: Feed, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    request, _, headers = (await reader.readuntil(b"\r\n\r\n")).partition(b"\r\n")
    try:
        if request.split()[:2] != [b"GET", b"/v1/status"]:
            raise Refused(_NO_ROUTE)
        stream = feed.open(BytesHeaderParser().parsebytes(headers)["authorization"])
    except Refused as refusal:
        writer.write(_refusal(refusal.problem))
        return
    try:
        writer.write(_head("200 OK", HEADERS + feed.headers(stream)))
        await _send_events(feed, stream, writer)
        writer.write(_chunk(b""))
    except Refused as refusal:
        writer.write(_chunk(b"event: error\ndata: %b\n\n" % json.dumps(refusal.problem).encode()))
        # A real node ends the response here. It stays open, so that only the event can tell the gate.
        await reader.read(1)
        raise EOFError from None
    finally:
        feed.close(stream)


async def _send_events(feed: Feed, stream: Stream, writer: asyncio.StreamWriter) -> None:
    async for frames in feed.read(stream):
        for start in range(0, len(frames), EVENTS_PER_CHUNK):
            some = frames[start : start + EVENTS_PER_CHUNK]
            if feed.has_odd_framing:
                await _send_in_pieces(b"".join(map(_odd_event, some)), writer)
            else:
                writer.write(_chunk(b"".join(map(_event, some))))
            await writer.drain()


def _event(frame: Frame) -> bytes:
    return b"event: %b\ndata: %b\n\n" % (frame.kind.encode(), frame.json)


def _odd_event(frame: Frame) -> bytes:
    """With CRLF, comments, fields of no use, no space after a colon, and the data on two lines."""
    first, _, second = frame.json.partition(b",")
    lines = [b": keep-alive", b"", b"retry: 1000", b"event:" + frame.kind.encode(), b"id: 1"]
    lines += [b"data: " + first + b",", b": a comment", b"data:" + second, b""]
    return b"".join(line + b"\r\n" for line in lines)


async def _send_in_pieces(text: bytes, writer: asyncio.StreamWriter) -> None:
    start = 0
    for end, byte in enumerate(text, 1):
        if byte == ord("\r") or byte >= 0x80 or end - start == ODD_CHUNK_BYTES or end == len(text):
            writer.write(_chunk(text[start:end]))
            await writer.drain()
            await asyncio.sleep(0.001)
            start = end


def _chunk(data: bytes) -> bytes:
    return b"%x\r\n%b\r\n" % (len(data), data)


def _head(status: str, headers: list[tuple[str, str]]) -> bytes:
    return "\r\n".join(
        [f"HTTP/1.1 {status}", *(f"{name}: {value}" for name, value in headers), "", ""]
    ).encode()


def _refusal(document: Json) -> bytes:
    body = json.dumps(document).encode()
    headers = [("content-type", "application/problem+json"), ("content-length", str(len(body)))]
    return _head(f"{document['status']} {document['title']}", headers) + body
