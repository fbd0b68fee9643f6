"""A Haltline node on its own host, behind its own HAProxy."""

import contextlib
import secrets
import signal
import socket
from collections.abc import Iterator
from pathlib import Path

from clocks import Clock
from network import Host
from postgres import DEPLOY, PASSWORD
from waiting import eventually, require
from web import Reply, call

KEY = secrets.token_hex(24)
DATABASE = f"postgres://haltline:{PASSWORD}@127.0.0.1:5432/haltline"


class Proxy:
    def __init__(self, host: Host) -> None:
        self.socket = Path(f"/run/{host.name}.haproxy")
        words = ["haproxy", "-db", "-f", str(DEPLOY / "haproxy.cfg")]
        self.process = host.start(words, {"HAPROXY_SOCKET": str(self.socket)})
        eventually("HAProxy finds the primary", lambda: self.socket.exists() and self.target())

    def _ask(self, line: str) -> str:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(str(self.socket))
            connection.sendall(f"{line}\n".encode())
            return connection.makefile().read().strip()

    def _servers(self) -> list[dict[str, str]]:
        names, *rows = (line.split(",") for line in self._ask("show stat -1 4 -1").splitlines())
        return [dict(zip(names, row, strict=False)) for row in rows]

    def _tell_all(self, order: str) -> None:
        complaint = self._ask("; ".join(f"{order} primary/{row['svname']}" for row in self._servers()))
        require(not complaint, f"HAProxy refused `{order}`: {complaint}")

    def target(self) -> str | None:
        """The host that gets new connections, if there is just one."""
        up = [row["svname"] for row in self._servers() if row["status"].startswith("UP")]
        return up[0] if len(up) == 1 else None

    def in_use(self) -> set[str]:
        return {row["svname"] for row in self._servers() if row["scur"] != "0"}

    def cut(self) -> None:
        eventually("there is a connection to cut", self.in_use)
        self._tell_all("shutdown sessions server")

    @contextlib.contextmanager
    def stuck(self) -> Iterator[None]:
        """Keeps pointing where it does now, as a cached DNS name would."""
        self._tell_all("disable health")
        yield
        self._tell_all("enable health")


class Node:
    def __init__(self, host: Host, binary: Path, faketime: Path) -> None:
        self.host, self.name, self.binary = host, host.name, binary
        self.clock = Clock(host.name, faketime / "libfaketimeMT.so.1")
        self.proxy = Proxy(host)
        self.start()

    def start(self) -> None:
        settings = {"HALTLINE_DATABASE": DATABASE, "HALTLINE_FIRST_KEY": KEY}
        words = [str(self.binary), "serve", "--http", f"{self.host.address}:8080"]
        # An index this near its levels never closes a gap (K6), and a node that never says yes cannot say it wrongly.
        words += ["--unknown-when", "never"]
        self.process = self.host.start(words, self.clock.environment | settings)

    def restart(self) -> None:
        self.process.kill()
        self.process.wait()
        self.start()

    @contextlib.contextmanager
    def frozen(self) -> Iterator[None]:
        self.process.send_signal(signal.SIGSTOP)
        yield
        self.process.send_signal(signal.SIGCONT)

    def call(self, method: str, path: str, body: object = None, timeout: float = 1.5) -> Reply:
        return call(f"{self.host.address}:8080", f"Bearer {KEY}", method, path, body, timeout)

    def wait_until_ready(self) -> None:
        def ready() -> bool:
            require(self.process.poll() is None, f"{self.name} ended with status {self.process.returncode}")
            return self.call("GET", "/health/ready").status == 200

        eventually(f"{self.name} is ready", ready)
