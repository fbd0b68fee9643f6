"""Patches the standard library as its arguments say, and then prints what a client and a gate say."""

import sys

library, patches_threads = sys.argv[2], sys.argv[3] == "threads"
if library == "gevent":
    from gevent import monkey

    monkey.patch_all(thread=patches_threads)
else:
    import eventlet

    eventlet.monkey_patch(thread=patches_threads)

from haltline import Client, Gate, HaltlineError, SecurityChanged

try:
    with Gate(sys.argv[1], ["IBM"]) as gate, Client(sys.argv[1]) as client:
        print(gate.wait_until_ready(30).status("IBM"), client.publish_index(4000).outcome)
        changes = gate.changes()
        client.declare_halt("IBM", reason="news_pending")
        next(
            change for change in changes if isinstance(change, SecurityChanged) and change.eligibility.blocks
        )
        print(gate.status("IBM"))
except HaltlineError as error:
    print(error)
