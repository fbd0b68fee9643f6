"""A gate's driver, as a child process. README.md has the protocol.

Cases write questions and replies with spaces, and this module puts the tabs in.
"""

import asyncio
import os
import signal
from contextlib import suppress
from pathlib import Path

from .rules import DriverFailure

#: A driver's `await` may take 30 seconds, and its first reply includes its start.
REPLY_SECONDS_MAX = 90


class Driver:
    def __init__(self, process: asyncio.subprocess.Process, log: Path) -> None:
        self._process, self._log = process, log

    @classmethod
    async def start(cls, command: list[str], log: Path, settings: dict[str, str]) -> "Driver":
        inherited = {
            name: value
            for name, value in os.environ.items()
            if name not in ("HALTLINE_KEY", "HALTLINE_CA_CERT")
        }
        with log.open("wb") as errors:
            try:
                process = await asyncio.create_subprocess_exec(
                    *command,
                    stdin=asyncio.subprocess.PIPE,
                    stdout=asyncio.subprocess.PIPE,
                    stderr=errors,
                    env=inherited | {"no_proxy": "127.0.0.1"} | settings,
                    start_new_session=True,
                )
            except OSError as error:
                raise DriverFailure(f"the driver cannot be started: {error}") from None
        return cls(process, log)

    async def ask(self, question: str) -> str:
        return (await self.ask_all([question]))[0]

    async def ask_all(self, questions: list[str]) -> list[str]:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(
            "".join(f"{question}\n" for question in questions).replace(" ", "\t").encode()
        )
        replies: list[str] = []
        try:
            async with asyncio.timeout(REPLY_SECONDS_MAX):
                for question in questions:
                    line = (await self._process.stdout.readline()).decode(errors="replace")
                    if not line.endswith("\n"):
                        raise DriverFailure(f"the driver ended with no reply to `{question}`")
                    if " " in line:
                        raise DriverFailure(f"the reply to `{question}` has a space, not a tab: {line!r}")
                    replies.append(line.rstrip("\r\n").replace("\t", " "))
        except TimeoutError:
            unanswered = questions[len(replies)]
            raise DriverFailure(f"no reply to `{unanswered}` came in {REPLY_SECONDS_MAX} seconds") from None
        return replies

    async def finish(self, seconds_max: float = REPLY_SECONDS_MAX) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        try:
            status = await asyncio.wait_for(self._process.wait(), seconds_max)
        except TimeoutError:
            raise DriverFailure("the driver did not exit at the end of its input") from None
        if status != 0:
            raise DriverFailure(f"the driver exited with status {status}")

    async def kill(self) -> None:
        if self._process.returncode is None:
            # The whole group, since a driver may be a script that runs the gate as its child.
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            await self._process.wait()

    def log(self) -> str:
        return self._log.read_text(errors="replace")
