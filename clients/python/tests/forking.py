"""Forks with a gate open, and prints what each side then says."""

import os
import sys

from haltline import Client, Gate, HaltlineError, SecurityChanged

gate, client = Gate([sys.argv[1]], ["IBM"]).wait_until_ready(30), Client(sys.argv[1])
changes = gate.changes()
print("parent", gate.may_trade("IBM"), flush=True)

if (child := os.fork()) == 0:
    print("child", gate.status("IBM"), gate.may_trade("IBM"))
    for ask in [lambda: gate.wait_until_ready(30), gate.market, lambda: next(changes), client.market]:
        try:
            ask()
        except HaltlineError as error:
            print("child", type(error).__name__)
    gate.close()
    client.close()
    sys.stdout.flush()
    # As the children of `multiprocessing` end.
    os._exit(0)

print("child ended", os.waitpid(child, 0)[1])
client.declare_halt("IBM", reason="news_pending")
next(change for change in changes if isinstance(change, SecurityChanged) and change.eligibility.blocks)
print("parent", gate.status("IBM"))
