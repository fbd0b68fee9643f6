"""Seeded faults on a real cluster. `scripts/cluster-faults` starts this, in namespaces of its own."""

import argparse
import os
import shutil
import statistics
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path
from random import Random

from checks import check
from clocks import OFFSET, stamp, true_time
from ledger import GRACE
from plan import Kind, plan
from stage import Stage
from waiting import Failure, failures, pause


def play(stage: Stage, faults: list[Kind], random: Random, history: list[str]) -> None:
    breach_until = 0
    for number, kind in enumerate(faults, 1):
        # Its own generator, so that no fault's timing changes the choices of the next.
        own = Random(random.random())
        history.append(f"{stamp(true_time())} {number}: {kind.name}")
        if own.random() < 0.04:
            stage.feeders.level, breach_until = own.choice([1, 1, 2, 3]), number + own.randint(1, 5)
        elif number > breach_until:
            stage.feeders.level = None
        pause(own.uniform(0, 0.15))
        kind.play(stage, own)
        stage.recover()
        if number % 50 == 0:
            print(f"{number} faults")
    history.append(f"{stamp(true_time())} the checks at the end")
    stage.feeders.level = None
    stage.feeders.wait_for_market()
    stage.cluster.whole()
    pause(GRACE + 1)
    stage.feeders.stop()


def report(stage: Stage, faults: list[Kind]) -> None:
    for name, count in sorted(Counter(kind.name for kind in faults).items()):
        print(f"{count:6} {name}")
    halts = stage.ledger.halts
    breaches, refused = sum(not halt.symbol for halt in halts), sum(bool(halt.outage) for halt in halts)
    print(f"Acknowledged: {len(stage.ledger.values)} index values, {len(halts) - breaches} halts, ", end="")
    print(f"{breaches} breaches. {refused} halts and breaches were first refused by the database.")
    reads = sum((reader.tally for reader in stage.readers), Counter[str]())
    print("Reads: " + ", ".join(f"{count} {what}" for what, count in sorted(reads.items())))
    for kind, times in sorted(stage.failovers.items()):
        whole, promoted = (
            f"median {statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s"
            for seconds in zip(*times, strict=True)
        )
        print(f"To the next acknowledged halt, {kind} ({len(times)}): {whole}; from promotion, {promoted}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("seed", type=int)
    for flag in ("--binary", "--faketime", "--patroni", "--only"):
        parser.add_argument(flag, required=True)
    given = parser.parse_args()
    if given.count < 1:
        parser.error("the count must be at least 1")

    os.umask(0o022)
    logs = Path(tempfile.mkdtemp(prefix="haltline-faults-"))
    logs.chmod(0o755)
    print(f"Seed {given.seed}. Logs are in {logs}.")
    began, random, history = time.monotonic(), Random(given.seed), list[str]()
    try:
        faults = plan(given.count, random, given.only)
        # A copy, since a build may replace the binary while nodes are still being restarted.
        binary = Path(shutil.copy(given.binary, logs / "haltline"))
        stage = Stage(binary, Path(given.faketime), Path(given.patroni), logs)
        play(stage, faults, random, history)
        audit = check(stage)
        pause(0)
    except Exception as error:  # noqa: BLE001
        failures.append(str(error) if isinstance(error, Failure) else traceback.format_exc())
        (logs / "faults.log").write_text("".join(f"{line}\n" for line in history))
        (logs / "haltline").unlink(missing_ok=True)
        print(f"FAILED at {stamp(true_time())} with seed {given.seed}: {failures[0]}")
        print("The last faults:", *history[-8:], sep="\n  ")
        print(f"Logs are in {logs}. Patroni's and etcd's times are {-OFFSET} s ahead of the others.")
        return 1
    report(stage, faults)
    print(f"{audit.strip()}\n{given.count} faults passed in {time.monotonic() - began:.0f} s.")
    shutil.rmtree(logs)
    return 0


if __name__ == "__main__":
    sys.exit(main())
