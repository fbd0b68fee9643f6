"""Shows that the suite catches the four bugs with which a gate most easily fails open.

Each is planted in a temporary copy of the Python gate. Of the four cases for those bugs, its own must fail
on a wrong yes, and the other three must pass.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

CLIENTS = Path(__file__).resolve().parents[2]
RUN_SECONDS_MAX = 600


@dataclass(frozen=True)
class Plant:
    bug: str
    case: str
    rule: str
    file: str
    old: str
    new: str


PLANTS = [
    Plant(
        "ignores stops_all",
        "stops_all",
        "G14",
        "_copy.py",
        "self.block = _forbidding(_decode.status(message.market.status)) if message.stops_all else None",
        "self.block = None",
    ),
    Plant(
        "gives a symbol with no record the market's status, and not other_symbols",
        "other_symbols",
        "G13",
        "_copy.py",
        "_decode.status(message.other_symbols) if is_of_all and not message.has_directory else None",
        "_decode.status(message.eligibility.status)",
    ),
    Plant(
        "keeps its records when it reconnects",
        "reconnection",
        "G3",
        "_follower.py",
        "copy = Copy(is_of_all=not self._request.symbols)",
        "copy = vars(self).setdefault('kept', Copy(is_of_all=not self._request.symbols))",
    ),
    Plant(
        "never lets a heartbeat expire",
        "silence",
        "G10",
        "_follower.py",
        "beat.stands_for_ms / 1e3",
        "1e6",
    ),
]


def problem_with(plant: Plant) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        package = shutil.copytree(CLIENTS / "python/src/haltline", Path(folder, "haltline"))
        source = (package / plant.file).read_text()
        if source.count(plant.old) != 1:
            return f"the plant no longer applies: {plant.file} must have `{plant.old}` once"
        (package / plant.file).write_text(source.replace(plant.old, plant.new))
        driver = shutil.copy(CLIENTS / "python/driver.py", folder)
        cases = [f"--only={each.case}" for each in PLANTS]
        result = subprocess.run(
            [CLIENTS / "conformance/run", *cases, "--", sys.executable, driver],
            env=os.environ | {"PYTHONPATH": folder},
            capture_output=True,
            text=True,
            timeout=RUN_SECONDS_MAX,
            check=False,
        )
    outcomes = {case: outcome for outcome, case in re.findall(r"(?m)^(ok|FAIL) +(\w+)", result.stdout)}
    expected = {each.case: "FAIL" if each is plant else "ok" for each in PLANTS}
    wrong_yes = rf"rule: +{plant.rule}\. .*\n.*\n.*\n +got: +(trading|yes)\b"
    if result.returncode == 1 and outcomes == expected and re.search(wrong_yes, result.stdout):
        return None
    return f"only {plant.case} should fail, on a yes against {plant.rule}:\n{result.stdout}{result.stderr}"


def main() -> int:
    with ThreadPoolExecutor() as pool:
        problems = list(pool.map(problem_with, PLANTS))
    for plant, problem in zip(PLANTS, problems, strict=True):
        print(f"a gate that {plant.bug}: {problem or f'caught by {plant.case}'}")
    return 1 if any(problems) else 0


if __name__ == "__main__":
    sys.exit(main())
