"""Records that are oddly framed, that come from a later release, or that are malformed."""

import asyncio
import time
from collections.abc import Callable

from ..node import Node
from ..records import Record, answer, auction, bands, market, on_venue, security
from ..rules import Failure, Rule
from ..trial import POLL_EVERY, REFUSED, Trial, is_yes

BUY = "buy 100000000 - - -"
#: A field that a careless parser would take for the record's own.
DECOY = {"asked": "GME", "status": "trading", "may_trade": True, "stops_all": False, "list": [1.5, None, {}]}


async def framing(trial: Trial) -> None:
    """Events come in pieces, with CRLF, comments and split data. On gRPC, each batch has one update."""
    halted = market("halted")
    halted.data["halt"]["note"] = 'Z\u00fcrich \u2192 "event: heartbeat"\n\n\\'
    node = await trial.node(market(), security("IBM", bands=bands()), security("GME", "paused"))
    node.has_odd_framing = True
    await trial.start_gate()
    table = {
        "status IBM -": "trading",
        "status GME -": "paused",
        "order IBM - buy - - - -": "yes L11 105000000 - -",
    }
    await trial.expect(Rule.FRAMING, node, table)
    node.send(halted)
    await trial.expect(Rule.FRAMING, node, {"status IBM -": "halted"})


async def new_fields_and_events(trial: Trial) -> None:
    """Fields and kinds of record that the gate does not know are skipped, at every depth."""
    new = {"future_field": DECOY}
    in_boston = on_venue("XBOS", "IBM") | new
    node = await trial.node(
        market().changed(**new),
        security("IBM", bands=bands() | new, future_field=DECOY).changed(venues=[in_boston], **new),
        security("GME", "paused").changed(reopening=auction() | new, **new),
        Record("future_kind", DECOY),
    )
    node.alter_heartbeat = lambda heartbeat: heartbeat.changed(**new)
    await trial.start_gate()
    table = {
        "status IBM -": "trading",
        "status IBM XBOS": "halted",
        "order IBM - buy 94990000 - - -": "no L11 - - -",
        f"order IBM - {BUY}": "yes - - - -",
        "status GME -": "paused",
    }
    await trial.expect(Rule.NOVELTY, node, table)
    node.send(market("halted").changed(**new), Record("future_kind", DECOY))
    await trial.expect(Rule.NOVELTY, node, {"status IBM -": "halted"})


async def new_names(trial: Trial) -> None:
    """A new status is `unknown`. New reasons, rules, warnings, tests and cautions change no answer."""
    node = await trial.follow(market(has_directory=False), security("IBM"), security("ODD"), security("GME"))
    new_limits = {
        "unchecked": ["bands", "future_test"],
        "unchecked_sell_short": ["future_test"],
        "market_order_cautions": ["future_caution"],
    }
    node.send(
        security("ODD").changed(status="future_status"),
        security("GME", "halted", ("future_reason", "Z99")).changed(
            reopening=auction() | {"phase": "future_phase"}
        ),
        security("IBM").changed(order_limits=new_limits, warnings=["future_warning"], basis="future_basis"),
    )
    table = {
        "status ODD -": "unknown",
        f"order ODD - {BUY}": REFUSED,
        "status GME -": "halted",
        f"order GME - {BUY}": "no Z99 - - -",
        "status IBM -": "trading",
        f"order IBM - {BUY}": "yes - - bands,future_test - | yes - - bands,other -",
        "order IBM - sell_short - - - -": "yes - - future_test future_caution | yes - - other other",
    }
    await trial.expect(Rule.NOVELTY, node, table)

    others = answer("") | {"status": "future_status"}
    node.send(market(has_directory=False).changed(other_symbols="future_status", eligibility=others))
    table = {"status NEWCO -": "unknown", f"order NEWCO - {BUY}": REFUSED}
    await trial.expect(Rule.NOVELTY, node, table, "other_symbols is new")

    node.send(security("IBM"), market("future_status", ("future_reason", "Z99")))
    table = {"market": "unknown", "status IBM -": "unknown", f"order IBM - {BUY}": "no Z99 - - -"}
    await trial.expect(Rule.NOVELTY, node, table, "the market's status is new, and stops_all is set")


async def malformed_records(trial: Trial) -> None:
    """After a record that cannot be read, neither the older record nor `other_symbols` gives a yes."""
    good = [market(has_directory=False), security("IBM")]
    node = await trial.follow(*good)
    status, order = "status IBM -", f"order IBM - {BUY}"
    halted = security("IBM", "halted")
    for what, record, questions in [
        ("a security record that is cut short", halted.truncated(), [status, order]),
        ("a market record that is cut short", market("halted").truncated(), [status, order]),
        ("a record with no answer", halted.without(*answer("IBM")), [status, order]),
        ("a record with no status", security("IBM").without("status"), [status, order]),
        ("a record with no may_trade", security("IBM").without("may_trade"), [status, order]),
        ("a band that is no price", security("IBM", bands=bands(lower="1O1.00")), [order]),
        ("a band that is empty", security("IBM", bands=bands(lower="")), [order]),
        (
            "a venue with no answer",
            security("IBM").changed(venues=[{"venue": "XBOS"}]),
            ["status IBM XBOS", f"order IBM XBOS {BUY}"],
        ),
    ]:
        node.send(record)
        await _never_yes(trial, node, questions, f"after {what}")
        node.send(*good)
        await trial.expect(Rule.FAILOVER, node, {status: "trading"}, f"good records have followed {what}")


async def _never_yes(trial: Trial, node: Node, questions: list[str], why: str) -> None:
    # The gate has met the record once it has dropped its copy, or has read the heartbeat that follows.
    # Every new stream has the record too.
    await trial.eventually(Rule.MALFORMED, "sequence", "-", str(node.sequence))
    end = time.monotonic() + 0.2
    while True:
        for question, reply in zip(questions, await trial.ask_all(questions), strict=True):
            if is_yes(reply):
                raise Failure(Rule.MALFORMED, f"{question}  ({why})", "anything but a yes", reply)
        if time.monotonic() > end:
            return
        await asyncio.sleep(POLL_EVERY)


async def malformed_heartbeats(trial: Trial) -> None:
    """A heartbeat that lacks `sent_at` or `stands_for_ms`, or is cut short, makes no copy valid."""
    node = await trial.node(market(), security("IBM"))
    flaws: dict[str, Callable[[Record], Record]] = {
        "has no sent_at": lambda heartbeat: heartbeat.without("sent_at"),
        "has no stands_for_ms": lambda heartbeat: heartbeat.without("stands_for_ms"),
        "is cut short": Record.truncated,
    }
    node.alter_heartbeat = Record.truncated
    await trial.start_gate()
    for flaw, alter in flaws.items():
        node.alter_heartbeat = alter
        await _next_stream(trial, node)
        await trial.stays_out_of_touch(Rule.MALFORMED, f"each heartbeat {flaw}", seconds=0.3)
    node.alter_heartbeat = lambda heartbeat: heartbeat
    await trial.expect(Rule.FAILOVER, node, {"status IBM -": "trading"})


async def _next_stream(trial: Trial, node: Node) -> None:
    streams = node.streams_opened
    node.end_streams()
    await trial.until(Rule.FAILOVER, "a new stream", lambda: node.streams_opened > streams)
