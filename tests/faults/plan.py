"""The kinds of fault, and the order in which a seed plays them."""

import re
from collections.abc import Callable
from functools import partial
from random import Random
from typing import NamedTuple

import cluster_faults
import node_faults
import storage_faults
from stage import Stage
from waiting import require


class Kind(NamedTuple):
    name: str
    # How many of every 1,000 faults. The slow kinds are the rare ones.
    share: int
    play: Callable[[Stage, Random], None]


def clock_step(direction: int, everywhere: bool) -> Callable[[Stage, Random], None]:
    return partial(node_faults.step_clocks, direction=direction, everywhere=everywhere)


KINDS = [
    Kind("node: kill -9", 180, node_faults.kill),
    Kind("node: SIGSTOP", 170, node_faults.freeze),
    Kind("connections: cut", 250, node_faults.cut),
    Kind("connections: ended by Postgres", 180, node_faults.end_sessions),
    Kind("partition: a node from Postgres", 40, node_faults.part),
    Kind("partition: the primary or its standby, briefly", 15, cluster_faults.part_briefly),
    Kind("clock: one node ahead", 20, clock_step(1, everywhere=False)),
    Kind("clock: one node back", 20, clock_step(-1, everywhere=False)),
    Kind("clock: all ahead", 20, clock_step(1, everywhere=True)),
    Kind("clock: all back", 20, clock_step(-1, everywhere=True)),
    Kind("storage: full disk", 12, partial(storage_faults.refuse, full_disk=True)),
    Kind("storage: refusing trigger", 12, partial(storage_faults.refuse, full_disk=False)),
    Kind("storage: trigger and restart", 6, partial(storage_faults.refuse, full_disk=False, restart=True)),
    Kind("Postgres: crash", 23, cluster_faults.crash),
    Kind("failover: Postgres killed", 12, cluster_faults.kill_postgres),
    Kind("failover: host lost", 4, cluster_faults.lose_host),
    Kind("failover: primary cut off by a partition", 5, cluster_faults.isolate_primary),
    Kind("switchover", 7, cluster_faults.switch_over),
    Kind("switchover: a node left on the old primary", 4, cluster_faults.stale_name),
]


def plan(count: int, random: Random, only: str) -> list[Kind]:
    """Every kind comes once before any comes twice, and each 1,000 hold the exact shares."""
    kinds = [kind for kind in KINDS if re.search(only, kind.name)]
    require(kinds, f"no kind of fault matches {only}")
    rest = [kind for kind in kinds for _ in range(kind.share - 1)]
    faults: list[Kind] = []
    while len(faults) < count:
        faults += random.sample(kinds, len(kinds)) + random.sample(rest, len(rest))
    return faults[:count]
