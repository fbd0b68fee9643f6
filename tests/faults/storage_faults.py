"""Faults that leave Postgres readable, and make it refuse writes."""

import contextlib
from collections.abc import Iterator
from random import Random

from ledger import GRACE, Halt
from postgres import Member
from stage import Stage
from waiting import background, eventually, pause


@contextlib.contextmanager
def trigger(primary: Member) -> Iterator[None]:
    primary.sql(
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'refused'; END $$;"
        "CREATE TRIGGER refuse BEFORE INSERT ON events FOR EACH ROW EXECUTE FUNCTION refuse()"
    )
    yield
    primary.sql("DROP FUNCTION refuse CASCADE")


def refuse(stage: Stage, random: Random, full_disk: bool, restart: bool = False) -> None:
    feeders, ledger = stage.feeders, stage.ledger
    level, hush, node = random.choice([1, 2, 3, None]), random.random() < 0.7, random.choice(stage.nodes)
    feeders.level = None
    feeders.wait_for_market()
    primary, _ = stage.cluster.whole()

    def refused() -> bool:
        return any(halt.outage is ledger.outage for halt in ledger.open.copy().values())

    def halt_until_refused() -> None:
        # On a full disk, a table's last page may still have room for a few.
        while ledger.outage and not feeders.level and not refused():
            halts.append(stage.probe.halt())

    halts: list[Halt] = []
    with (
        feeders.hush() if hush else contextlib.nullcontext(),
        primary.full_disk() if full_disk else trigger(primary),
        ledger.refusing(),
    ):
        if level and not full_disk:
            feeders.level = level
        sender = background(halt_until_refused)
        eventually("a halt is refused", refused)
        feeders.level = level
        if restart:
            node.restart()
        pause(GRACE + 1.2 + restart)
    eventually("the refused halt is acknowledged", lambda: not sender.is_alive())
    # A node may refuse to start on such a database, and its supervisor would then try again.
    if restart and node.process.poll() is not None:
        node.start()
    for halt in halts:
        stage.probe.resume(halt)
    feeders.wait_for_market()
