"""Not knowing is never "yes"."""

import os
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from relay import Relay
from support import PATIENCE, becomes

from haltline import Client, DeadlineExceeded, Gate, OutOfTouch, Unavailable


def loss(changes):
    while not isinstance(change := changes.poll(PATIENCE), OutOfTouch):
        assert change
    return change.error


def test_with_no_node_it_says_unknown_and_why(node):
    node.server.kill()
    with Gate([node.url]) as gate:
        with pytest.raises(Unavailable, match=node.url):
            gate.wait_until_ready(1)
        assert (gate.status("IBM"), gate.may_trade("IBM")) == ("unknown", False)


@pytest.mark.parametrize("death", [signal.SIGKILL, signal.SIGTERM])
def test_a_broken_stream_ends_its_answers_without_waiting_for_a_lapse(node, ready, death):
    gate = ready([node.url], ["IBM"])
    changes = gate.changes()
    assert changes.poll(PATIENCE)
    node.server.process.send_signal(death)
    assert "heartbeat" not in str(loss(changes))
    assert (gate.status("IBM"), gate.may_trade("IBM")) == ("unknown", False)
    for ask in [gate.market, gate.context, lambda: gate.eligibility("IBM")]:
        with pytest.raises(Unavailable):
            ask()


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
def test_it_fails_over_and_keeps_nothing_of_the_old_copy(start, ready, fault):
    first, second = start(), start()
    first.client.declare_halt("OLD", reason="news_pending")
    second.client.declare_halt("NEW", reason="news_pending")
    gate = ready([first.url, second.url])
    assert (gate.status("OLD"), gate.status("NEW")) == ("halted", "trading")
    first.server.process.send_signal(fault)
    becomes(gate, "NEW", "halted")
    assert gate.status("OLD") == "trading"


def test_it_passes_over_a_node_that_is_frozen_from_the_start(start, ready):
    first, second = start(), start()
    first.server.process.send_signal(signal.SIGSTOP)
    assert ready([first.url, second.url]).may_trade("IBM")


def test_a_frozen_node_is_unknown_until_it_thaws(node, ready):
    gate = ready([node.url], ["IBM"])
    node.server.process.send_signal(signal.SIGSTOP)
    becomes(gate, "IBM", "unknown")
    node.server.process.send_signal(signal.SIGCONT)
    becomes(gate, "IBM", "trading")


def test_heartbeats_that_keep_coming_but_ever_later_are_as_bad_as_none(node, ready, stack):
    relay = stack.enter_context(closing(Relay(node.server.grpc)))
    gate = ready([relay.url], ["IBM"])
    changes = gate.changes()
    assert changes.poll(PATIENCE)
    relay.slow_down()
    assert isinstance(loss(changes), Unavailable)
    assert not gate.may_trade("IBM")


def test_a_call_to_a_frozen_node_has_a_deadline(node):
    node.server.process.send_signal(signal.SIGSTOP)
    # The signal is asynchronous, and a thread that still runs could answer.
    os.waitpid(node.server.process.pid, os.WUNTRACED)
    with Client(node.url, timeout=0.2) as client:
        for call in [client.market, lambda: client.publish_index(4000)]:
            with pytest.raises(DeadlineExceeded) as raised:
                call()
            assert raised.value.retryable


def test_a_child_of_a_fork_says_unknown_and_the_parent_goes_on(node):
    """In a program of its own, which also shows that one can end with a gate open."""
    command = [sys.executable, Path(__file__).with_name("forking.py"), node.url]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert (ran.returncode, ran.stdout.splitlines()) == (
        0,
        ["parent True", "child unknown False", *["child Closed"] * 4, "child ended 0", "parent halted"],
    ), ran.stderr
