"""Nodes of the real binary on a morning of their own: 12 June 2024, after a close of 4,000."""

import os
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from server import PATIENCE, Server, eventually

from haltline import Client, Gate

BINARY = Path(os.environ["HALTLINE_BINARY"])
DAY = date(2024, 6, 12)
#: 7% under the close (M2).
LEVEL_1 = 3720


def at(time: str) -> datetime:
    return datetime.fromisoformat(f"{DAY} {time}").replace(tzinfo=ZoneInfo("America/New_York"))


class Node:
    def __init__(
        self, folder: Path, *flags: str, clock: str = "manual", scheme: str = "http", **access
    ) -> None:
        folder.mkdir()
        self.database = ["--clock", clock, "--database", f"sqlite://{folder}/haltline.db"]
        self.server = Server(BINARY, folder, ["serve", *self.database, *flags])
        self.url = f"{scheme}://{self.server.grpc}"
        self.client = Client(self.url, timeout=PATIENCE, **access)

    def open_market(self) -> None:
        self.client.set_clock(at("10:00"))
        self.client.set_levels(DAY, prior_close=4000)

    def reaches(self, gate: Gate) -> None:
        """Waits until the gate has everything that this node has."""
        sequence = self.client.market().context.sequence
        eventually("the gate is level", lambda: gate.is_ready and gate.context().sequence >= sequence)

    def close(self) -> None:
        self.client.close()
        self.server.kill()


def becomes(gate: Gate, symbol: str, status: str) -> None:
    eventually(f"{symbol} is {status}", lambda: gate.status(symbol) == status)
    assert gate.may_trade(symbol) is (status == "trading")
