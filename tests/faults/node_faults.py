"""Faults of a node, its connections and the clocks."""

from random import Random

from clocks import stepped
from ledger import GRACE
from sources import CALM
from stage import Stage
from waiting import eventually, pause


def a_while(random: Random) -> float:
    """Mostly brief, and one time in five long enough for a stale answer to count."""
    return GRACE + random.uniform(0.7, 1.5) if random.random() < 0.2 else random.uniform(0.05, 0.6)


def kill(stage: Stage, random: Random) -> None:
    random.choice(stage.nodes).restart()


def freeze(stage: Stage, random: Random) -> None:
    node = random.choice(stage.nodes)
    with node.frozen():
        pause(a_while(random))
        # The others must write, even if this one froze with the lock.
        random.choice([probe for probe in stage.own_probes if probe.node is not node]).value(CALM)


def cut(stage: Stage, random: Random) -> None:
    for node in random.sample(stage.nodes, random.choice([1, 1, 2, 3])):
        node.proxy.cut()


def end_sessions(stage: Stage, random: Random) -> None:
    address = random.choice(stage.nodes).host.address
    statement = f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE client_addr = '{address}'"
    eventually("there is a session to end", lambda: stage.cluster.primary().try_sql(statement))


def part(stage: Stage, random: Random) -> None:
    with random.choice(stage.nodes).host.parted_from(stage.cluster.hosts):
        pause(random.uniform(0.2, GRACE + 2))


def step_clocks(stage: Stage, random: Random, direction: int, everywhere: bool) -> None:
    clocks = [random.choice(stage.nodes).clock]
    if everywhere:
        clocks = [member.clock for member in stage.cluster.members] + [node.clock for node in stage.nodes]
    # A timed halt is what a clock that runs ahead could end.
    if direction > 0:
        stage.feeders.level = random.choice([1, 2])
    stage.feeders.wait_for_market()
    with stepped(clocks, direction * random.choice([10, 1_200, 3_600, 3_600])):
        pause(random.uniform(0.3, GRACE + 1))
