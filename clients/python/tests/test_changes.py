"""The iterators of changes."""

import asyncio
import threading
import weakref

from support import LEVEL_1, PATIENCE, at

from haltline import Closed, MarketChanged, OutOfTouch, SecurityChanged


def gist(change):
    match change:
        case MarketChanged(market):
            return "market", market.status
        case SecurityChanged(symbol, answer):
            return symbol, answer.status
        case OutOfTouch(error):
            return "out of touch", type(error)


def waiting(changes):
    return [gist(change) for change in iter(lambda: changes.poll(0), None)]


def test_the_present_comes_first_and_the_market_ahead_of_its_securities(node, ready):
    gate = ready([node.url], ["IBM"])
    changes = gate.changes()
    assert waiting(changes) == [("market", "trading"), ("IBM", "trading")]
    node.client.publish_index(LEVEL_1)
    node.reaches(gate)
    assert waiting(changes) == [("market", "halted"), ("IBM", "halted")]


def test_the_gate_lets_go_of_an_iterator_that_was_dropped(node, ready):
    gate = ready([node.url], ["IBM"])
    changes = gate.changes()
    node.client.publish_index(LEVEL_1)
    node.reaches(gate)
    dropped = weakref.ref(changes)
    del changes
    assert dropped() is None


def test_a_slow_reader_gets_only_the_latest(node, ready):
    gate = ready([node.url], ["IBM"])
    changes = gate.changes()
    waiting(changes)
    for minute in range(1, 6):
        node.client.set_clock(at(f"10:0{minute}"))
        if minute % 2:
            node.client.declare_halt("IBM", reason="news_pending")
        else:
            node.client.resume("IBM")
        node.reaches(gate)
    assert [change for change in waiting(changes) if change[0] == "IBM"] == [("IBM", "halted")]


def test_after_a_failover_everything_comes_again(start, ready):
    first, second = start(), start()
    second.client.declare_halt("IBM", reason="news_pending")
    changes = ready([first.url, second.url], ["IBM"]).changes()
    waiting(changes)
    first.server.kill()
    assert isinstance(changes.poll(PATIENCE), OutOfTouch)
    assert [gist(changes.poll(PATIENCE)) for _ in range(2)] == [("market", "trading"), ("IBM", "halted")]


def test_closing_the_gate_ends_a_reader_that_waits(node, ready):
    gate = ready([node.url], ["IBM"])
    changes = gate.changes()
    waiting(changes)
    threading.Timer(0.1, gate.close).start()
    assert [gist(change) for change in changes] == [("out of touch", Closed)]


def test_async_iteration_lets_other_tasks_run_and_survives_a_cancelled_wait(node, ready):
    gate = ready([node.url], ["IBM"])

    async def read():
        changes, heard = gate.changes(), []
        assert [gist(await anext(changes)) for _ in range(2)] == [("market", "trading"), ("IBM", "trading")]
        _, (pending,) = await asyncio.wait([asyncio.ensure_future(anext(changes))], timeout=0.1)
        pending.cancel()
        asyncio.get_running_loop().call_later(
            0.1, lambda: node.client.declare_halt("IBM", reason="news_pending")
        )
        async for change in changes:
            heard.append(gist(change))
            gate.close()
        return heard

    assert asyncio.run(asyncio.wait_for(read(), PATIENCE)) == [("IBM", "halted"), ("out of touch", Closed)]
