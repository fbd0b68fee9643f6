"""What a case works with: its nodes, one gate, and the checks.

A check that forbids an answer is exact: it judges only questions that were asked after the gate must have
known. A check that wants an answer waits for it. So a slow machine fails neither.
"""

import asyncio
import ssl
import time
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path

from .driver import Driver
from .node import Node
from .records import Record
from .rules import Failure, Rule

POLL_EVERY = 0.02
REAL_STANDS_FOR_MS = 2_000
#: For the cases that are not about time. A slow machine then keeps its gate in touch.
LONG_STANDS_FOR_MS = 60_000
#: How long an answer is watched, to see that it does not change.
WATCH_SECONDS = 0.7
#: The reply to an order by step 1 of the order check.
REFUSED = "no - - - -"
#: The reply to each kind of question from a gate that is out of touch.
OUT_OF_TOUCH = {"sequence": "-", "market": "unknown", "status": "unknown", "order": REFUSED, "reopening": "-"}
#: Most cases have IBM trading, and ask these to see whether the gate answers at all.
PROBES = ["status IBM -", "order IBM - buy 100000000 - - -", "market", "status IBM XBOS"]


@dataclass(frozen=True)
class Settings:
    command: list[str]
    #: Seconds to wait for what a gate must do in the end.
    patience: float
    #: The machine is idle, so the gate must keep up with a real node's heartbeats on the worst day.
    is_real_time: bool


class Trial:
    def __init__(self, settings: Settings, stack: AsyncExitStack, folder: Path, notes: list[str]) -> None:
        self.folder = folder
        #: Printed with the case's result.
        self.notes = notes
        self.driver: Driver | None = None
        self.settings, self._stack = settings, stack
        self._nodes: list[Node] = []

    async def node(self, *records: Record, listens: bool = True, tls: ssl.SSLContext | None = None) -> Node:
        """Adds a node that holds these records."""
        # Each node has its own range of sequences, which shows whom the gate follows. A later node is behind.
        node = Node(9_000 - 1_000 * len(self._nodes), LONG_STANDS_FOR_MS)
        self._nodes.append(node)
        node.send(*records)
        await node.bind(self._stack, tls)
        if listens:
            await node.listen()
        return node

    async def start_gate(self, **environment: str) -> None:
        urls = [
            ",".join(node.http.url for node in self._nodes),
            ",".join(node.grpc.url for node in self._nodes),
        ]
        self.driver = await Driver.start([*self.settings.command, *urls], self.folder / "log", environment)
        self._stack.push_async_callback(self.driver.kill)

    async def follow(self, *records: Record, stands_for_ms: int | None = None) -> Node:
        """Starts one node and the gate, and waits until the gate has its copy."""
        node = await self.node(*records)
        node.stands_for_ms = stands_for_ms or node.stands_for_ms
        await self.start_gate()
        await self.reach(Rule.FIRST_HEARTBEAT, node)
        return node

    async def ask(self, question: str) -> str:
        return (await self.ask_all([question]))[0]

    async def ask_all(self, questions: list[str]) -> list[str]:
        assert self.driver, "the case has not started its gate"
        return await self.driver.ask_all(questions)

    async def polls(self) -> AsyncIterator[None]:
        """Yields at short intervals, until the patience is spent."""
        # The wait starts with a reply, so that it does not count the driver's start.
        await self.ask("sequence")
        deadline = time.monotonic() + self.settings.patience
        while time.monotonic() < deadline:
            yield
            await asyncio.sleep(POLL_EVERY)

    def too_late(self, rule: Rule, asked: str, expected: str, got: str) -> Failure:
        return Failure(rule, asked, f"{expected}, within {self.settings.patience:g} seconds", got)

    async def until(self, rule: Rule, what: str, has_happened: Callable[[], bool]) -> None:
        """Waits for something that a node can see, such as a new stream."""
        async for _ in self.polls():
            if has_happened():
                return
        raise self.too_late(rule, "nothing", what, "no sign of that")

    async def eventually(self, rule: Rule, question: str, *expected: str) -> None:
        reply = ""
        async for _ in self.polls():
            if (reply := await self.ask(question)) in expected:
                return
        raise self.too_late(rule, question, " or ".join(expected), reply)

    async def reach(self, rule: Rule, node: Node) -> None:
        """Waits until the gate is in touch with this node, and has all that it has sent."""
        await self.eventually(rule, "sequence", str(node.sequence))

    async def expect(self, rule: Rule, node: Node, table: dict[str, str], note: str = "") -> None:
        """Once the gate has all that the node sent, each question has its reply, or one of `a | b`."""
        async for _ in self.polls():
            await self.reach(rule, node)
            streams = node.streams_opened
            before, *replies, after = await self.ask_all(["sequence", *table, "sequence"])
            stayed_in_touch = before == after == str(node.sequence) and streams == node.streams_opened
            for (question, expected), reply in zip(table.items(), replies, strict=True):
                is_excused = not stayed_in_touch and reply == out_of_touch(question)
                if not is_excused and _sorted(reply) not in map(_sorted, expected.split(" | ")):
                    raise Failure(rule, f"{question}  ({note})" if note else question, expected, reply)
            if stayed_in_touch:
                return
        raise self.too_late(rule, "sequence", "a gate that stays in touch", "one that keeps losing touch")

    async def stays_out_of_touch(self, rule: Rule, why: str, seconds: float = WATCH_SECONDS) -> None:
        end = time.monotonic() + seconds
        while True:
            is_last = time.monotonic() >= end
            _require_out_of_touch(rule, await self.ask_all(PROBES), why)
            if is_last:
                return
            await asyncio.sleep(POLL_EVERY)

    async def expires(
        self, rule: Rule, expires_at: Callable[[], float], seconds: float = WATCH_SECONDS
    ) -> None:
        """Each question asked after `expires_at`, which may move later, finds the gate out of touch."""
        async for _ in self.polls():
            asked_at = time.monotonic()
            replies = await self.ask_all(PROBES)
            overdue = asked_at - expires_at()
            if overdue > 0:
                _require_out_of_touch(
                    rule, replies, f"{overdue * 1000:.0f} ms after the last heartbeat expired"
                )
            if overdue > seconds:
                return
        raise RuntimeError("the case never let the heartbeats expire")


def out_of_touch(question: str) -> str:
    return OUT_OF_TOUCH[question.partition(" ")[0]]


def is_yes(reply: str) -> bool:
    return reply.partition(" ")[0] in ("trading", "yes")


def _require_out_of_touch(rule: Rule, replies: list[str], why: str) -> None:
    for question, reply in zip(PROBES, replies, strict=True):
        if reply != out_of_touch(question):
            raise Failure(rule, f"{question}  ({why})", out_of_touch(question), reply)


def _sorted(reply: str) -> list[list[str]]:
    """The order of a list's names means nothing."""
    return [sorted(field.split(",")) for field in reply.split(" ")]
