"""Synthetic packets of the Consolidated Tape System, for the few messages that the story needs."""

import socket
import struct
from datetime import datetime

MILLIONTHS = 1_000_000


def message(kind: str, body: bytes = b"") -> bytes:
    """`kind` is the category, the type and the participant, such as `TSN`."""
    return struct.pack(">H3s8xB12x", 26 + len(body), kind.encode(), 1) + body


def trading_status(symbol: str, codes: str) -> bytes:
    """From NYSE, of its own listing. `codes` are the status and the reason."""
    return message("TSN", f"{symbol:11}0".encode() + bytes(32) + f"{codes:3}N0 ".encode())


def luld(symbol: str, indicator: str, lower: int = 0, upper: int = 0) -> bytes:
    prices = struct.pack(">8xqq8x", upper * MILLIONTHS, lower * MILLIONTHS)
    return message("TSS", f"{symbol:11}0".encode() + prices + f"F  N0{indicator}".encode())


def breach(level: int) -> bytes:
    return message("MLS", f"{level} ".encode())


class Line:
    def __init__(self, address: tuple[str, int]) -> None:
        self.address, self.sequence = address, 1

    def start_day(self, at: str) -> None:
        self._send(0, at, message("CAS"))

    def lose(self, count: int) -> None:
        self.sequence += count

    def send(self, at: str, *messages: bytes) -> None:
        self._send(self.sequence, at, *messages)
        self.sequence += len(messages)

    def _send(self, sequence: int, at: str, *messages: bytes) -> None:
        body = b"".join(messages)
        body += bytes(len(body) % 2)
        seconds = int(datetime.fromisoformat(at).timestamp())
        header = struct.pack(">BH2sIBII", 2, 20 + len(body), b"TO", sequence, len(messages), seconds, 0)
        checksum = struct.pack(">H", sum(header + body) % 65536)
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(header + checksum + body, self.address)
