"""What must hold once the faults have stopped."""

import json
import math
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from clocks import seconds_of, stamp, true_time
from ledger import SKEW, Ledger
from network import ENVIRONMENT, command
from nodes import DATABASE, Node
from postgres import Member
from readers import FREE
from stage import Stage
from waiting import eventually, require


def same(what: str, acknowledged: Iterable[Hashable], stored: Iterable[Hashable]) -> None:
    wanted, found = Counter(acknowledged), Counter(stored)
    require(wanted, f"no {what} were acknowledged")
    require(not wanted - found, f"acknowledged {what} were lost: {list(wanted - found)[:10]}")
    require(not found - wanted, f"{what} are doubled or false: {list(found - wanted)[:10]}")


def events(primary: Member, kind: str) -> list[tuple[float, Any]]:
    rows = primary.sql(f"SELECT recorded_ns, body FROM events WHERE kind = '{kind}' ORDER BY sequence")
    return [(int(at) / 1e9, json.loads(body)[kind]) for at, body in (row.split("|", 1) for row in rows)]


def key(halt: Any) -> tuple[str | None, int | None, str]:
    return halt["symbol"], halt["level"], stamp(seconds_of(halt["started_at"]))


def journal_is_what_was_sent(primary: Member, ledger: Ledger) -> None:
    values = (value for _, value in events(primary, "index_accepted"))
    same("index values", ledger.values, ((v["source"], v["sequence"], float(v["value"])) for v in values))
    sent = {(halt.symbol, halt.level, halt.at): halt for halt in ledger.halts}
    same("halts", sent.keys(), (key(halt) for _, halt in events(primary, "halt_started")))

    for recorded, halt in events(primary, "halt_ended"):
        require(sent[key(halt)].released < recorded + SKEW, f"a halt ended early: {halt}")
    stored = [json.loads(row) for row in primary.sql("SELECT body FROM halts")]
    same("rows of halts", sent.keys(), map(key, stored))
    for halt in stored:
        released = sent[key(halt)].released
        if halt["symbol"]:
            end = halt["ends_at"] and stamp(seconds_of(halt["ends_at"]))
            require(end == (None if released == math.inf else stamp(released)), f"a wrong end: {halt}")
        else:
            require(halt["annulment"], f"an acknowledged annulment was lost: {halt}")
    latest = int(primary.sql("SELECT max(clock_ns) FROM batches")[0]) / 1e9
    require(latest < true_time() + SKEW, f"the journal has reached {stamp(latest)}, which is the future")


def nodes_agree(nodes: list[Node], ledger: Ledger) -> None:
    symbols = [FREE, *(halt.symbol for halt in ledger.halts[-5_000:] if halt.symbol)]

    def view(node: Node) -> list[Any] | None:
        replies = (
            node.call("GET", "/v1/market"),
            node.call("POST", "/v1/eligibility", {"symbols": symbols}, 30),
        )
        if any(reply.status != 200 for reply in replies):
            return None
        return [reply.body | {"as_of": None, "index_age_seconds": None} for reply in replies]

    def shared_view() -> list[Any] | None:
        first, *others = map(view, nodes)
        return first if all(other == first for other in others) else None

    _, eligibility = eventually("the nodes give the same answers", shared_view, every=0.5)
    stopped = {result["symbol"] for result in eligibility["results"] if not result["may_trade"]}
    wrong = stopped ^ (ledger.open.keys() & symbols)
    require(not wrong, f"the nodes agree on a wrong answer for {list(wrong)[:10]}")


def check(stage: Stage) -> str:
    """Returns what the audit printed."""
    for reader in stage.readers:
        judged = reader.tally["yes"] and reader.tally["under acknowledged halts"]
        require(judged, f"the reader of {reader.node.name} saw too little to judge: {reader.tally}")
    nodes_agree(stage.nodes, stage.ledger)
    journal_is_what_was_sent(stage.cluster.primary(), stage.ledger)
    node = stage.nodes[0]
    environment = ENVIRONMENT | {"HALTLINE_DATABASE": DATABASE}
    return command(*node.host.inside, node.binary, "audit", environment=environment)
