"""Hosts in network namespaces, on one bridge that has no route to anything else."""

import contextlib
import os
import pwd
import signal
import socket
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from waiting import eventually, require

SUBNET = "10.77.0"
# Postgres refuses to run as root.
NOBODY = pwd.getpwnam("nobody")
# No proxy setting or PG variable of the caller's may reach the run.
ENVIRONMENT = {name: os.environ[name] for name in ("PATH", "LD_LIBRARY_PATH") if name in os.environ}


def command(*words: str | Path, environment: Mapping[str, str] = ENVIRONMENT) -> str:
    done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=1800, check=False)
    require(done.returncode == 0, f"{' '.join(map(str, words))} failed: {done.stdout}{done.stderr}")
    return done.stdout


def cover(path: str, text: str) -> None:
    """Gives a system file other contents, in the run's mount namespace alone."""
    copy = Path("/run") / Path(path).name
    copy.write_text(text)
    command("mount", "--bind", copy, path)


class Host:
    def __init__(self, name: str, number: int, logs: Path) -> None:
        self.name, self.address, self.logs = name, f"{SUBNET}.{number}", logs
        self.inside = ["nsenter", f"--net=/run/netns/{name}"]
        command("ip", "netns", "add", name)
        command("ip", "link", "add", "name", name, "type", "veth", "peer", "name", "eth0", "netns", name)
        command("ip", "link", "set", "dev", name, "master", "hub", "up")
        command(*self.inside, "ip", "address", "add", f"{self.address}/24", "dev", "eth0")
        for device in ("lo", "eth0"):
            command(*self.inside, "ip", "link", "set", "dev", device, "up")

    def start(
        self, words: Sequence[str | Path], environment: Mapping[str, str], as_nobody: bool = False
    ) -> subprocess.Popen[bytes]:
        user = [f"--setuid={NOBODY.pw_uid}", f"--setgid={NOBODY.pw_gid}"] if as_nobody else []
        with (self.logs / f"{self.name}-{Path(words[0]).name}.log").open("a") as log:
            return subprocess.Popen(
                [*self.inside, *user, *words],
                env={**ENVIRONMENT, **environment},
                cwd=self.logs,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def kill_all(self) -> None:
        def none_left() -> bool:
            processes = command("ip", "netns", "pids", self.name).split()
            for process in processes:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(int(process), signal.SIGKILL)
            return not processes

        eventually(f"{self.name} is dead", none_left)

    @contextlib.contextmanager
    def parted_from(self, others: Sequence["Host"]) -> Iterator[None]:
        """Drops packets both ways, with no word to either side."""
        addresses = ", ".join(other.address for other in others if other is not self)
        chains = "".join(
            f"chain {hook} {{ type filter hook {hook} priority 0; ip {field} {{ {addresses} }} drop; }}; "
            for hook, field in (("input", "saddr"), ("output", "daddr"))
        )
        command(*self.inside, "nft", f"table ip partition {{ {chains} }}")
        yield
        command(*self.inside, "nft", "delete table ip partition")


def make_hosts(names: Sequence[str], logs: Path) -> list[Host]:
    links = [name for _, name in socket.if_nameindex()]
    require(os.getppid() == 1 and "lo" in links, "start this with scripts/cluster-faults")
    require(not command("ip", "route").strip(), "the run's namespace has a route to the outside")
    for folder in ("/run", "/dev/shm"):
        command("mount", "-t", "tmpfs", "faults", folder)
    command("ip", "link", "add", "name", "hub", "type", "bridge")
    command("ip", "address", "add", f"{SUBNET}.1/24", "dev", "hub")
    for device in ("lo", "hub"):
        command("ip", "link", "set", "dev", device, "up")
    hosts = [Host(name, number, logs) for number, name in enumerate(names, 11)]
    known = "".join(f"{host.address} {host.name}\n" for host in hosts)
    cover("/etc/hosts", f"127.0.0.1 localhost {socket.gethostname()}\n{known}")
    return hosts
