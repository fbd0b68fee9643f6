"""Under gevent's and eventlet's monkey-patching, each in a program of its own."""

import subprocess
import sys
from pathlib import Path

import pytest
from support import PATIENCE


def run(node, *patching):
    command = [sys.executable, Path(__file__).with_name("green.py"), node.url, *patching]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


@pytest.mark.parametrize("patching", ["gevent threads", "gevent no-threads", "eventlet no-threads"])
def test_the_gate_and_the_client_work(node, patching):
    assert run(node, *patching.split()).split() == ["trading", "accepted", "halted"]


def test_eventlets_threads_are_refused_at_once_with_the_remedy(node):
    assert "monkey_patch(thread=False)" in run(node, "eventlet", "threads")
