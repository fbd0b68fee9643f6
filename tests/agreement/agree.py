"""Has four kinds of follower agree with eligibility after each step of a play.

They are a cache of the status stream, the Python gate, the Rust gate and a FIX client. It plays the built-in
drills, what `scripts.py` has, and any scenario files. Each play has a server of its own.
"""

import argparse
import multiprocessing
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import cache, partial
from pathlib import Path

from server import Fault

import drills
from play import Play
from scripts import own_scripts, scenario_scripts

# Processes, since the followers of several plays would starve each other of one interpreter.
AT_ONCE = 4


@cache
def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="haltline")
    parser.add_argument("gates", type=Path, help="the example agreement_gate")
    parser.add_argument("files", type=Path, nargs="*", help="scenario files")
    parser.add_argument("--runner", help="the Python program that reads and plays those files")
    parser.add_argument("--only", default="", help="play only what has this in its title")
    given = parser.parse_intermixed_args()
    if bool(given.files) != bool(given.runner):
        parser.error("scenario files and --runner go together")
    return given


@cache
def scripts() -> list[tuple[str, Callable[[Play], None]]]:
    """Each process makes the list for itself, since a scenario's script cannot be pickled."""
    given = arguments()
    found: list[tuple[str, Callable[[Play], None]]] = [
        *own_scripts(),
        *(
            (f"the drill {name}", partial(drills.drill, name))
            for name in drills.names(given.binary.resolve())
        ),
        *(scenario_scripts(given.runner, given.files) if given.files else ()),
    ]
    return [(title, script) for title, script in found if given.only in title]


def run(number: int) -> tuple[Counter[str], int, str]:
    """The answers and steps that were compared, and the failure if there was one."""
    given, (title, script) = arguments(), scripts()[number]
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Play(given.binary.resolve(), given.gates.resolve(), Path(folder))) as play,
    ):
        try:
            script(play)
            failure = "" if play.compared else f"FAIL {title}\n  nothing was compared"
        except (Fault, OSError) as fault:
            failure = f"FAIL {title}\n  {fault}\n  It came after:{play.context()}"
    if failure:
        print(failure, flush=True)
    return play.compared, len(play.steps), failure


def main() -> int:
    with ProcessPoolExecutor(AT_ONCE, multiprocessing.get_context("spawn")) as pool:
        results = list(pool.map(run, range(len(scripts()))))
    failed = sum(bool(failure) for _, _, failure in results)
    compared = sum((compared for compared, _, _ in results), Counter[str]())
    print(
        f"{sum(steps for _, steps, _ in results)} steps, with these answers: {dict(compared.most_common())}"
    )
    print(f"agreement: {len(results) - failed} plays passed, {failed} failed")
    return int(bool(failed) or not results)


if __name__ == "__main__":
    sys.exit(main())
