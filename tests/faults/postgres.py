"""Three hosts of Postgres, Patroni and etcd, set up from deploy/patroni."""

import base64
import contextlib
import hashlib
import hmac
import os
import secrets
import shlex
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

from clocks import Clock
from network import ENVIRONMENT, NOBODY, Host, command
from waiting import Failure, eventually
from web import Reply, call

DEPLOY = Path(__file__).resolve().parents[2] / "deploy/patroni"
PASSWORD = secrets.token_hex(16)
DISK = "size=4g"
WAITS = Path("/run/waits.so")


def find_programs() -> Path:
    if initdb := shutil.which("initdb"):
        return Path(initdb).resolve().parent
    return max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3])
    ).parent


PROGRAMS = find_programs()


def cheap_verifier() -> str:
    """The password as SCRAM stores it, with one round. A debug build spends too long on the usual 4,096."""
    salt = secrets.token_bytes(16)
    salted = hashlib.pbkdf2_hmac("sha256", PASSWORD.encode(), salt, 1)
    stored = hashlib.sha256(hmac.digest(salted, b"Client Key", "sha256")).digest()
    parts = salt, stored, hmac.digest(salted, b"Server Key", "sha256")
    return "SCRAM-SHA-256$1:{}${}:{}".format(*(base64.b64encode(part).decode() for part in parts))


class Member:
    def __init__(self, host: Host, faketime: Path, patroni: Path) -> None:
        self.host, self.name, self.package = host, host.name, patroni
        # The library for threads takes a lock, on which Postgres's signal handlers could wait for ever.
        self.clock = Clock(host.name, WAITS, faketime / "libfaketime.so.1")
        self.home = Path("/run") / host.name
        self.disk = self.home / "disk"
        self.disk.mkdir(parents=True)
        command("mount", "-t", "tmpfs", "-o", DISK, "disk", self.disk)
        os.chown(self.home, NOBODY.pw_uid, NOBODY.pw_gid)
        shutil.copy(DEPLOY / "patroni.yml", self.home)
        self._wrap_postgres()
        self.start()

    def _wrap_postgres(self) -> None:
        """Only Postgres gets the false clock, since Patroni times its own loop by the wall clock."""
        (self.home / "bin").mkdir()
        for program in PROGRAMS.iterdir():
            if program.name != "postgres":
                (self.home / "bin" / program.name).symlink_to(program)
        settings = shlex.join(f"{name}={value}" for name, value in self.clock.environment.items())
        wrapper = self.home / "bin/postgres"
        wrapper.write_text(f'#!/bin/sh\nexec env {settings} {PROGRAMS}/postgres "$@"\n')
        wrapper.chmod(0o755)

    def start(self) -> None:
        lines = (DEPLOY / "etcd.env").read_text().splitlines()
        etcd = dict(line.split("=", 1) for line in lines if not line.startswith("#")) | {
            "ETCD_NAME": self.name,
            "ETCD_DATA_DIR": f"{self.home}/etcd",
            "ETCD_INITIAL_ADVERTISE_PEER_URLS": f"http://{self.name}:2380",
            "ETCD_ADVERTISE_CLIENT_URLS": f"http://{self.name}:2379",
        }
        patroni = {
            "PYTHONPATH": str(self.package),
            "PATRONI_NAME": self.name,
            "PATRONI_RESTAPI_CONNECT_ADDRESS": f"{self.name}:8008",
            "PATRONI_RESTAPI_USERNAME": "patroni",
            "PATRONI_RESTAPI_PASSWORD": PASSWORD,
            "PATRONI_POSTGRESQL_CONNECT_ADDRESS": f"{self.name}:5432",
            "PATRONI_POSTGRESQL_DATA_DIR": f"{self.disk}/data",
            "PATRONI_POSTGRESQL_BIN_DIR": f"{self.home}/bin",
            "PATRONI_POSTGRESQL_PGPASS": f"{self.home}/pgpass",
            "PATRONI_SUPERUSER_PASSWORD": PASSWORD,
            "PATRONI_REPLICATION_PASSWORD": PASSWORD,
        }
        self.processes: list[subprocess.Popen[bytes]] = [
            self.host.start(["etcd"], etcd, as_nobody=True),
            self.host.start(
                [self.package / "bin/patroni", self.home / "patroni.yml"], patroni, as_nobody=True
            ),
        ]

    def kill(self) -> None:
        self.host.kill_all()
        for process in self.processes:
            process.wait()

    def postmaster(self) -> int:
        return int((self.disk / "data/postmaster.pid").read_text().split()[0])

    def patroni(self, method: str, path: str, body: object = None, timeout: float = 2) -> Reply:
        authorization = "Basic " + base64.b64encode(f"patroni:{PASSWORD}".encode()).decode()
        return call(f"{self.host.address}:8008", authorization, method, path, body, timeout)

    def sql(self, statement: str, database: str = "haltline") -> list[str]:
        environment = ENVIRONMENT | {"PGPASSWORD": PASSWORD, "PGCONNECT_TIMEOUT": "10"}
        words = ["-XAtq", "-h", self.name, "-U", "postgres", "-d", database, "-c", statement]
        return command(PROGRAMS / "psql", *words, environment=environment).splitlines()

    def try_sql(self, statement: str, database: str = "haltline") -> list[str] | None:
        try:
            return self.sql(statement, database)
        except Failure:
            return None

    @contextlib.contextmanager
    def full_disk(self) -> Iterator[None]:
        # With a fresh segment of the log, Postgres refuses writes and stays up. Its crash is another fault.
        self.sql("SELECT pg_switch_wal()")
        self.sql("SELECT pg_logical_emit_message(true, 'faults', '')")

        def shrunk() -> bool:
            with contextlib.suppress(Failure):
                command("mount", "-o", f"remount,size={shutil.disk_usage(self.disk).used}", self.disk)
            return shutil.disk_usage(self.disk).free == 0

        eventually("the disk is full", shrunk)
        yield
        command("mount", "-o", f"remount,{DISK}", self.disk)


class Cluster:
    def __init__(self, hosts: Sequence[Host], faketime: Path, patroni: Path) -> None:
        self.hosts = hosts
        command("cc", "-shared", "-fPIC", "-o", WAITS, Path(__file__).with_name("waits.c"))
        self.members = [Member(host, faketime, patroni) for host in hosts]
        primary, _ = self.whole()
        primary.sql(f"CREATE ROLE haltline LOGIN PASSWORD '{cheap_verifier()}'", "postgres")
        primary.sql("CREATE DATABASE haltline OWNER haltline", "postgres")

    def primary(self, other_than: Member | None = None) -> Member:
        members = [member for member in self.members if member is not other_than]
        return eventually(
            "there is a primary",
            lambda: next((one for one in members if one.patroni("GET", "/primary").status == 200), None),
            every=0.1,
        )

    def whole(self) -> tuple[Member, Member]:
        """Waits until both standbys stream. Returns the primary and the synchronous standby."""

        def roles() -> tuple[Member, Member] | None:
            primary = self.primary()
            rows = primary.try_sql(
                "SELECT application_name, sync_state FROM pg_stat_replication WHERE state = 'streaming'",
                "postgres",
            )
            standbys = [member for member in self.members if member is not primary]
            if not rows or len(rows) != len(standbys):
                return None
            for standby in standbys:
                if f"{standby.name}|sync" in rows and standby.patroni("GET", "/sync").status == 200:
                    return primary, standby
            return None

        return eventually("the primary has both its standbys", roles, every=0.3)
