"""What a gate that is in touch says of a symbol."""

import asyncio

from ..feed import Heartbeats
from ..records import (
    ambiguous_symbol,
    answer,
    auction,
    bands,
    market,
    on_venue,
    reopening,
    security,
    unknown_symbol,
)
from ..rules import Failure, Rule
from ..trial import REFUSED, Trial

BUY = "buy 100000000 - - -"
YES = "yes - - - -"


async def records(trial: Trial) -> None:
    """A record gives its symbol's status, and replaces the whole of the one before at once."""
    node = await trial.follow(
        market(),
        security("IBM", bands=bands()).changed(venues=[on_venue("XBOS", "IBM")]),
        security("GME", "paused"),
        security("BRK.B", "halted"),
        security("BCpC", "halted"),
        security("BCPC"),
        security("AAPL", "reopening"),
        security("DARK", "unknown", ("not_covered", "K2")),
    )
    table = {
        "market": "trading",
        "status IBM -": "trading",
        "status GME -": "paused",
        "status BRK.B -": "halted",
        "status BCpC -": "halted",
        "status BCPC -": "trading",
        "status AAPL -": "reopening",
        "status DARK -": "unknown",
    }
    await trial.expect(Rule.STATUS, node, table)

    node.send(security("IBM"), security("GME"), security("BCPC", "paused"), security("BCPC", "halted"))
    table = {
        "status IBM XBOS": "trading",
        "order IBM - buy 1000000 - - -": YES,
        "status GME -": "trading",
        "status BCPC -": "halted",
    }
    await trial.expect(Rule.RECORDS, node, table)

    node.heartbeats = Heartbeats.FIRST_ONLY
    node.send(security("IBM", "halted"))
    await trial.eventually(Rule.RECORDS, "status IBM -", "halted")
    node.send(market("halted"))
    await trial.eventually(Rule.RECORDS, "market", "halted")


async def contradictions(trial: Trial) -> None:
    """A record whose `may_trade` and `status` disagree, or that has an `error`, is no yes."""
    node = await trial.follow(market(has_directory=False), *map(security, ["IBM", "GME", "OLDN", "BRKB"]))
    node.send(security("IBM").changed(may_trade=False), security("GME").changed(status="halted"))
    table = {
        "status IBM -": "unknown",
        f"order IBM - {BUY}": REFUSED,
        "status GME -": "halted",
        f"order GME - {BUY}": REFUSED,
    }
    await trial.expect(Rule.STATUS, node, table, "may_trade and status disagree")

    node.send(unknown_symbol("OLDN"), ambiguous_symbol("BRKB", "BRKB", "BRK.B"))
    table = {
        "status OLDN -": "unknown",
        f"order OLDN - {BUY}": REFUSED,
        "status BRKB -": "unknown",
        "status BRKB XBOS": "unknown",
        f"order BRKB - {BUY}": REFUSED,
        f"order BRKB XBOS {BUY}": REFUSED,
        "reopening BRKB": "-",
    }
    await trial.expect(Rule.STATUS, node, table, "its record has an error")

    node.send(security("OLDN").changed(error=unknown_symbol("OLDN").data["error"]))
    table = {"status OLDN -": "unknown", f"order OLDN - {BUY}": REFUSED}
    await trial.expect(Rule.STATUS, node, table, "its record has an error, and says trading")


async def other_symbols(trial: Trial) -> None:
    """A symbol with no record has the status `other_symbols`, which is `unknown` with a directory."""
    halted = [security("GME", "halted"), security("BRK.B", "halted")]
    node = await trial.follow(market(has_directory=False, unchecked=["bands"]), security("IBM"), *halted)
    table = {
        "status NEWCO -": "trading",
        "status A1 XBOS": "trading",
        f"order NEWCO - {BUY}": "yes - - bands -",
        "status GME -": "halted",
    }
    await trial.expect(Rule.OTHER_SYMBOLS, node, table, "no directory")

    # A gate may resolve another symbology, or not know it. It may not take it for a security with no record.
    for symbol in ["gme", "BRK/B", "BRK-B", "brk.b"]:
        table = {
            f"status {symbol} -": "unknown | halted",
            f"order {symbol} - {BUY}": f"{REFUSED} | no H2 - - -",
        }
        await trial.expect(Rule.OTHER_SYMBOLS, node, table, "another way to write a halted symbol")

    node.send(market("reopening", has_directory=False))
    table = {"status NEWCO -": "reopening", f"order NEWCO - {BUY}": "no M14 - - -", "status IBM -": "trading"}
    await trial.expect(Rule.OTHER_SYMBOLS, node, table, "the market is reopening")

    # The market and its `eligibility` both say trading here, as on a real node.
    node.send(market(has_directory=True, unchecked=["bands"]))
    table = {
        "status NEWCO -": "unknown",
        "status NEWCO XBOS": "unknown",
        "status NEWCO.A -": "unknown",
        f"order NEWCO - {BUY}": REFUSED,
        f"order NEWCO XBOS {BUY}": REFUSED,
        "status IBM -": "trading",
    }
    await trial.expect(Rule.OTHER_SYMBOLS, node, table, "it is not in the directory")

    node.send(market("halted"))
    table = {"status NEWCO -": "unknown", f"order NEWCO - {BUY}": REFUSED}
    await trial.expect(Rule.OTHER_SYMBOLS, node, table, "it is not in the directory, and stops_all is set")


async def stops_all(trial: Trial) -> None:
    """The market's record alone halts every security. Its clearing frees those that say `trading`."""
    securities = [security("IBM", bands=bands()), security("AAPL"), security("GME", "paused")]
    node = await trial.follow(market(), *securities)
    for status, rule in [("halted", "M7"), ("closed", "C1"), ("unknown", "K1")]:
        node.send(market(status))
        table = {
            "market": status,
            "status IBM -": status,
            "status IBM XBOS": status,
            f"order IBM - {BUY}": f"no {rule} - - -",
            "order IBM XBOS sell - - - -": f"no {rule} - - -",
            "status GME -": "paused",
            f"order GME - {BUY}": "no L14 - - -",
        }
        await trial.expect(Rule.STOPS_ALL, node, table, "no security record has followed the market's")

    node.send(market("halted").changed(status="trading"))
    table = {"status IBM -": "unknown | halted", f"order IBM - {BUY}": "no M7 - - -"}
    await trial.expect(Rule.STOPS_ALL, node, table, "stops_all is set, although the market says trading")

    node.send(market("halted"), security("MSFT"))
    await trial.expect(Rule.STOPS_ALL, node, {"status MSFT -": "halted"}, "its record came during the halt")

    node.send(security("AAPL", "reopening"), market("reopening"))
    table = {
        "market": "reopening",
        "status IBM -": "trading",
        f"order IBM - {BUY}": YES,
        "status AAPL -": "reopening",
        f"order AAPL - {BUY}": "no M14 - - -",
        "status GME -": "paused",
    }
    await trial.expect(Rule.STOPS_ALL, node, table, "stops_all has been cleared")


async def venues(trial: Trial) -> None:
    """A venue's halt, of one security or of all, applies on that venue and nowhere else."""
    in_boston = security("IBM").changed(venues=[on_venue("XPHL", "IBM"), on_venue("XBOS", "IBM")])
    node = await trial.follow(market(has_directory=False), in_boston, security("AAPL"))
    table = {
        "status IBM XBOS": "halted",
        "status IBM XPHL": "halted",
        f"order IBM XBOS {BUY}": "no H8 - - -",
        "status IBM -": "trading",
        "status IBM XNYS": "trading",
        f"order IBM XNYS {BUY}": YES,
        "status AAPL XBOS": "trading",
    }
    await trial.expect(Rule.VENUES, node, table, "two venues have halted IBM")
    table = {"status IBM xbos": "halted | unknown", f"order IBM xbos {BUY}": f"no H8 - - - | {REFUSED}"}
    await trial.expect(Rule.VENUES, node, table, "XBOS has halted IBM")

    node.send(market(has_directory=False).changed(venues=[on_venue("IEXG", "")]))
    table = {
        "status AAPL IEXG": "halted",
        f"order AAPL IEXG {BUY}": "no H8 - - -",
        "status IBM IEXG": "halted",
        "status NEWCO IEXG": "halted",
        f"order NEWCO IEXG {BUY}": "no H8 - - -",
        "market": "trading",
        "status AAPL -": "trading",
        "status NEWCO XNYS": "trading",
        f"order AAPL XNYS {BUY}": YES,
    }
    await trial.expect(Rule.VENUES, node, table, "IEXG has halted all securities")

    node.send(market())
    await trial.expect(Rule.VENUES, node, {"status AAPL IEXG": "trading"}, "IEXG has resumed")


async def reopenings(trial: Trial) -> None:
    """A gate passes `reopening` on exactly, and takes the market's while `stops_all` overrides a record."""
    collars = {"reference": None, "lower": "0.00", "upper": "0.0315", "source": "computed"}
    sparse = reopening(
        "closing_auction", extensions=0, collars=collars, imbalance={"side": "none", "shares": None}
    )
    node = await trial.follow(
        market(),
        security("IBM"),
        security("GME", "paused").changed(reopening=auction()),
        security("NEWS", "halted").changed(reopening=reopening("halted")),
        security("PENY", "paused").changed(reopening=sparse),
    )
    whole = (
        "quote_only 1718201100123456 2 95000000 80750000 105000100 published 91070000 sell 5000000000 down"
    )
    table = {
        "reopening GME": whole,
        "reopening NEWS": "halted - - - - - - - - - -",
        "reopening PENY": "closing_auction - 0 - 0 31500 computed - none - -",
        "reopening IBM": "-",
        "reopening NEWCO": "-",
        "status GME -": "paused",
        "order GME - buy 91070000 - - -": "no L14 - - -",
    }
    await trial.expect(Rule.REOPENING, node, table)

    of_market = answer("", "halted", ("mwcb_l1", "M7"))
    of_market["reopening"] = reopening("halted", next_at="2024-06-12T14:15:00Z")
    node.send(market("halted").changed(eligibility=of_market))
    table = {"reopening IBM": "halted 1718201700000000 - - - - - - - - -", "reopening GME": whole}
    await trial.expect(Rule.REOPENING, node, table, "stops_all is set")


async def changes(trial: Trial) -> None:
    """The changes interface reports the present statuses, each later one, and the loss of touch."""
    node = await trial.follow(market(), security("IBM"), security("GME", "paused"))

    async def reported(symbol: str, status: str, waiting: "asyncio.Task[str] | None" = None) -> None:
        question = f"await {symbol} {status}"
        if (reply := await (waiting or trial.ask(question))) != status:
            raise Failure(Rule.CHANGES, question, status, reply)

    async def begin_waiting(symbol: str, status: str) -> "asyncio.Task[str]":
        waiting = asyncio.create_task(trial.ask(f"await {symbol} {status}"))
        done, _ = await asyncio.wait([waiting], timeout=0.2)
        if done and status != "unknown":
            raise Failure(Rule.CHANGES, f"await {symbol} {status}", "no reply yet", waiting.result())
        return waiting

    await reported("-", "trading")
    await reported("GME", "paused")

    waiting = await begin_waiting("IBM", "halted")
    node.send(security("IBM", "halted"))
    await reported("IBM", "halted", waiting)

    waiting = await begin_waiting("-", "halted")
    node.send(market("halted"))
    await reported("-", "halted", waiting)

    waiting = await begin_waiting("IBM", "trading")
    node.send(market(), security("IBM"))
    await reported("IBM", "trading", waiting)

    # No record announces this change: the last heartbeat only expires.
    waiting = await begin_waiting("IBM", "unknown")
    usual_ms, node.stands_for_ms = node.stands_for_ms, 500
    node.send()
    node.heartbeats = Heartbeats.NONE
    await reported("IBM", "unknown", waiting)

    waiting = await begin_waiting("IBM", "trading")
    node.stands_for_ms, node.heartbeats = usual_ms, Heartbeats.REGULAR
    await reported("IBM", "trading", waiting)
