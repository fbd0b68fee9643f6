"""The names that programs rely on: on the command line, over HTTP and over gRPC.

usage: surface.py BINARY           prints them
       surface.py BINARY FILE...   fails if a name in a file is gone
"""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from server import Server


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def command_line(binary: Path, words: list[str]) -> Iterator[str]:
    text, name = output(binary, *words, "--help"), f"cli {' '.join(words)}"
    yield name.strip()
    # Only a heading counts as a flag, since the prose may mention one that is gone.
    for entry in re.split(r"\n(?= {2}-\w, --| {6}--| {2}[<\[][A-Z])", text)[1:]:
        flags = re.findall(r"-[\w-]+", re.split(r" [<\[]|  |\n", entry.strip())[0])
        yield from (f"{name} {flag}" for flag in flags)
        yield from (f"{name} {variable}" for variable in re.findall(r"\[env:\s+(\w+)", entry))
        values = re.findall(r"^ +- ([\w-]+)", entry.partition("Possible values:")[2], re.MULTILINE)
        for listed in re.findall(r"\[possible\s+values:([^\]]+)", entry):
            values += listed.replace(",", " ").split()
        yield from (f"{name} {flags[-1] if flags else ''}={value}" for value in values)
    commands = text.partition("\nCommands:\n")[2].partition("\n\n")[0]
    for command in re.findall(r"^  (\S+)", commands, re.MULTILINE):
        if command != "help":
            yield from command_line(binary, [*words, command])


def fields(spec: Any, schema: Any, name: str, within: tuple[str, ...] = ()) -> Iterator[str]:
    """Each field's path, and each value of an enum. Lists add no step to a path."""
    if (reference := schema.get("$ref")) and reference not in within:
        target = spec["components"]["schemas"][reference.rpartition("/")[2]]
        yield from fields(spec, target, name, (*within, reference))
    yield from (f"{name}={value}" for value in schema.get("enum", []))
    parts = [part for key in ("allOf", "oneOf", "anyOf") for part in schema.get(key, [])]
    for part in [*parts, schema.get("items")]:
        if part:
            yield from fields(spec, part, name, within)
    for field, part in schema.get("properties", {}).items():
        yield f"{name}.{field}"
        yield from fields(spec, part, f"{name}.{field}", within)


def routes(spec: Any) -> Iterator[str]:
    for path, methods in spec["paths"].items():
        for method, operation in methods.items():
            name = f"http {method} {path}"
            yield name
            for parameter in operation.get("parameters", []):
                yield f"{name} ?{parameter['name']}"
                yield from fields(spec, parameter["schema"], f"{name} ?{parameter['name']}")
            for side, body in (
                ("in", operation.get("requestBody")),
                ("out", operation["responses"].get("200")),
            ):
                for media_type, content in (body or {}).get("content", {}).items():
                    yield f"{name} {side} as {media_type}"
                    yield from fields(spec, content.get("schema", {}), f"{name} {side}")
    yield from fields(spec, spec["components"]["schemas"]["Problem"], "http problem")


def protos(address: str) -> Iterator[str]:
    """Each method, field and enum value that reflection reaches, with its type and number."""
    grpcurl = ["grpcurl", "-plaintext", address]
    names = [name for name in output(*grpcurl, "list").split() if name.startswith("haltline.")]
    for name in names:
        text = re.sub(r"//.*| \[.*\](?=;)", "", output(*grpcurl, "describe", name))
        text = re.sub(r"\) \{[^}]*\}", ");", text)
        # A nested type's fields come twice: here, and under its own name.
        for line in map(str.strip, text.splitlines()):
            if line.endswith(";") and not line.startswith(("option ", "reserved ")):
                yield f"grpc {name} {line}"
                names += sorted(set(re.findall(r"\.(haltline\.[\w.]+)", line)) - set(names))


def surface(binary: Path) -> set[str]:
    with tempfile.TemporaryDirectory() as folder:
        server = Server.serve(binary, Path(folder))
        try:
            spec = server.ok("GET", "/openapi.json")
            return {*command_line(binary, []), *routes(spec), *protos(server.grpc)}
        finally:
            server.kill()


def main(binary: str, *files: str) -> int:
    today, failed = surface(Path(binary)), False
    if not files:
        print(json.dumps(sorted(today), indent=0))
    for file in files:
        released = json.loads(Path(file).read_text())
        gone = [name for name in released if name not in today]
        print(*(f"gone: {name}\n" for name in gone), end="", sep="")
        print(f"{file}: {len(gone)} of {len(released)} names are gone")
        failed |= bool(gone) or not released
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
