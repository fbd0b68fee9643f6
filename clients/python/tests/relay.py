"""A TCP relay on loopback that can hold back what the node sends, or lose everything."""

import queue
import socket
import threading
import time
from contextlib import suppress

#: The header of an HTTP/2 PING frame that is no acknowledgement.
PING = bytes.fromhex("000008 06 00 00000000")


class Relay:
    def __init__(self, address: str) -> None:
        host, port = address.split(":")
        self._upstream = (host, int(port))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self._slow_from: float | None = None
        self._is_dead = False
        #: Those whose bytes vanish, for good.
        self._lost: set[socket.socket] = set()
        self.connections = self.pings = 0
        #: While this is clear, bytes wait in the relay.
        self.flows = threading.Event()
        self.flows.set()
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self._spawn(self._accept)

    def slow_down(self) -> None:
        """From now on, a second of the node's takes two. Heartbeats then come every second, ever later."""
        self._slow_from = time.monotonic()

    def go_dead(self) -> None:
        """Every connection, and each new one until `revive`, loses its bytes and is never reset."""
        self._is_dead = True
        self._lost.update(self._sockets)

    def revive(self) -> None:
        self._is_dead = False

    def close(self) -> None:
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _spawn(self, work, *arguments) -> None:
        def run() -> None:
            with suppress(OSError, queue.Empty, queue.Full):
                work(*arguments)

        threading.Thread(target=run, daemon=True).start()

    def _accept(self) -> None:
        while True:
            near, _ = self._listener.accept()
            far = socket.create_connection(self._upstream)
            self._sockets += [near, far]
            self.connections += 1
            if self._is_dead:
                self._lost.update([near, far])
            for source, sink in [(near, far), (far, near)]:
                held = queue.Queue(10_000)
                self._spawn(self._read, source, held, source is far)
                self._spawn(self._write, sink, held)

    def _read(self, source: socket.socket, held: queue.Queue, is_from_node: bool) -> None:
        while chunk := source.recv(1 << 16):
            if source in self._lost:
                continue
            self.pings += 0 if is_from_node else chunk.count(PING)
            now = time.monotonic()
            delay = now - self._slow_from if is_from_node and self._slow_from else 0
            held.put((now + delay, chunk), timeout=60)

    def _write(self, sink: socket.socket, held: queue.Queue) -> None:
        while True:
            due, chunk = held.get(timeout=60)
            time.sleep(max(0, due - time.monotonic()))
            self.flows.wait(60)
            sink.sendall(chunk)
