"""Times the gate beside its baselines, with 12,000 securities listed. `clients/python/bench` runs it.

Each subscriber has a process and a drill server of its own, so that none slows another. They take turns.
"""

import itertools
import multiprocessing
import random
import string
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, datetime
from decimal import Decimal
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import median
from typing import Any

import grpc
from server import PATIENCE, Fault, Server, eastern, eventually

from haltline import Client, Gate, Order, SecurityUpdate, Trade
from haltline.v1 import market_pb2, market_pb2_grpc

SYMBOLS = ["".join(letters) for letters in itertools.product(string.ascii_uppercase, repeat=3)][:12_000]
BREACHES = 60
CHECKS = 300_000
ORDERS = 30_000
ROUNDS = 9

#: A subscriber sends the time at which it receives a halt. Every process shares the machine's clock.
Subscriber = Callable[[str, Connection], None]


def report(work: str, unit: str, ours: float, baseline: float, limit: float) -> None:
    ratio = ours / baseline
    figures = " | ".join(f"{value:.{0 if value >= 100 else 2}f} {unit}" for value in (ours, baseline))
    print(f"| {work} | {figures} | {ratio:.2f} | {limit} at most{'' if ratio <= limit else ', **missed**'} |")


@contextmanager
def loaded(binary: Path) -> Iterator[tuple[Server, Client]]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        server = Server.serve(binary, Path(folder))
        stack.callback(server.kill)
        client = stack.enter_context(Client(f"http://{server.grpc}", timeout=PATIENCE))
        client.set_clock(datetime.fromisoformat(eastern("2024-06-12 10:00")))
        client.set_levels(date(2024, 6, 12), prior_close=4000)
        for start in range(0, len(SYMBOLS), 4_000):
            client.set_securities(
                SecurityUpdate(s, tier=2, prior_close=50) for s in SYMBOLS[start : start + 4_000]
            )
        yield server, client


def check(binary: Path) -> None:
    asked = random.Random(1).choices(SYMBOLS, k=CHECKS)
    table, clock = dict.fromkeys(SYMBOLS, True), time.monotonic
    ours, baseline = [], []
    with loaded(binary) as (server, _), Gate([f"http://{server.grpc}"]) as gate:
        gate.wait_until_ready(PATIENCE)
        for _round in range(ROUNDS):
            start = clock()
            allowed = [symbol for symbol in asked if gate.may_trade(symbol)]
            middle = clock()
            found = [symbol for symbol in asked if table[symbol] and clock()]
            ours.append((middle - start) / CHECKS * 1e9)
            baseline.append((clock() - middle) / CHECKS * 1e9)
            if allowed != found:
                raise Fault("the gate said no, which is not the path to time")
    report(
        "The Python gate's check, beside a `dict` look-up and a clock read",
        "ns",
        median(ours),
        median(baseline),
        5,
    )


def order_check(binary: Path) -> None:
    """A limit buy within the bands, beside the round trip that the gate saves."""
    orders = [
        Order(symbol, "buy", Decimal("50.25")) for symbol in random.Random(1).choices(SYMBOLS, k=ORDERS)
    ]
    few, clock = orders[:200], time.monotonic
    ours, baseline = [], []
    with loaded(binary) as (server, client), Gate([f"http://{server.grpc}"]) as gate:
        for start in range(0, len(SYMBOLS), 4_000):
            opened = client.publish_trades(
                Trade(s, 50, kind="opening") for s in SYMBOLS[start : start + 4_000]
            )
        eventually(
            "the gate has the bands",
            lambda: gate.is_ready and gate.context().sequence >= opened.context.sequence,
        )
        if not all(gate.eligibility(symbol).bands for symbol in SYMBOLS):
            raise Fault("a security has no bands, which is not the path to time")
        for _round in range(ROUNDS):
            began = clock()
            passed = [order for order in orders if gate.check_order(order).may_execute]
            middle = clock()
            asked = [order for order in few if client.check_order(order).may_execute]
            ours.append((middle - began) / len(orders) * 1e6)
            baseline.append((clock() - middle) / len(few) * 1e6)
            if (passed, asked) != (orders, few):
                raise Fault("an order was refused, which is not the path to time")
    report(
        "The Python gate's order check, beside `Client.check_order`",
        "µs",
        median(ours),
        median(baseline),
        0.05,
    )


def watch(address: str, pipe: Connection) -> None:
    stub: Any = market_pb2_grpc.MarketServiceStub
    channel = grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])
    for response in stub(channel).Watch(market_pb2.WatchRequest(topics=["halts"])):
        if response.HasField("snapshot") or response.event.kind in ("halt_started", "halt_annulled"):
            pipe.send(time.monotonic())


def follow(address: str, pipe: Connection, symbols: list[str] | None = None) -> None:
    """The time is that at which a reader of changes finds that the last symbol may not trade."""
    gate = Gate([f"http://{address}"], symbols).wait_until_ready(PATIENCE)
    while True:
        changes = gate.changes()
        while changes.poll(0) or not gate.may_trade(SYMBOLS[-1]):
            pass
        pipe.send(time.monotonic())
        while changes.poll(PATIENCE) and gate.may_trade(SYMBOLS[-1]):
            pass
        heard_at, status = time.monotonic(), gate.status(SYMBOLS[-1])
        if status != "halted":
            raise Fault(f"the gate says {status}")
        pipe.send(heard_at)
        del changes
        # Until the annulment's own records are all in, or the next breach would wait behind them.
        sequence = pipe.recv()
        while not gate.is_ready or gate.context().sequence < sequence:
            time.sleep(0.01)


def follow_few(address: str, pipe: Connection) -> None:
    follow(address, pipe, SYMBOLS[-100:])


def breaches(binary: Path, subscriber: Subscriber) -> Iterator[float]:
    """Microseconds from sending each breach until the subscriber has it."""
    context = multiprocessing.get_context("spawn")
    pipe, theirs = context.Pipe()

    def received() -> float:
        if not pipe.poll(PATIENCE):
            raise Fault(f"{subscriber.__name__} received nothing")
        return float(pipe.recv())

    with loaded(binary) as (server, client), ExitStack() as stack:
        process = context.Process(target=subscriber, args=(server.grpc, theirs))
        process.start()
        stack.callback(process.kill)
        received()
        while True:
            time.sleep(0.05)
            start = time.monotonic()
            halt = client.publish_index(3700).halt
            took = received() - start
            assert halt
            annulled = server.ok("POST", f"/v1/halts/{halt.id}/annulment", {"note": "benchmark"})
            pipe.send(annulled["sequence"])
            received()
            yield took * 1e6


def latency(binary: Path) -> None:
    turns = zip(*(breaches(binary, subscriber) for subscriber in (watch, follow, follow_few)), strict=True)
    plain, of_all, of_few = map(median, zip(*itertools.islice(turns, BREACHES), strict=True))
    report(
        "Breach to halt at the Python gate, p50, beside a Python `Watch` subscriber", "µs", of_all, plain, 1.5
    )
    report("The same at a gate of 100 symbols", "µs", of_few, plain, 1.5)


if __name__ == "__main__":
    check(Path(sys.argv[1]).resolve())
    order_check(Path(sys.argv[1]).resolve())
    latency(Path(sys.argv[1]).resolve())
