"""The command: chooses the cases, runs them side by side, and reports."""

import argparse
import asyncio
import tempfile
import textwrap
import time
from contextlib import AsyncExitStack
from pathlib import Path

from .cases import CASES, RUN_ALONE, Case
from .rules import DriverFailure, Failure
from .trial import Settings, Trial

#: A driver may build itself when it is first run.
BUILD_SECONDS_MAX = 900
LOG_CHARACTERS_SHOWN = 2_000


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="clients/conformance/run",
        usage="%(prog)s [OPTIONS] -- DRIVER...",
        description="Tests a gate against docs/status-stream.md.",
    )
    add = parser.add_argument
    add("driver", nargs="*", metavar="DRIVER", help="the command that starts the gate's driver")
    add("--list", action="store_true", help="list the cases, and run none")
    add("--only", action="append", metavar="CASE", help="run this case; may be repeated")
    add("--jobs", type=_positive, default=12, metavar="N", help="cases to run at once (default: 12)")
    add("--patience", type=_positive, default=30, metavar="SECONDS", help="for each wait (default: 30)")
    add("--real-time", action="store_true", help="make no allowance for a slow machine in `market_wide_halt`")
    options = parser.parse_args(arguments)
    if unknown := set(options.only or ()) - CASES.keys():
        parser.error(f"no case is called {', '.join(sorted(unknown))}: --list names them")
    chosen = {name: case for name, case in CASES.items() if not options.only or name in options.only}
    if options.list:
        for name, case in chosen.items():
            print(f"{name:28}{_summary(case)}")
        return 0
    if not options.driver:
        parser.error("give the command that starts the driver, after --")
    settings = Settings(options.driver, options.patience, options.real_time)
    return asyncio.run(_run_all(settings, chosen, options.jobs))


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number above zero")
    return int(text)


def _summary(case: Case) -> str:
    return (case.__doc__ or "").partition("\n")[0]


async def _run_all(settings: Settings, cases: dict[str, Case], jobs: int) -> int:
    started_at = time.monotonic()
    if problem := await _run(settings, _start_once, []):
        print(f"The driver does not run:\n{problem}")
        return 2
    slots = asyncio.Semaphore(jobs)

    async def report(name: str) -> bool:
        async with slots:
            case_started_at = time.monotonic()
            notes: list[str] = []
            problem = await _run(settings, cases[name], notes)
        print(
            f"{'FAIL' if problem else 'ok  '} {name} ({time.monotonic() - case_started_at:.1f} s)", flush=True
        )
        for note in notes:
            print(f"     note:     {note}", flush=True)
        if problem:
            print(textwrap.indent(f"case:     {_summary(cases[name])}\n{problem}", "     "), flush=True)
        return not problem

    passed = await asyncio.gather(*(report(name) for name in cases if cases[name] not in RUN_ALONE))
    passed += [await report(name) for name in cases if cases[name] in RUN_ALONE]
    print(f"{sum(passed)} of {len(passed)} cases passed in {time.monotonic() - started_at:.0f} s")
    return 0 if all(passed) else 1


async def _start_once(trial: Trial) -> None:
    """Lets the driver build itself, before many copies start at once."""
    await trial.node(listens=False)
    await trial.start_gate()
    assert trial.driver
    await trial.driver.finish(BUILD_SECONDS_MAX)


async def _run(settings: Settings, case: Case, notes: list[str]) -> str | None:
    """What went wrong, if anything did."""
    async with AsyncExitStack() as stack:
        trial = Trial(settings, stack, Path(stack.enter_context(tempfile.TemporaryDirectory())), notes)
        try:
            await case(trial)
            assert trial.driver
            await trial.driver.finish()
        except (Failure, DriverFailure) as failure:
            log = trial.driver.log()[-LOG_CHARACTERS_SHOWN:].strip() if trial.driver else ""
            return f"{failure}\nthe driver's standard error ends:\n{log}" if log else str(failure)
    return None
