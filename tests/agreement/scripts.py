"""What is played besides the drills: the story, the stored journals, some mornings, and scenario files."""

import gzip
import json
import runpy
import sqlite3
import subprocess
from collections.abc import Callable, Iterator
from contextlib import closing
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from server import Fault, eastern
from story import Story

from play import BYSTANDER, ROOT, Play


class FollowedStory(Story):
    def __init__(self, play: Play) -> None:
        self.followed, self.folder = play, play.folder

    def serve(self, *flags: str) -> None:
        self.followed.serve(*flags)

    def send(self, method: str, path: str, body: object = None) -> Any:
        play, text = self.followed, json.dumps(body)
        answer = play.server.ok(method, path, body)
        if method != "GET":
            play.mention(path, text)
            play.after(f"{method} {path} {text:.200}")
        return answer


def stored(dump: Path, play: Play) -> None:
    """Followers start from what a release left open, and follow as that ends."""
    with closing(sqlite3.connect(play.folder / "haltline.db")) as database:
        database.executescript(gzip.decompress(dump.read_bytes()).decode())
    play.serve()
    for halt in play.server.ok("GET", "/v1/halts?active=true")["halts"]:
        party = "primary" if halt["declared_by"] == "rule" else halt["declared_by"]
        notice = {"symbol": halt["symbol"], "halt_id": halt["id"], "declared_by": party}
        play.server.ok("POST", "/v1/resumptions", notice)
        play.after(f"POST /v1/resumptions {json.dumps(notice)}")
    play.server.ok("PUT", "/v1/clock", {"now": eastern("2024-06-21 09:00")})
    play.after("a later day begins")


class Desk:
    """Sends requests on a morning of its own, and says what the server must answer after each."""

    def __init__(self, play: Play) -> None:
        self.play = play
        play.serve()
        self.send("PUT", "/v1/clock", {"now": eastern("2024-06-12 10:00")})
        self.send("PUT", "/v1/levels/2024-06-12", {"prior_close": 4000})

    def send(self, method: str, path: str, body: object = None, **statuses: str) -> Any:
        answer = self.play.server.ok(method, path, body)
        self.play.mention(path, json.dumps(body))
        self.play.after(f"{method} {path} {json.dumps(body)}")
        for symbol, status in statuses.items():
            self.expect(symbol, status)
        return answer

    def expect(self, symbol: str, status: str, query: str = "") -> None:
        _, answer = self.play.server.call("GET", f"/v1/securities/{symbol}/eligibility{query}")
        if answer.get("code", answer["status"]) != status:
            raise Fault(f"the server itself should say {status} for {symbol}{query}: {answer}")


def forgetting(play: Play) -> None:
    desk = Desk(play)
    for symbol in [BYSTANDER, "OOPS", "HELD"]:
        desk.send("PUT", f"/v1/securities/{symbol}", {"tier": 1, "prior_close": 50})
    desk.send("POST", "/v1/halts", {"symbol": "HELD", "reason": "news_pending"}, OOPS="trading")
    desk.send("DELETE", "/v1/securities/OOPS?forget=true", OOPS="unknown_symbol")
    before = desk.send("DELETE", "/v1/securities/HELD?forget=true", HELD="halted")["sequence"]
    # An undone import forgets many in one commit.
    wrong = [{"symbol": f"WRONG{letter}", "tier": 2} for letter in "ABC"]
    through = desk.send("POST", "/v1/securities", {"securities": wrong})["sequence"]
    desk.send(
        "POST", "/v1/directory-rollbacks", {"after": before, "through": through}, WRONGB="unknown_symbol"
    )
    desk.send("DELETE", f"/v1/securities/{BYSTANDER}", IBM="halted")
    desk.send("PUT", f"/v1/securities/{BYSTANDER}", {"listed": True}, IBM="trading")


def one_venue(play: Play) -> None:
    """One venue's halt binds only the questions about that venue (H8)."""
    desk = Desk(play)
    everywhere = {"symbol": "XYZ", "source": "tape"}
    boston = everywhere | {"venue": "XBOS"}
    desk.send("POST", "/v1/halts", boston | {"reason": "operational"}, XYZ="trading")
    desk.expect("XYZ", "halted", "?venue=XBOS")
    desk.send("POST", "/v1/halts", everywhere | {"reason": "news_pending"}, XYZ="halted")
    desk.send("PUT", "/v1/clock", {"now": eastern("2024-06-12 10:05")})
    desk.send("POST", "/v1/resumptions", boston, XYZ="halted")
    desk.send("PUT", "/v1/clock", {"now": eastern("2024-06-12 10:10")})
    desk.send("POST", "/v1/resumptions", everywhere, XYZ="trading")
    whole_venue = {"scope": "market", "venue": "XBOS", "reason": "operational"}
    desk.send("POST", "/v1/halts", whole_venue, IBM="trading")
    desk.expect(BYSTANDER, "halted", "?venue=XBOS")


def spellings(play: Play) -> None:
    """A dash can mean a class or a preferred, and the directory says which."""
    desk = Desk(play)
    play.symbols |= {"ABR.D", "ABRpD", "ABR PRD", "abr.d", "BRK B", "BRK-B", "BRK.B", "BRKpB", "ibm"}
    desk.send("POST", "/v1/halts", {"symbol": "ABR-D", "reason": "news_pending"}, ABRpD="halted")
    desk.send(
        "POST", "/v1/short-sale-restrictions", {"notices": [{"symbol": "BRKpB", "status": "triggered"}]}
    )
    for symbol in ["BRK.B", "BRKpB", "ABRpD"]:
        desk.send("PUT", f"/v1/securities/{symbol}", {"tier": 1, "prior_close": 50})
    desk.expect("BRK-B", "ambiguous_symbol")
    for symbol in ["BRK.B", "BRKpB", "ABRpD"]:
        desk.send("DELETE", f"/v1/securities/{symbol}?forget=true")


def orders(play: Play) -> None:
    """Each thing that an order is compared with, a venue's halt over them, and an auction."""
    play.symbols |= {"F240621C00012000", "AAPL  240621C00190000"}
    desk = Desk(play)
    for symbol, close in [(BYSTANDER, 100), ("PENNY", "0.10")]:
        desk.send("PUT", f"/v1/securities/{symbol}", {"tier": 1, "prior_close": close})
    desk.send("PUT", "/v1/securities/NOCLOSE", {"tier": 2})
    desk.send("PUT", f"/v1/securities/{BYSTANDER}/bands", {"lower": "95.00", "upper": "105.00"})
    # A lower band of zero limits a sale to zero.
    desk.send("PUT", "/v1/securities/PENNY/bands", {"lower": 0, "upper": "0.25"})
    desk.send("POST", "/v1/trades", {"trades": [{"symbol": "NOCLOSE", "price": 20}]})
    desk.send(
        "POST", "/v1/short-sale-restrictions", {"notices": [{"symbol": BYSTANDER, "status": "triggered"}]}
    )
    desk.send(
        "POST", "/v1/halts", {"symbol": BYSTANDER, "venue": "XBOS", "reason": "operational"}, IBM="trading"
    )
    # A straddle state, a limit state, and the pause that follows.
    for bid, ask in [("94.00", "96.00"), ("94.00", "95.00")]:
        desk.send(
            "POST", "/v1/quotes", {"quotes": [{"symbol": BYSTANDER, "bid": bid, "ask": ask}]}, IBM="trading"
        )
    desk.send("POST", "/v1/halts", {"symbol": BYSTANDER, "reason": "luld_pause"}, IBM="paused")
    auction = {
        "reference": "95.00",
        "lower": "90.25",
        "upper": "105.00",
        "extensions": 1,
        "indicative_price": "93.10",
    }
    desk.send(
        "PUT",
        f"/v1/securities/{BYSTANDER}/auction",
        auction | {"imbalance": {"side": "sell", "shares": 4200}},
    )
    desk.send("POST", "/v1/index", {"value": 3720}, PENNY="halted")
    if missing := {"yes", "yes L11", "no", "no L11", "no R2", "no U1", "no M7"} - set(play.verdicts):
        raise Fault(f"no order check gave {missing}")
    cautions = {f"market_order_in_{state}" for state in ["straddle_state", "limit_state", "auction"]}
    if missing := {*cautions, "short_sale,bands", "0", "published", "93100000", "4200"} - play.shown:
        raise Fault(f"no reply had {missing}")


class ScenarioServer:
    """What the scenarios' runner takes for its server."""

    def __init__(self, play: Play) -> None:
        self.play = play
        self.flags: list[str] = []

    def kill(self) -> None:
        self.play.stop()

    def set_clock(self, now: str) -> None:
        if not self.play.running:
            self.play.serve(*self.flags)
        self.play.server.ok("PUT", "/v1/clock", {"now": now})
        self.play.after(f"the clock moves to {now}")

    def call(self, method: str, path: str, body: str | None = None) -> tuple[int, object]:
        status, text = self.play.server.send(method, path, body)
        self.play.mention(path, body)
        self.play.after(f"{method} {path} {body or ''}")
        return status, json.loads(text, parse_float=Decimal) if text else text

    def load(self, arguments: list[str], folder: Path) -> None:
        command = [str(self.play.binary), *arguments, "--http", f"http://{self.play.server.http}"]
        ran = subprocess.run(command, cwd=folder, text=True, capture_output=True, check=False)
        if ran.returncode:
            raise Fault(f"{' '.join(arguments)} failed: {ran.stderr}")
        self.play.after(" ".join(arguments))


Script = Callable[[Play], None]


def own_scripts() -> Iterator[tuple[str, Script]]:
    yield "the story", lambda play: FollowedStory(play).play()
    yield "a forgotten security", forgetting
    yield "one venue's halt", one_venue
    yield "other spellings", spellings
    yield "orders", orders
    for dump in sorted(ROOT.glob("tests/stored/*/sqlite.sql.gz")):
        yield f"the journal that {dump.parent.name} stored", partial(stored, dump)


def scenario_scripts(runner_file: str, files: list[Path]) -> Iterator[tuple[str, Script]]:
    runner = runpy.run_path(runner_file)

    def script(lines: list[tuple[int, str]], folder: Path, play: Play) -> None:
        try:
            runner["play"](ScenarioServer(play), lines, folder)
        except runner["Mismatch"] as mismatch:
            raise Fault(f"the server itself fails the scenario, at {mismatch}") from None

    for file in files:
        for title, lines in runner["scenarios"](file):
            for order in runner["orders"](lines):
                played = f" (lines {' '.join(str(number) for number, _ in order)})" if order != lines else ""
                yield f"{file.name}: {title}{played}", partial(script, order, file.parent)
