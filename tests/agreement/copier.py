"""A cache that only copies the server-sent events of `GET /v1/status`, as a user's might."""

import json
import re
import socket
import threading
from contextlib import suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse
from typing import Any
from urllib.parse import urlencode

from server import PATIENCE, Fault


def is_plain(symbol: str) -> bool:
    """Capitals and digits, unless they end as an option's symbol does."""
    return bool(re.fullmatch("[A-Z0-9]+", symbol)) and not re.fullmatch(r".+\d{6}[CP]\d+", symbol)


class Copier:
    def __init__(self, address: str, symbols: list[str] | None) -> None:
        self.market: dict[str, Any] = {}
        self.records: dict[str, dict[str, Any]] = {}
        self._sequence, self._fault = -1, ""
        self._news = threading.Condition()
        connection = HTTPConnection(address, timeout=PATIENCE)
        connection.request(
            "GET", "/v1/status" + (f"?{urlencode({'symbols': ','.join(symbols)})}" if symbols else "")
        )
        self._socket, response = connection.sock, connection.getresponse()
        if response.status != 200:
            raise Fault(f"the status stream was refused: {response.status} {response.read().decode()}")
        threading.Thread(target=self._copy, args=[response], daemon=True).start()

    def reach(self, sequence: int) -> None:
        with self._news:
            if not self._news.wait_for(lambda: self._fault or self._sequence >= sequence, PATIENCE):
                raise Fault(f"no heartbeat reached event {sequence}; the last had {self._sequence}")
        if self._fault:
            raise Fault(f"the status stream broke: {self._fault}")

    def status(self, symbol: str) -> str:
        """By the three things that the stream's documentation asks of a reader."""
        other = self.market["other_symbols"] if is_plain(symbol) else "unknown"
        status = self.records[symbol]["status"] if symbol in self.records else other
        return str(self.market["status"] if status == "trading" and self.market["stops_all"] else status)

    def close(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()

    def _copy(self, response: HTTPResponse) -> None:
        name, fault = "", "it ended"
        try:
            with response:
                for line in response:
                    field, _, value = line.decode().rstrip().partition(": ")
                    if field == "event":
                        name = value
                    elif field == "data":
                        self._take(name, json.loads(value))
        except (OSError, HTTPException, ValueError, Fault) as error:
            fault = repr(error)
        with self._news:
            self._fault = fault
            self._news.notify_all()

    def _take(self, name: str, data: dict[str, Any]) -> None:
        if name == "market":
            self.market = data
        elif name == "security":
            self.records[data["asked"]] = data
        elif name == "heartbeat":
            with self._news:
                self._sequence = data["sequence"]
                self._news.notify_all()
        elif name == "error":
            raise Fault(str(data))
