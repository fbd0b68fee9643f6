"""Runs the Rust and Python examples that a tree's docs show, against today's library, package and binary.

usage: examples.py BUILT TREE...   BUILT is cargo's folder of debug builds, and a TREE is a release's files
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from server import PATIENCE, Fault, Server, eastern

#: What the pages leave out of their Rust examples.
PRELUDE = "#![allow(unused)]\nuse std::time::Duration;\nuse haltline::gate::{Gate, Options};\n"


def fenced(text: str, language: str) -> list[str]:
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", text)
    return [code for name, code in blocks if re.fullmatch(language, name)]


def rust_examples(tree: Path) -> Iterator[str]:
    for page in sorted(tree.glob("docs/**/*.md")):
        yield from fenced(page.read_text(), "rust")
    for source in sorted(tree.glob("src/**/*.rs")):
        comments = "\n".join(re.findall(r"(?m)^ *//[/!] ?(.*)$", source.read_text()))
        # Rustdoc hides the lines that start with `#`, such as the last one's `Ok`.
        yield from (re.sub(r"(?m)^# .*\n", "", code) for code in fenced(comments, "|no_run"))


def run(tree: Path, built: Path, folder: Path, address: str) -> None:
    def aimed(code: str) -> str:
        return re.sub(r"(node-\d|127\.0\.0\.1):50051", address, code)

    examples = list(rust_examples(tree))
    if not examples:
        raise Fault(f"{tree} shows no Rust example")
    main = "".join(f"{{\n{aimed(code)}}}\n" for code in examples)
    program = f"{PRELUDE}fn main() -> Result<(), Box<dyn std::error::Error>> {{\n{main}Ok(())\n}}\n"
    library = ["--extern", f"haltline={built}/libhaltline.rlib", "-L", f"{built}/deps"]
    rustc = ["rustc", "--edition", "2024", *library, "-o", f"{folder}/examples", "-"]
    subprocess.run(rustc, input=program, text=True, check=True)
    subprocess.run([folder / "examples"], check=True, timeout=PATIENCE, stdout=subprocess.DEVNULL)

    # A page's later examples use what its earlier ones made.
    pages = [fenced(page.read_text(), "python") for page in sorted(tree.glob("docs/**/*.md"))]
    for blocks in filter(None, pages):
        python = [sys.executable, "-c", aimed("\n".join(blocks))]
        subprocess.run(python, check=True, timeout=PATIENCE, stdout=subprocess.DEVNULL)
    print(f"{tree.name}: {len(examples)} Rust and {sum(map(len, pages))} Python examples of its docs ran")


def main(built: Path, *trees: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        server = Server.serve(built / "haltline", Path(folder))
        try:
            server.ok("PUT", "/v1/clock", {"now": eastern("2024-06-12 10:00")})
            server.ok("PUT", "/v1/levels/2024-06-12", {"prior_close": 4000})
            for tree in trees:
                run(tree, built, Path(folder), server.grpc)
        finally:
            server.kill()


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
