"""The example `ask`, run as a user would, from another directory."""

import subprocess
from pathlib import Path

from support import PATIENCE

from haltline import ShortSaleNotice

ASK = Path(__file__).parents[1] / "ask"


def test_it_answers_each_line_and_names_the_cause_of_a_bad_one(node, tmp_path):
    node.client.set_bands("IBM", 95, 105)
    node.client.set_short_sales([ShortSaleNotice("IBM", "triggered")])
    node.client.declare_halt("MSFT", reason="news_pending")
    wanted = {
        "IBM": "trading",
        "MSFT": "halted",
        "IBM buy 95": "yes",
        "IBM buy 94.999999": "no",
        "IBM sell_short 100.01 100": "yes",
        "IBM sell_short 100 100": "no",
        "MSFT buy 100": "no",
        "F240621C00012000": "unknown",
        "": "unknown",
        "IBM buy": "no",
        "IBM buy cheap": "no",
    }
    ran = subprocess.run(
        [ASK, f"http://{node.server.http}", node.url],
        input="".join(f"{line}\n" for line in wanted),
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=False,
    )
    assert (ran.returncode, ran.stdout.splitlines()) == (0, list(wanted.values())), ran.stderr
    for cause in ["options are not covered", "a line must be", "a price must be"]:
        assert cause in ran.stderr
