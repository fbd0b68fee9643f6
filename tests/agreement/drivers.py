"""A gate in any language, which is asked through the conformance suite's driver."""

import os
import select
import subprocess
import time
from pathlib import Path
from typing import Protocol

from driver import reply
from haltline import Gate
from server import PATIENCE, Fault, Server

from followers import SETTLES_WITHIN, require
from questions import NONE, Question

#: Lines that are sent before their replies are read. Both must fit in a pipe.
LINES_AT_ONCE = 200


class Driver(Protocol):
    def ask(self, lines: list[str]) -> list[str]: ...
    def close(self) -> None: ...


class Program:
    def __init__(self, program: Path, server: Server) -> None:
        command = [str(program), f"http://{server.http}", f"http://{server.grpc}"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)

    def ask(self, lines: list[str]) -> list[str]:
        assert self._process.stdin and self._process.stdout
        replies, output = list[str](), self._process.stdout.fileno()
        for start in range(0, len(lines), LINES_AT_ONCE):
            some, received = lines[start : start + LINES_AT_ONCE], b""
            self._process.stdin.write("".join(f"{line}\n" for line in some).encode())
            while received.count(b"\n") < len(some):
                if not select.select([output], [], [], PATIENCE)[0] or not (more := os.read(output, 1 << 16)):
                    raise OSError(f"{self._process.args!r} has ended, or gives no reply")
                received += more
            replies += received.decode().splitlines()
        return replies

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


class InProcess:
    """The Python driver's own code, without the cost of another interpreter for each server."""

    def __init__(self, gate: Gate) -> None:
        self._gate, self.close = gate, gate.close

    def ask(self, lines: list[str]) -> list[str]:
        return [reply(self._gate, line) for line in lines]


class DrivenGate:
    def __init__(self, language: str, driver: Driver, *, resolves_symbologies: bool) -> None:
        self.language, self._driver, self._resolves_symbologies = language, driver, resolves_symbologies

    def check(self, sequence: int, questions: list[Question]) -> None:
        """A gate's sequence can be ahead of a security's record, so a difference counts only if it lasts."""
        settles_at = None
        while True:
            try:
                return self._compare(sequence, questions)
            except Fault:
                settles_at = settles_at or time.monotonic() + SETTLES_WITHIN
                if time.monotonic() > settles_at:
                    raise
                time.sleep(0.01)

    def close(self) -> None:
        self._driver.close()

    def _compare(self, sequence: int, questions: list[Question]) -> None:
        """On a busy machine a heartbeat may lapse. The gate then rightly says no, and is asked again."""
        who, deadline = f"the {self.language} gate", time.monotonic() + PATIENCE
        while True:
            (reached,) = self._driver.ask(["sequence"])
            if reached != NONE and int(reached) >= sequence:
                *replies, reached = self._driver.ask([*(question.line for question in questions), "sequence"])
                if reached != NONE:
                    break
            if time.monotonic() > deadline:
                raise Fault(f"{who} never reached event {sequence}, and is at {reached}")
            time.sleep(0.002)
        for question, given in zip(questions, replies, strict=True):
            if self._resolves_symbologies or given != question.reply_if_unresolved:
                require(who, question.line, question.reply, given)
