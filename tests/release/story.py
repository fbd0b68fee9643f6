"""A few synthetic days that give every kind of event, and halts of every sort. Symbols and values are invented."""

import socket
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any

import cts
from server import eastern, eventually

TIER_1 = ["BAND", "LIMT", "ABSB", "LATE", "LAST", "ADVS", "CLS.B", "PRFpD", "WAR.WS"]
TIER_2 = [
    "NEWS",
    "TRIO",
    "POST",
    "TWICE",
    "VOID",
    "BACK",
    "ROW",
    "BOTH",
    "HIST",
    "OLD",
    "SUB",
    "STUK",
    "POLL",
]
# The service saves a snapshot every so many events.
SNAPSHOT_EVERY = 10_000

POLLED = b"""Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time
2024-06-14,09:40:00,POLL,Synthetic,NYSE,News pending,,
2024-06-14,09:35:00,WAR WS,Synthetic,NYSE,LULD pause,2024-06-14,09:40:00
"""


class Story(ABC):
    day = ""
    #: Where the story may write its sources file.
    folder: Path

    @abstractmethod
    def serve(self, *flags: str) -> None:
        """Starts the server, or starts it again on the same database."""

    @abstractmethod
    def send(self, method: str, path: str, body: object = None) -> Any:
        """Sends one request, and gives its answer."""

    def play(self) -> None:
        self.serve()
        self.the_pilot()
        self.declared_halts_and_lists()
        self.circuit_breakers()
        self.other_settings()
        self.several_sources()
        self.an_exchange_feed()
        self.what_stays_open()

    def the_pilot(self) -> None:
        self.begin("2011-09-14", level_1="9900", level_2="8700", level_3="7450")
        self.send("POST", "/v1/closes", {"index": "djia", "closes": [{"date": "2011-08-15", "close": 11000}]})
        self.send("PUT", "/v1/securities/PLOT", {"tier": 1, "prior_close": 60})
        self.at("09:30").trade("PLOT", 60, "opening")
        self.at("10:00").trade("PLOT", 60)
        self.at("10:04").trade("PLOT", 54)
        self.at("10:15").trade("PLOT", 55)

    def declared_halts_and_lists(self) -> None:
        self.begin("2024-06-12", prior_close="4990")
        self.send("PUT", "/v1/levels/2024-06-12", {"prior_close": "5000"})
        self.list_securities()
        history = [
            self.row("HIST", "luld_pause", "2024-01-02 10:00", "2024-01-02 10:05"),
            self.row("HIST", "luld_pause", "2024-01-02 11:00"),
            self.row("HIST", "news_pending", "2024-01-03 09:00"),
            self.row("HIST", "news_released", "2024-01-04 09:00", "2024-01-04 09:45"),
            self.row("SUB", "news_pending", "2024-02-01 08:00", superseded=True),
            self.row("SUB", "regulatory", "2024-02-05 08:00", "2024-02-06 10:00"),
            self.row("OLD", "filings", "2024-03-01 08:00"),
            self.row("STUK", "sec_suspension", "2024-03-04 08:00"),
            self.row(None, "mwcb_l1", "2020-03-09 09:34:13", "2020-03-09 09:49:13"),
        ]
        self.rows(*history)
        self.rows(*history)
        self.rows(
            self.row("ENDS", "merger", "2024-04-01 08:00"), end_open_at=self.instant("2024-04-02 00:00")
        )
        self.rows(self.row("AGIN", "etf", "2024-04-01 08:00"), end_open_at=self.instant("2024-04-02 00:00"))
        self.at("08:10").rows(self.row("AGIN", "etf", "2024-04-01 08:00"), current=True)
        self.at("09:30")
        for symbol in TIER_1[:6]:
            self.trade(symbol, 50, "opening")

        # Three parties halt one security, and each ends only its own.
        self.at("09:40").halt("TRIO", "news_pending", note="synthetic")
        self.halt("TRIO", "operational", declared_by="exchange")
        self.halt("TRIO", "sec_suspension", declared_by="regulator")
        self.at("09:45").resume("TRIO")
        self.at("09:50").resume("TRIO", declared_by="exchange")

        # A resumption is announced, and put off.
        self.halt("POST", "news_pending")
        self.at("09:52").resume("POST", "09:55")
        self.at("09:54").resume("POST", "10:10")

        # A repeat, which a late resumption shows to have been a second halt.
        self.at("10:00").halt("TWICE", "news_pending", "10:00")
        self.at("10:03").halt("TWICE", "news_pending", "10:03")
        self.at("10:04").resume("TWICE", "10:02")

        self.at("10:05").quote("LIMT", "47.40", "47.50")
        self.quote("BAND", "47.00", "49.00")
        self.at("10:06").send("PUT", "/v1/securities/BAND/bands", {"lower": "46.00", "upper": "53.00"})
        self.at("10:10:15").trade("LIMT", 44, "reopening")
        self.annul(self.halt("VOID", "etf"))

        # A list shows a pause, gives its end, and revises that. Another list spells a symbol otherwise.
        self.at("10:21").rows(self.row("ROW", "luld_pause", "10:20"), current=True)
        self.at("10:23").rows(self.row("ROW", "luld_pause", "10:20", "10:25"), current=True)
        self.at("10:24").rows(self.row("ROW", "luld_pause", "10:20", "10:30"), current=True)
        self.rows(
            self.row("PRF$D", "unknown", "10:22:00.25"), self.row("CLS/B", "etf", "10:22"), current=True
        )
        self.at("10:26").rows(
            self.row("PRF PRD", "news_pending", "10:22", "10:40"),
            self.row("CLS B", "etf", "10:22", "10:35"),
            current=True,
        )
        self.halt("DBT-A", "news_pending")
        self.rows(self.row("GUE-C", "regulatory", "10:25"), current=True)

        # A declared halt and a row are one halt. An annulled halt stays so, though a list shows it.
        self.at("11:00:20").halt("BOTH", "news_pending")
        self.at("11:02").rows(self.row("BOTH", "news_pending", "11:00", "11:30"), current=True)
        self.rows(self.row("VOID", "etf", "10:10:15"), current=True)
        self.rows(self.row("WRNG", "regulatory", "11:01"), current=True)
        self.at("11:05").annul({"halt": self.send("GET", "/v1/halts?symbol=WRNG")["halts"][0]})
        self.at("11:10").halt("OLD", "filings")
        self.at("11:20").rows(trading=[{"symbol": "OLD", "at": self.instant("11:20")}])

        self.at("12:00").halt(None, "operational")
        self.at("12:10").resume(None)
        self.halt(None, "operational", declared_by="exchange")
        self.at("12:15").resume(None, "12:20", declared_by="exchange")
        notices = [{"symbol": "NEWS", "status": "triggered"}, {"symbol": "ROW", "status": "continued"}]
        self.at("13:00").send("POST", "/v1/short-sale-restrictions", {"notices": notices})
        self.send("POST", "/v1/short-sale-restrictions", {"notices": [{"symbol": "ROW", "status": "off"}]})
        self.at("15:00").halt("NEWS", "news_pending")

        # Late pauses end with the closing trade, or five minutes after the close (L19).
        self.at("15:48").halt("LAST", "luld_pause")
        self.at("15:52").halt("LATE", "luld_pause")
        self.at("15:59:30").index(4980)
        self.at("16:00:01").trade("LAST", 50, "closing")
        self.at("16:03").at("16:06")

        # The provisional close moves over a closure, and is withdrawn when that is called off.
        self.send("PUT", "/v1/calendar/2024-06-13", {"closed": True, "note": "synthetic"})
        self.send("PUT", "/v1/calendar/2024-06-13", {"closed": False, "note": "synthetic: called off"})

    def circuit_breakers(self) -> None:
        self.begin("2024-06-13", prior_close="5000")
        self.list_securities()
        self.at("09:00").resume("NEWS", "09:30")
        self.at("09:30").trade("ABSB", 50, "opening")
        self.at("09:31").index(4990)
        self.at("09:32").index(499)
        self.send("POST", "/v1/index/release", {"discard": True, "note": "synthetic"})

        # A false halt absorbs a pause, which comes back when the halt is annulled.
        self.at("09:40").halt("BACK", "luld_pause")
        false = self.at("09:41").index(4600)
        self.at("09:42").annul(false)
        self.at("09:43").index(4900)
        self.at("09:45").resume("BACK")

        # A spike is held, and the next value drops it (M20).
        self.at("09:50").index(4900)
        self.at("09:50:01").index(4600)
        self.at("09:50:02").index(4900)

        self.at("09:57").quote("ABSB", "47.40", "47.50")
        self.at("09:58").halt("LIMT", "luld_pause")
        self.rows(self.row("ROW", "luld_pause", "09:57:30"), current=True)
        self.halt("POST", "news_pending")
        self.at("09:59").resume("POST", "11:00")
        self.trade("BAND", 48)
        self.at("10:00").index(4650)
        auction = {"lower": "45.60", "upper": "50.40", "imbalance": {"side": "sell", "shares": 900}}
        self.at("10:01").send("PUT", "/v1/securities/BAND/auction", auction | {"indicative_price": "46.10"})

        self.at("10:05").index(4340)
        self.at("10:20:05").trade("ABSB", 46, "reopening")
        self.at("10:21").resume("LIMT")
        self.resume("BAND", "10:25")
        self.at("10:26").at("10:36").resume("TWICE")
        self.at("11:01").resume("DBT-A")
        self.at("14:00").halt(None, "mwcb_l3")
        self.at("17:00").halt(None, "mwcb_carryover")

    def other_settings(self) -> None:
        self.begin("2024-06-14", level_1="3720", level_2="3480", level_3="3200")
        self.list_securities()
        self.at("09:00").resume(None, reason="mwcb_carryover")
        self.at("09:30").trade("ADVS", 50, "opening")
        self.at("09:45")
        with published(POLLED) as url:
            self.serve("--advisory-pauses", "--overnight-bands", "--poll-halts", url)
            eventually("the list is polled", lambda: self.send("GET", "/v1/halts?symbol=POLL")["halts"])
            eventually(
                "it is heard", lambda: "halt_feed_silent" not in self.send("GET", "/v1/market")["warnings"]
            )
        self.at("10:00").quote("ADVS", "47.40", "47.50")
        self.at("10:00:20").quote("ADVS", "48.00", "48.10")
        self.at("11:00").halt(None, "mwcb_l1")
        self.at("11:16").resume(None)
        self.at("16:00:01").trade("ADVS", 49, "closing")
        self.at("17:00").trade("ADVS", 48)
        self.at("21:30")
        self.serve()

    def several_sources(self) -> None:
        self.begin("2024-06-17", prior_close="4000")
        self.list_securities()
        self.send("POST", "/v1/securities", {"securities": [{"symbol": "BARE"}, {"symbol": "OOPS"}]})
        self.send("DELETE", "/v1/securities/OOPS?forget=true")
        self.at("09:35").trade("BARE", 20)

        # A resumption arrives ahead of its halt, and two sources give different ends.
        self.at("10:06").resume("BAND", "10:05", source="tape")
        self.halt("BAND", "news_pending", "10:00", source="tape")
        self.at("10:10").halt("LAST", "news_pending", source="tape")
        self.at("10:12").rows(self.row("LAST", "news_pending", "10:10", "10:20"), current=True, source="list")
        self.at("10:15").resume("LAST", source="tape")

        self.at("10:30").halt("LIMT", "operational", source="tape", venue="XBOS")
        self.halt(None, "operational", source="tape", venue="XPHL")
        self.at("10:40").resume("LIMT", source="tape", venue="XBOS")
        self.resume(None, source="tape", venue="XPHL")
        self.at("11:00").send("DELETE", "/v1/securities/BARE")
        self.at("11:30").send("PUT", "/v1/securities/BARE", {"listed": True, "prior_close": 25})

    def an_exchange_feed(self) -> None:
        """A firm that follows the official notices, by day and by night, with a feed that loses packets."""
        self.day = "2024-06-18"
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            address = probe.getsockname()
        sources = self.folder / "sources.toml"
        sources.write_text(f'[[source]]\nname = "cts"\nkind = "cts"\nlines = [["127.0.0.1:{address[1]}"]]\n')
        line = cts.Line(address)

        def awaits(what: str, path: str, holds: Callable[[Any], object]) -> None:
            eventually(what, lambda: holds(self.send("GET", path)))

        def tape(time: str, *messages: bytes) -> None:
            line.send(self.instant(time), *messages)
            awaits("the packet is stored", "/v1/market", lambda market: market["as_of"] == self.instant(time))

        self.at("01:00")
        with published(b"") as receiver:
            flags = ["--follow", "official", "--overnight", "--webhook-allow", "127.0.0.0/8"]
            self.serve("--sources", str(sources), *flags)
            # Its one event comes while its receiver is up, so that its record then stands still.
            self.send(
                "POST", "/v1/webhooks", {"url": receiver, "topics": ["short_sales"], "symbols": ["LATE"]}
            )
            line.start_day(self.instant("01:30"))
            awaits("the feed is heard", "/v1/market", lambda market: "source_warnings" not in market)
            self.begin(self.day, prior_close="4000")
            self.list_securities()
            tape("09:30", cts.luld("BAND", "A", 47, 53))
            tape("09:40", cts.luld("BAND", "E"))
            tape("09:40:05", cts.luld("BAND", "F"))
            line.lose(3)
            tape("09:50", cts.trading_status("LATE", "2P"))
            awaits("the gap is found", "/v1/market", lambda market: "source_gap" in market["warnings"])
            tape("10:00", cts.trading_status("LATE", "3"))
            tape("10:30", cts.trading_status("LATE", "E A"))
            self.at("11:00").index(3700)
            tape("11:00:01", cts.breach(1))
            tape("15:00", cts.luld("BAND", "B", 46, 52))
            tape("15:30", cts.luld("BAND", " "))
            # The 19th is a holiday, whose evening starts the night of the 20th.
            self.day = "2024-06-19"
            self.at("20:56").send("PUT", "/v1/securities/BAND/bands", {"lower": "40", "upper": "60"})
            self.at("21:30")
        self.serve()

    def what_stays_open(self) -> None:
        self.begin("2024-06-20", prior_close="4000")
        self.list_securities()
        self.send(
            "PUT",
            "/v1/calendar/2024-06-21",
            {"closes_at": self.instant("2024-06-21 13:00"), "note": "synthetic"},
        )
        late = {"opens_at": self.instant("2024-06-24 11:00"), "note": "synthetic"}
        self.send("PUT", "/v1/calendar/2024-06-24", late)
        self.annul({"halt": self.send("GET", "/v1/halts?symbol=BOTH")["halts"][0]})
        self.at("09:30").trade("LIMT", 50, "opening")
        self.halt("ABSB", "luld_pause")
        self.halt("NEWS", "news_pending")
        self.halt("NEWS", "regulatory", declared_by="exchange")
        self.halt("POST", "corporate_action")
        self.resume("POST", "14:00")
        self.halt("OPN-B", "merger")
        self.halt("BAND", "operational", source="tape", venue="XBOS")
        self.at("09:32").index(3700)
        self.halt("NEWS", "news_pending", "09:32")
        self.rows(
            self.row("SUB", "news_pending", "09:31", "12:00"),
            self.row("HIST", "new_issue", "2024-06-21 08:00"),
            current=True,
        )

        # The snapshot falls here, among open, scheduled, absorbed and imported halts.
        # It comes late because a question about a later instant may have to fold all this filler.
        for _ in range(2):
            filler = [{"symbol": "FILL", "tier": 1 + row % 2} for row in range(SNAPSHOT_EVERY // 2)]
            self.send("POST", "/v1/securities", {"securities": filler})

        self.at("09:48").trade("LIMT", 50, "reopening")
        self.at("10:05").quote("LIMT", "47.40", "47.50")
        self.at("10:06").halt("LATE", "luld_pause")
        self.rows(self.row("ROW", "luld_pause", "10:04"), current=True)
        self.index(3750)

    def begin(self, day: str, **levels: str) -> None:
        self.day = day
        self.at("08:00").send("PUT", f"/v1/levels/{day}", levels)

    def list_securities(self) -> None:
        securities = [
            {
                "symbol": symbol,
                "name": "Synthetic",
                "tier": tier,
                "prior_close": 50,
                "listing_market": "Nasdaq",
            }
            for tier, symbols in [(1, TIER_1), (2, TIER_2)]
            for symbol in symbols
        ]
        self.send("POST", "/v1/securities", {"securities": securities})

    def instant(self, time: str) -> str:
        return eastern(time if " " in time else f"{self.day} {time}")

    def at(self, time: str) -> "Story":
        self.send("PUT", "/v1/clock", {"now": self.instant(time)})
        return self

    def index(self, value: int) -> Any:
        return self.send("POST", "/v1/index", {"value": value, "source": "synthetic"})

    def trade(self, symbol: str, price: int, kind: str = "regular") -> None:
        self.send("POST", "/v1/trades", {"trades": [{"symbol": symbol, "price": price, "kind": kind}]})

    def quote(self, symbol: str, bid: str, ask: str) -> None:
        self.send("POST", "/v1/quotes", {"quotes": [{"symbol": symbol, "bid": bid, "ask": ask}]})

    def notice(self, symbol: str | None, at: str | None) -> dict[str, str]:
        scope = {"symbol": symbol} if symbol else {"scope": "market"}
        return scope | ({"at": self.instant(at)} if at else {})

    def halt(self, symbol: str | None, reason: str, at: str | None = None, **more: str) -> Any:
        return self.send("POST", "/v1/halts", {**self.notice(symbol, at), "reason": reason, **more})

    def resume(self, symbol: str | None, at: str | None = None, **more: str) -> None:
        self.send("POST", "/v1/resumptions", self.notice(symbol, at) | more)

    def annul(self, receipt: Any) -> None:
        self.send("POST", f"/v1/halts/{receipt['halt']['id']}/annulment", {"note": "synthetic"})

    def row(self, symbol: str | None, reason: str, start: str, end: str = "", **more: bool) -> object:
        times = {"started_at": self.instant(start), "ends_at": self.instant(end) if end else None}
        return {"symbol": symbol, "reason": reason, "code": "SYN", "name": "Synthetic", **times, **more}

    def rows(self, *rows: object, **more: object) -> None:
        self.send("POST", "/v1/halt-imports", {"rows": rows, **more})


@contextmanager
def published(content: bytes) -> Iterator[str]:
    """A loopback address that serves `content`, and takes any POST."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.end_headers()
            self.wfile.write(content)

        def do_POST(self) -> None:
            self.rfile.read(int(self.headers["Content-Length"]))
            self.do_GET()

        def log_message(self, format: str, *args: Any) -> None:
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/halts.csv"
        finally:
            server.shutdown()
