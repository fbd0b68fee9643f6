"""For how long a copy may be used."""

import time

from ..feed import Heartbeats
from ..records import market, security
from ..rules import Rule
from ..trial import REAL_STANDS_FOR_MS, Trial

HOUR = 3_600


async def first_heartbeat(trial: Trial) -> None:
    """A gate says no before it connects, and while it has every record but no heartbeat."""
    node = await trial.node(market(has_directory=False), security("IBM"), listens=False)
    node.heartbeats = Heartbeats.NONE
    await trial.start_gate()
    await trial.stays_out_of_touch(Rule.FIRST_HEARTBEAT, "no node listens yet", seconds=0)
    await node.listen()
    await trial.until(Rule.FAILOVER, "a request for the stream", lambda: node.streams_opened > 0)
    await trial.stays_out_of_touch(Rule.FIRST_HEARTBEAT, "the records have come, but no heartbeat")
    node.heartbeats = Heartbeats.REGULAR
    await trial.expect(Rule.FIRST_HEARTBEAT, node, {"status IBM -": "trading"})


async def silence(trial: Trial) -> None:
    """The stream stays open and sends nothing: the copy expires after two seconds."""
    node = await trial.follow(market(), security("IBM"), stands_for_ms=REAL_STANDS_FOR_MS)
    node.heartbeats = Heartbeats.NONE
    await trial.expires(Rule.EXPIRY, node.expires_at)
    node.heartbeats = Heartbeats.REGULAR
    await trial.eventually(Rule.FAILOVER, "status IBM -", "trading")


async def shorter_heartbeat(trial: Trial) -> None:
    """The last heartbeat's own `stands_for_ms` counts, even if an earlier heartbeat would last longer."""
    node = await trial.follow(market(), security("IBM"))
    node.stands_for_ms = 800
    node.send()
    await trial.reach(Rule.EXPIRY, node)
    node.heartbeats = Heartbeats.NONE
    await trial.expires(Rule.EXPIRY, node.expires_at)


async def records_without_heartbeats(trial: Trial) -> None:
    """Records that keep coming do not extend a heartbeat's life."""
    node = await trial.follow(market(), security("IBM"), stands_for_ms=REAL_STANDS_FOR_MS)
    node.heartbeats = Heartbeats.NONE

    def expires_at() -> float:
        node.send(market(), security("IBM"))
        return node.expires_at()

    await trial.expires(Rule.EXPIRY, expires_at)


async def backlog(trial: Trial) -> None:
    """Heartbeats keep arriving, but each has waited longer in a queue than the one before."""
    node = await trial.follow(market(), security("IBM"), stands_for_ms=REAL_STANDS_FOR_MS)
    began_at = time.monotonic()
    # They arrive every second, so a gate that counts from their arrival never notices.
    node.lag = lambda sent_at: (sent_at - began_at) * 4
    await trial.expires(Rule.AGEING, node.expires_at, seconds=1.2)
    node.lag = lambda sent_at: 0
    await trial.eventually(Rule.FAILOVER, "status IBM -", "trading")


async def backlog_from_the_start(trial: Trial) -> None:
    """Even the first heartbeat has expired when it arrives. Only `haltline-opened-at` shows it."""
    node = await trial.node(market(), security("IBM"))
    node.stands_for_ms, node.lag = 700, lambda sent_at: 1.0
    await trial.start_gate()
    await trial.until(Rule.FAILOVER, "a stream that is read for a second", lambda: node.expires_at() > 0)
    await trial.stays_out_of_touch(Rule.AGEING, "each heartbeat is good for 700 ms, and took 1,000 to arrive")
    node.stands_for_ms, node.lag = REAL_STANDS_FOR_MS, lambda sent_at: 0
    await trial.eventually(Rule.FAILOVER, "status IBM -", "trading")


async def node_clock_ahead(trial: Trial) -> None:
    """The node's clock is an hour ahead: the copy still expires on time."""
    await _skewed(trial, HOUR)


async def node_clock_behind(trial: Trial) -> None:
    """The node's clock is an hour behind: the gate still answers, and the copy expires on time."""
    await _skewed(trial, -HOUR)


async def _skewed(trial: Trial, skew: float) -> None:
    node = await trial.node(market(), security("IBM"))
    node.stands_for_ms, node.skew = REAL_STANDS_FOR_MS, skew
    await trial.start_gate()
    await trial.eventually(Rule.AGEING, "status IBM -", "trading")
    node.heartbeats = Heartbeats.NONE
    await trial.expires(Rule.AGEING, node.expires_at)
