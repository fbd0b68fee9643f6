"""A haltline binary, serving a drill on loopback ports of its own choosing."""

import json
import re
import subprocess
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

T = TypeVar("T")

PATIENCE = 60
PORTS = ["--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"]
NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Fault(Exception):
    """A check failed."""


def eastern(text: str) -> str:
    """A New York time, such as `2024-06-12 10:00`, as the service writes it."""
    local = datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("America/New_York"))
    return local.astimezone(UTC).isoformat().replace("+00:00", "Z")


def eventually(what: str, look: Callable[[], T | None]) -> T:
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        if time.monotonic() > deadline:
            raise Fault(f"gave up waiting until {what}")
        time.sleep(0.05)
    return found


class Server:
    def __init__(self, binary: Path, folder: Path, arguments: list[str]) -> None:
        log = folder / "log"
        with log.open("w") as file:
            self.process = subprocess.Popen(
                [binary, *arguments, *PORTS],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                env={"TMPDIR": str(folder)},
            )

        def addresses() -> re.Match[str] | None:
            if self.process.poll() is not None:
                raise Fault(f"the server ended: {log.read_text()}")
            return re.search(r"(127\.0\.0\.1:\d+)\D.*?(127\.0\.0\.1:\d+)\D", self._serving(log))

        try:
            self.http, self.grpc = eventually("the server starts", addresses).groups()
        except Fault:
            self.kill()
            raise

    @staticmethod
    def _serving(log: Path) -> str:
        lines = log.read_text().splitlines(keepends=True)
        return "".join(line for line in lines if "serving" in line.lower())

    @classmethod
    def serve(cls, binary: Path, folder: Path, database: str = "", *flags: str) -> "Server":
        database = database or f"sqlite://{folder}/haltline.db"
        return cls(binary, folder, ["serve", "--clock", "manual", "--database", database, *flags])

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def send(self, method: str, path: str, body: str | None = None) -> tuple[int, str]:
        data = body.encode() if body else None
        headers = {"Content-Type": "application/json"}
        request = urllib.request.Request(f"http://{self.http}{path}", data, headers, method=method)
        try:
            response = NO_PROXY.open(request, timeout=PATIENCE)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return response.status, response.read().decode()

    def call(self, method: str, path: str, body: object = None) -> tuple[int, Any]:
        status, text = self.send(method, path, None if body is None else json.dumps(body))
        return status, json.loads(text)

    def ok(self, method: str, path: str, body: object = None) -> Any:
        status, answer = self.call(method, path, body)
        if status != 200:
            raise Fault(f"{method} {path} {json.dumps(body):.300} gave {status}: {answer}")
        return answer

    def events(self, path: str) -> list[dict[str, Any]]:
        """A stream's messages, up to its first heartbeat."""
        messages: list[dict[str, Any]] = []
        with NO_PROXY.open(f"http://{self.http}{path}", timeout=PATIENCE) as stream:
            for line in stream:
                field, _, value = line.decode().rstrip().partition(": ")
                if (field, value) == ("event", "heartbeat"):
                    return messages
                if field == "event":
                    name = value
                # How a replay is cut into pages is no promise.
                elif field == "data" and name != "passed_over":
                    messages.append({"event": name, "data": json.loads(value)})
        raise Fault(f"{path} ended with no heartbeat")
