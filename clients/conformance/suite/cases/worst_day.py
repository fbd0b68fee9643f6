"""A market-wide halt among 12,000 securities, in the order in which a real node sends it."""

import itertools
import string

from ..node import Node
from ..records import LATER, bands, market, reopening, security
from ..rules import Failure, Rule
from ..trial import Trial

SECURITIES = 12_000
SYMBOLS = ["Q" + "".join(letters) for letters in itertools.product(string.ascii_uppercase, repeat=3)][
    :SECURITIES
]
#: The symbol of the record that is copied for each of those.
MODEL = "ZZZZ"
#: Their primaries do not reopen these.
LAGGARDS = SYMBOLS[::100]
#: Asked over and over while records arrive: some of the first to be sent, and some of the last.
WATCHED = [*SYMBOLS[:2], *SYMBOLS[1_000::1_000], *SYMBOLS[1_001::1_000], SYMBOLS[-1]]
ORDERS = {"trading": "yes - - - -", "halted": "no M7 - - -", "reopening": "no M14 - - -"}


async def market_wide_halt(trial: Trial) -> None:
    """12,000 securities halt and reopen. The gate never says `unknown`, and never gives a wrong yes."""
    node = await trial.node(market())
    trading = security(MODEL, bands=bands())
    node.send_for_each(SYMBOLS, trading)
    await trial.start_gate()
    await trial.reach(Rule.KEEP_UP, node)
    before = dict.fromkeys(SYMBOLS, "trading")
    await _watch(trial, node, before, before)

    halted = security(MODEL, "halted", ("mwcb_l1", "M7")).changed(
        reopening=reopening("halted", next_at=LATER)
    )
    node.send_for_each(SYMBOLS, halted, before=[market("halted")])
    await trial.eventually(Rule.KEEP_UP, "market", "halted", "unknown")
    # The gate has the market's record, so from here no security trades, whether or not its own has come.
    before = dict.fromkeys(SYMBOLS, "halted")
    await _watch(trial, node, before, before)

    waiting = security(MODEL, "reopening").changed(reopening=reopening("quote_only"))
    node.send_for_each(SYMBOLS, waiting, after=[market("reopening")])
    after = dict.fromkeys(SYMBOLS, "reopening")
    await _watch(trial, node, before, after)

    before, after = after, dict.fromkeys(SYMBOLS, "trading") | dict.fromkeys(LAGGARDS, "reopening")
    node.send_for_each([symbol for symbol in SYMBOLS if after[symbol] == "trading"], trading)
    await _watch(trial, node, before, after)


async def _watch(trial: Trial, node: Node, before: dict[str, str], after: dict[str, str]) -> None:
    """While the records arrive, each status is the one before or the one after. Then all are those after."""
    sequence = ""
    async for _ in trial.polls():
        sequence = await trial.ask("sequence")
        if sequence == "-":
            raise Failure(Rule.KEEP_UP, "sequence", "a gate that stays in touch", sequence)
        allowed = {}
        for symbol in WATCHED:
            statuses = sorted({before[symbol], after[symbol]})
            allowed[f"status {symbol} -"] = statuses
            allowed[f"order {symbol} - buy 100000000 - - -"] = [ORDERS[status] for status in statuses]
        await _require(trial, allowed)
        if sequence == str(node.sequence):
            await _require(trial, {f"status {symbol} -": [status] for symbol, status in after.items()})
            return
    raise trial.too_late(Rule.KEEP_UP, "sequence", str(node.sequence), sequence)


async def _require(trial: Trial, allowed: dict[str, list[str]]) -> None:
    for (question, replies), reply in zip(allowed.items(), await trial.ask_all(list(allowed)), strict=True):
        if reply not in replies:
            raise Failure(Rule.KEEP_UP, question, " | ".join(replies), reply)
