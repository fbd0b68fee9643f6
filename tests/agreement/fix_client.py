"""The least FIX 4.4 client that can subscribe to the statuses of the market and of securities."""

import socket
import time
from collections.abc import Callable
from datetime import UTC, datetime

from server import PATIENCE, Fault

Fields = dict[int, str]

HEARTBEAT_SECONDS = 30
# "10=", three digits and the separator.
TRAILER_BYTES = 7


class FixClient:
    """It reads only while it waits, so it needs no thread."""

    def __init__(self, address: str) -> None:
        host, port = address.split(":")
        self._socket = socket.create_connection((host, int(port)), PATIENCE)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._unread, self._sent, self._received, self._is_on = b"", 0, 0, False
        #: The last SecurityStatus for each request and symbol.
        self.statuses: dict[tuple[str, str], Fields] = {}
        #: The last TradingSessionStatus.
        self.market: Fields = {}
        self._send("A", {98: "0", 108: str(HEARTBEAT_SECONDS)})
        self.read_until(lambda: None if self._is_on else "it is not logged on")
        self._send("g", {335: "market", 263: "1", 20000: "Y"})

    def subscribe(self, request: str, symbol: str) -> None:
        self._send("e", {324: request, 55: symbol, 263: "1", 20000: "Y", 20007: "Y"})

    def may_trade(self, request: str, symbol: str) -> bool:
        """The rule of docs/fix.md."""
        market_allows = self.market.get(340) == "2" or self.market.get(58) == "reopening"
        return market_allows and self.statuses.get((request, symbol), {}).get(326) == "17"

    def read_until(self, difference: Callable[[], str | None]) -> None:
        """FIX has no sequence to wait for. What has come is read first, since it may undo an agreement."""
        deadline = time.monotonic() + PATIENCE
        while self._read(0) and time.monotonic() < deadline:
            pass
        while found := difference():
            left = deadline - time.monotonic()
            if left <= 0:
                raise Fault(f"the FIX client: {found}")
            self._read(left)

    def close(self) -> None:
        self._socket.close()

    def _send(self, kind: str, fields: Fields) -> None:
        self._sent += 1
        sent_at = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}"
        head = {35: kind, 49: "AGREEMENT", 56: "HALTLINE", 34: str(self._sent), 52: sent_at}
        body = "".join(f"{tag}={value}\x01" for tag, value in (head | fields).items())
        message = f"8=FIX.4.4\x019={len(body)}\x01{body}".encode()
        self._socket.settimeout(PATIENCE)
        self._socket.sendall(message + b"10=%03d\x01" % (sum(message) % 256))

    def _read(self, seconds: float) -> bool:
        self._socket.settimeout(seconds)
        try:
            received = self._socket.recv(1 << 16)
        except (TimeoutError, BlockingIOError):
            return False
        if not received:
            raise Fault("the server closed the FIX connection")
        self._unread += received
        while len(parts := self._unread.split(b"\x01", 2)) == 3:
            end = len(parts[0]) + len(parts[1]) + 2 + int(parts[1].removeprefix(b"9="))
            if len(self._unread) < end + TRAILER_BYTES:
                break
            message, trailer = self._unread[:end], self._unread[end : end + TRAILER_BYTES]
            self._unread = self._unread[end + TRAILER_BYTES :]
            if trailer != b"10=%03d\x01" % (sum(message) % 256):
                raise Fault(f"a FIX message has the wrong length or checksum: {message + trailer!r}")
            pairs = (field.split("=", 1) for field in message.decode().split("\x01")[:-1])
            self._take({int(tag): value for tag, value in pairs})
        return True

    def _take(self, fields: Fields) -> None:
        self._received += 1
        if fields[34] != str(self._received):
            raise Fault(f"FIX message {self._received} has another number: {fields}")
        match fields[35]:
            case "A":
                self._is_on = True
            case "h":
                self.market = fields
            case "f":
                self.statuses[fields[324], fields[55]] = fields
            case "0":
                self._send("0", {})
            case "1":
                self._send("0", {112: fields[112]})
            case _:
                raise Fault(f"the FIX client was sent {fields}")
