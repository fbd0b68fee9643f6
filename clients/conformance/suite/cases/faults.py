"""Streams that break, and nodes that fail."""

from collections.abc import Callable

from ..feed import Heartbeats
from ..node import Node
from ..records import UNAVAILABLE, market, on_venue, security
from ..rules import Rule
from ..trial import REAL_STANDS_FOR_MS, Trial


async def frozen_node(trial: Trial) -> None:
    """A node's link carries nothing, on new connections too: the gate expires, and moves on by itself."""
    first = await trial.node(market(), security("IBM"))
    second = await trial.node(market(), security("IBM", "halted"), listens=False)
    first.stands_for_ms = REAL_STANDS_FOR_MS
    await trial.start_gate()
    await trial.reach(Rule.FAILOVER, first)
    first.freeze(also_new=True)
    connections, expires_at = first.connections(), first.expires_at()
    await trial.expires(Rule.EXPIRY, lambda: expires_at)
    await trial.until(Rule.FAILOVER, "a new connection", lambda: first.connections() > connections)
    await second.listen()
    await trial.expect(Rule.FAILOVER, second, {"status IBM -": "halted"})


async def frozen_connection(trial: Trial) -> None:
    """One connection carries nothing, as when a firewall forgets it: the gate makes another."""
    node = await trial.follow(market(), security("IBM"), stands_for_ms=REAL_STANDS_FOR_MS)
    node.freeze(also_new=False)
    node.send(security("IBM", "halted"))
    await trial.eventually(Rule.FAILOVER, "status IBM -", "halted")


async def node_without_heartbeats(trial: Trial) -> None:
    """The first node sends its records and never a heartbeat: the gate moves on to the second."""
    first = await trial.node(market(), security("IBM"))
    second = await trial.node(market(), security("IBM", "halted"), listens=False)
    first.heartbeats = Heartbeats.NONE
    await trial.start_gate()
    await trial.until(Rule.FAILOVER, "a request for the stream", lambda: first.streams_opened > 0)
    await second.listen()
    await trial.expect(Rule.FAILOVER, second, {"status IBM -": "halted"})


async def failover(trial: Trial) -> None:
    """The gate finds the one node that serves, though the nodes differ in their clocks and sequences."""
    await trial.node(listens=False)
    first = await trial.node(market(), security("IBM"), security("OLDN"))
    second = await trial.node(market(), security("IBM", "halted"))
    first.skew, second.skew, second.refusal = 3_600, -3_600, UNAVAILABLE
    await trial.start_gate()
    await trial.expect(Rule.FAILOVER, first, {"status IBM -": "trading"})

    first.refusal, second.refusal = UNAVAILABLE, None
    first.end_streams(UNAVAILABLE)
    await trial.expect(Rule.FAILOVER, second, {"status IBM -": "halted"})
    await trial.expect(Rule.NEW_COPY, second, {"status OLDN -": "unknown"}, "only the first node had it")

    first.refusal, second.refusal = None, UNAVAILABLE
    second.reset()
    await trial.expect(Rule.FAILOVER, first, {"status IBM -": "trading"})


async def reconnection(trial: Trial) -> None:
    """Nothing of the old copy survives a new stream: no record, no venue's halt, and no heartbeat."""
    old_market = market().changed(venues=[on_venue("XBOS", "")])
    node = await trial.follow(old_market, security("IBM"), security("OLDN"), security("GME", "halted"))
    node.heartbeats, streams = Heartbeats.NONE, node.streams_opened
    node.end_streams()
    node.forget("OLDN", "GME")
    node.send(market("reopening", has_directory=False))
    await trial.until(Rule.FAILOVER, "a new stream", lambda: node.streams_opened > streams)
    await trial.stays_out_of_touch(Rule.NEW_COPY, "the new stream has had no heartbeat")
    node.heartbeats = Heartbeats.REGULAR
    table = {
        "status OLDN -": "reopening",
        "order OLDN - buy 100000000 - - -": "no M14 - - -",
        "status GME -": "reopening",
        "status IBM XBOS": "trading",
    }
    await trial.expect(Rule.NEW_COPY, node, table, "only the old stream had its record")


async def broken_streams(trial: Trial) -> None:
    """An `error`, a connection reset and a clean end each drop the copy before its heartbeat expires."""
    node = await trial.follow(market(), security("IBM"))
    await _break(trial, node, "an error", lambda: node.end_streams(UNAVAILABLE))
    await _break(trial, node, "a connection reset", node.reset)
    await _break(trial, node, "a clean end", node.end_streams)


async def _break(trial: Trial, node: Node, how: str, break_stream: Callable[[], None]) -> None:
    node.refusal, requests = UNAVAILABLE, len(node.authorizations)
    break_stream()
    # A gate that asks again has seen the break.
    await trial.until(Rule.FAULT, f"a new request after {how}", lambda: len(node.authorizations) > requests)
    await trial.stays_out_of_touch(Rule.FAULT, f"after {how}", seconds=0.2)
    node.refusal = None
    node.send()
    await trial.expect(Rule.FAILOVER, node, {"status IBM -": "trading"})


async def no_opening_time(trial: Trial) -> None:
    """A stream without `haltline-opened-at` is a fault, since its heartbeats cannot be aged."""
    node = await trial.node(market(), security("IBM"))
    node.sends_opened_at = False
    await trial.start_gate()
    await trial.until(Rule.FAILOVER, "a request for the stream", lambda: node.streams_opened > 0)
    await trial.stays_out_of_touch(Rule.FAULT, "the stream has no haltline-opened-at")
    node.sends_opened_at = True
    await trial.expect(Rule.FAILOVER, node, {"status IBM -": "trading"})
