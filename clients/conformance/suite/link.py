"""The network in front of one port: a relay that can add TLS, freeze and reset."""

import asyncio
import socket
import ssl
import struct
from contextlib import suppress
from dataclasses import dataclass

HOST = "127.0.0.1"
READ_BYTES_MAX = 1 << 16


@dataclass(eq=False)
class _Connection:
    gate: asyncio.StreamWriter
    is_frozen: bool


class Link:
    def __init__(self, port_behind: int, tls: ssl.SSLContext | None) -> None:
        #: How many connections the gate has made, not counting those whose TLS handshake failed.
        self.accepted = 0
        #: Whether a new connection is accepted and then carries nothing.
        self.freezes_new = False
        self._port_behind, self._tls = port_behind, tls
        self._connections: set[_Connection] = set()
        self._server: asyncio.Server | None = None
        # Bound but not listening, so that connections are refused and no other program takes the port.
        self._socket = socket.socket()
        self._socket.bind((HOST, 0))
        self.url = f"{'https' if tls else 'http'}://{HOST}:{self._socket.getsockname()[1]}"

    async def listen(self) -> None:
        self._server = await asyncio.start_server(self._relay, sock=self._socket, ssl=self._tls)

    def freeze(self) -> None:
        """Each open connection stays open, and carries nothing more in either direction."""
        for connection in self._connections:
            connection.is_frozen = True

    def reset(self) -> None:
        for connection in self._connections:
            # With no time to linger, closing sends RST and not FIN.
            with suppress(OSError, AttributeError):
                raw = connection.gate.get_extra_info("socket")
                raw.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            connection.gate.transport.abort()

    def close(self) -> None:
        (self._server or self._socket).close()
        self.reset()

    async def _relay(self, from_gate: asyncio.StreamReader, to_gate: asyncio.StreamWriter) -> None:
        self.accepted += 1
        connection = _Connection(to_gate, self.freezes_new)
        self._connections.add(connection)
        with suppress(OSError, asyncio.CancelledError):
            to_gate.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            from_node, to_node = await asyncio.open_connection(HOST, self._port_behind)
            downstream = asyncio.create_task(_copy(from_node, to_gate, connection))
            try:
                await _copy(from_gate, to_node, connection)
            finally:
                downstream.cancel()
                to_node.close()
        self._connections.discard(connection)
        to_gate.close()


async def _copy(source: asyncio.StreamReader, sink: asyncio.StreamWriter, connection: _Connection) -> None:
    with suppress(OSError):
        while data := await source.read(READ_BYTES_MAX):
            if not connection.is_frozen:
                sink.write(data)
                await sink.drain()
    if not connection.is_frozen:
        sink.close()
