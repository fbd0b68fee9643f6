"""Has every kind of follower agree with eligibility, and with its order check, after each step of a play.

They are a cache of the status stream, a FIX client, and the Python, Rust, Java and C gates. It plays the built-in
drills, what `scripts.py` has, and any scenario files. Each play has a server of its own. The scenarios are many,
so they leave out the Java and C gates.
"""

import argparse
import multiprocessing
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from server import Fault

import drills
from play import Play, Programs
from scripts import Script, own_scripts, scenario_scripts

# Processes, since the followers of several plays would starve each other of one interpreter.
AT_ONCE = 4
#: Those whose drivers are programs.
LANGUAGES = ["Rust", "Java", "C"]


@dataclass(frozen=True)
class Result:
    steps: int
    statuses: Counter[str]
    verdicts: Counter[str]
    replies: Counter[str]
    failure: str


@cache
def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="haltline")
    parser.add_argument("gates", type=Path, help="the example agreement_gate")
    for language in LANGUAGES:
        parser.add_argument(f"--{language.lower()}-driver", type=Path, required=True)
    parser.add_argument("files", type=Path, nargs="*", help="scenario files")
    parser.add_argument("--runner", help="the Python program that reads and plays those files")
    parser.add_argument("--only", default="", help="play only what has this in its title")
    given = parser.parse_intermixed_args()
    if bool(given.files) != bool(given.runner):
        parser.error("scenario files and --runner go together")
    return given


@cache
def scripts() -> list[tuple[str, Script, list[str]]]:
    """With the languages that follow each. Each process makes its own list, since a scenario cannot be pickled."""
    given = arguments()
    own: list[tuple[str, Script]] = [
        *own_scripts(),
        *(
            (f"the drill {name}", partial(drills.drill, name))
            for name in drills.names(given.binary.resolve())
        ),
    ]
    found = [(title, script, LANGUAGES) for title, script in own]
    if given.files:
        found += [(title, script, ["Rust"]) for title, script in scenario_scripts(given.runner, given.files)]
    return [row for row in found if given.only in row[0]]


def run(number: int) -> Result:
    given, (title, script, languages) = arguments(), scripts()[number]
    drivers = {language: getattr(given, f"{language.lower()}_driver").resolve() for language in languages}
    programs = Programs(given.binary.resolve(), given.gates.resolve(), drivers)
    with tempfile.TemporaryDirectory() as folder, closing(Play(programs, Path(folder))) as play:
        try:
            script(play)
            failure = "" if play.compared and play.verdicts else f"FAIL {title}\n  nothing was compared"
        except (Fault, OSError) as fault:
            failure = f"FAIL {title}\n  {fault}\n  It came after:{play.context()}"
    if failure:
        print(failure, flush=True)
    return Result(len(play.steps), play.compared, play.verdicts, play.replies, failure)


def total(counts: Iterable[Counter[str]]) -> dict[str, int]:
    return dict(sum(counts, Counter[str]()).most_common())


def main() -> int:
    with ProcessPoolExecutor(AT_ONCE, multiprocessing.get_context("spawn")) as pool:
        results = list(pool.map(run, range(len(scripts()))))
    failed, steps = sum(bool(result.failure) for result in results), sum(result.steps for result in results)
    print(f"{steps} steps, with these answers: {total(result.statuses for result in results)}")
    print(f"and these order checks: {total(result.verdicts for result in results)}")
    print(f"replies by each gate: {total(result.replies for result in results)}")
    print(f"agreement: {len(results) - failed} plays passed, {failed} failed")
    return int(bool(failed) or not results)


if __name__ == "__main__":
    sys.exit(main())
