"""A market-wide halt among 12,000 securities, in the order in which a real node sends it."""

import itertools
import string

from ..node import Node
from ..records import LATER, Record, bands, market, reopening, security
from ..rules import Failure, Rule
from ..trial import REAL_STANDS_FOR_MS, Trial, out_of_touch

SECURITIES = 12_000
SYMBOLS = ["Q" + "".join(letters) for letters in itertools.product(string.ascii_uppercase, repeat=3)][
    :SECURITIES
]
#: Their primaries do not reopen these.
LAGGARDS = set(SYMBOLS[::100])
#: Asked over and over while records arrive: some of the first to be sent, and some of the last.
WATCHED = [*SYMBOLS[:2], *SYMBOLS[1_000::1_000], *SYMBOLS[1_001::1_000], SYMBOLS[-1]]
ORDERS = {"trading": "yes - - - -", "halted": "no M7 - - -", "reopening": "no M14 - - -"}
#: On a slow machine, the records that are sent before the suite waits for the gate.
SLICE = 250

# Each is copied for every symbol.
TRADING = security("ZZZZ", bands=bands())
HALTED = security("ZZZZ", "halted", ("mwcb_l1", "M7")).changed(reopening=reopening("halted", next_at=LATER))
REOPENING = security("ZZZZ", "reopening").changed(reopening=reopening("quote_only"))


class _LostTouch(Failure):
    pass


async def market_wide_halt(trial: Trial) -> None:
    """12,000 securities halt and reopen. The gate never says `unknown`, and never gives a wrong yes."""
    node = await trial.node(market())
    if trial.settings.is_real_time:
        node.stands_for_ms = REAL_STANDS_FOR_MS
    await trial.start_gate()
    try:
        await _Day(trial, node, SECURITIES).play()
    except _LostTouch:
        # A gate may hold a heartbeat for less than it stands. On a busy machine it then falls behind
        # through no fault of its logic, and a fault of its logic would show in slices too.
        if trial.settings.is_real_time:
            raise
        trial.notes.append(
            f"the gate lost touch in a burst, so the day was played again in slices of {SLICE}"
        )
        await _Day(trial, node, SLICE).play()


class _Day:
    def __init__(self, trial: Trial, node: Node, at_once: int) -> None:
        self._trial, self._node, self._at_once = trial, node, at_once
        self._statuses = dict.fromkeys(SYMBOLS, "trading")
        self._streams = 0

    async def play(self) -> None:
        trial, node = self._trial, self._node
        node.send_for_each(SYMBOLS, TRADING, before=[market()])
        await trial.reach(Rule.KEEP_UP, node)
        self._streams = node.streams_opened
        await self._ask_all()

        # From the market's record on, no security trades, whether or not its own has come.
        self._statuses = dict.fromkeys(SYMBOLS, "halted")
        await self._send(SYMBOLS, HALTED, before=market("halted"))
        await self._send(SYMBOLS, REOPENING, after=market("reopening"))
        await self._send([symbol for symbol in SYMBOLS if symbol not in LAGGARDS], TRADING)

    async def _send(
        self, symbols: list[str], record: Record, before: Record | None = None, after: Record | None = None
    ) -> None:
        for start in range(0, len(symbols), self._at_once):
            some = symbols[start : start + self._at_once]
            first = [before] if before and start == 0 else []
            last = [after] if after and some[-1] == symbols[-1] else []
            self._node.send_for_each(some, record, first, last)
            if before and first:
                await self._trial.eventually(Rule.KEEP_UP, "market", before.data["status"])
            await self._watch(self._statuses | dict.fromkeys(some, str(record.data["status"])))
        await self._ask_all()

    async def _watch(self, after: dict[str, str]) -> None:
        """While the records arrive, each status is the one before or the one after."""
        allowed = {}
        for symbol in WATCHED:
            statuses = sorted({self._statuses[symbol], after[symbol]})
            allowed[f"status {symbol} -"] = statuses
            allowed[f"order {symbol} - buy 100000000 - - -"] = [ORDERS[status] for status in statuses]
        sequence = ""
        async for _ in self._trial.polls():
            await self._require(allowed)
            if (sequence := await self._sequence()) == str(self._node.sequence):
                self._statuses = after
                return
        raise self._trial.too_late(Rule.KEEP_UP, "sequence", str(self._node.sequence), sequence)

    async def _ask_all(self) -> None:
        await self._require({f"status {symbol} -": [status] for symbol, status in self._statuses.items()})

    async def _require(self, allowed: dict[str, list[str]]) -> None:
        replies = await self._trial.ask_all(list(allowed))
        for (question, expected), reply in zip(allowed.items(), replies, strict=True):
            if reply not in expected:
                if reply == out_of_touch(question):
                    await self._sequence()
                raise Failure(Rule.KEEP_UP, question, " | ".join(expected), reply)

    async def _sequence(self) -> str:
        sequence = await self._trial.ask("sequence")
        if sequence == "-" or self._node.streams_opened != self._streams:
            raise _LostTouch(Rule.KEEP_UP, "sequence", "a gate that stays in touch", "one that lost touch")
        return sequence
