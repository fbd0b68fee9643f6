"""Faults of Postgres and its hosts, and the failovers that follow."""

import os
import signal
from random import Random

from clocks import true_time
from ledger import GRACE
from postgres import Member
from stage import Stage
from waiting import background, eventually, pause, require


def time_failover(stage: Stage, kind: str, old: Member, began: float) -> None:
    stage.cluster.primary(other_than=old)
    promoted = true_time()
    halt = stage.probe.halt()
    stage.failovers[kind].append((halt.acknowledged - began, halt.acknowledged - promoted))
    stage.probe.resume(halt)


def ask_to_switch(old: Member, new: Member) -> None:
    reply = old.patroni("POST", "/switchover", {"leader": old.name, "candidate": new.name}, timeout=60)
    # Patroni stops watching after a few seconds, and then says only that it does not know.
    require(reply.status == 200 or "status unknown" in reply.body, f"Patroni did not switch over: {reply}")


def crash(stage: Stage, _: Random) -> None:
    """Postgres drops every session and recovers from its log, when one of its processes is killed."""
    primary = stage.cluster.whole()[0]
    statement = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'checkpointer'"
    before = primary.sql(statement)
    os.kill(int(before[0]), signal.SIGKILL)
    eventually("Postgres recovers", lambda: stage.cluster.primary().try_sql(statement) not in (None, before))


def kill_postgres(stage: Stage, _: Random) -> None:
    primary, began = stage.cluster.whole()[0], true_time()
    os.kill(primary.postmaster(), signal.SIGKILL)
    time_failover(stage, "Postgres killed", primary, began)


def lose_host(stage: Stage, _: Random) -> None:
    primary, began = stage.cluster.whole()[0], true_time()
    # A host that loses power closes no connection.
    with primary.host.parted_from([*stage.cluster.hosts, *(node.host for node in stage.nodes)]):
        primary.kill()
        time_failover(stage, "host lost", primary, began)
    primary.start()


def isolate_primary(stage: Stage, _: Random) -> None:
    """The nodes still reach the old primary, which must acknowledge nothing."""
    primary, began = stage.cluster.whole()[0], true_time()
    with primary.host.parted_from(stage.cluster.hosts):
        time_failover(stage, "primary cut off", primary, began)


def part_briefly(stage: Stage, random: Random) -> None:
    with random.choice(stage.cluster.whole()).host.parted_from(stage.cluster.hosts):
        pause(random.uniform(0.2, GRACE + 1))


def switch_over(stage: Stage, _: Random) -> None:
    (primary, standby), began = stage.cluster.whole(), true_time()
    asking = background(lambda: ask_to_switch(primary, standby))
    time_failover(stage, "switchover", primary, began)
    asking.join()


def stale_name(stage: Stage, _: Random) -> None:
    """One node is left on the old primary, which returns as a standby and then falls behind."""
    stage.feeders.level = None
    stage.feeders.wait_for_market()
    (primary, standby), proxy = stage.cluster.whole(), stage.nodes[-1].proxy
    eventually("the proxy points at the primary", lambda: proxy.target() == primary.name)
    with proxy.stuck():
        ask_to_switch(primary, standby)
        stage.cluster.primary(other_than=primary)
        stage.cluster.whole()
        pause(1)
        replayer = int(primary.sql("SELECT pid FROM pg_stat_activity WHERE backend_type = 'startup'")[0])
        os.kill(replayer, signal.SIGSTOP)
        halt = stage.probe.halt()
        pause(GRACE + 1)
        require(proxy.in_use() <= {primary.name}, "the proxy did not stay on the old primary")
        os.kill(replayer, signal.SIGCONT)
    stage.probe.resume(halt)
