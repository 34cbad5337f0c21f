"""PostgreSQL and Redis from the system's packages, on loopback, in a folder of their own.

`python -m tests.support.services COMMAND...` runs a command with both.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import psycopg
import redis

from tests.support.disks import SmallDisk
from tests.support.waiting import until


class MissingError(Exception):
    pass


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def find_program(name: str) -> str:
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), reverse=True)
    if found := shutil.which(name) or next(iter(debian), None):
        return str(found)
    raise MissingError(f"{name} is not installed")


class Service:
    """`stop` and `start` may be called again and again; the port stays."""

    stop_signal = signal.SIGKILL
    user: str | None = None

    def __init__(self) -> None:
        self.port = free_port()
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            # Not under pytest's own folder, which another user may not enter.
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self.prepare(stack)
            stack.callback(self.stop)
            self.start()
            self.stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self.stack.close()

    def prepare(self, stack: ExitStack) -> None:
        pass

    def command(self) -> list[str]:
        raise NotImplementedError

    def answers(self) -> bool:
        raise NotImplementedError

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        if self.running:
            return
        log = self.folder / "log"
        with log.open("a") as output:
            self.process = subprocess.Popen(
                self.command(), cwd=self.folder, user=self.user, stdout=output, stderr=output
            )
        until(lambda: not self.running or self.answers(), type(self).__name__)
        assert self.running, log.read_text()

    def stop(self) -> None:
        if self.process is not None:
            self.process.send_signal(self.stop_signal)
            self.process.wait()


class Redis(Service):
    """It keeps nothing, so it restarts empty."""

    def __init__(self, password: str = "", tls: bool = False) -> None:
        super().__init__()
        self.password, self.tls = password, tls
        self.url = f"redis://{f':{password}@' if password else ''}127.0.0.1:{self.port}/0"

    def prepare(self, stack: ExitStack) -> None:
        if self.tls:
            request = "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=redis"
            names = "-addext subjectAltName=IP:127.0.0.1"
            command = [find_program("openssl"), *request.split(), *names.split()]
            subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
            self.url = f"{self.url.replace('redis', 'rediss', 1)}?ssl_ca_certs={self.folder}/cert"

    def command(self) -> list[str]:
        options = ["--port", str(self.port), "--save", "", "--requirepass", self.password]
        if self.tls:
            options += ["--port", "0", "--tls-port", str(self.port), "--tls-auth-clients", "no"]
            options += ["--tls-cert-file", "cert", "--tls-key-file", "key"]
        return [find_program("redis-server"), "--bind", "127.0.0.1", *options]

    def answers(self) -> bool:
        try:
            with redis.Redis.from_url(self.url) as client:
                return bool(client.ping())
        except redis.RedisError:
            return False


class Postgres(Service):
    """With `megabytes`, it lives on a `disk` of that size."""

    # An immediate shutdown: the next start recovers as it does after a crash.
    stop_signal = signal.SIGQUIT
    # PostgreSQL refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None

    def __init__(self, durable: bool = False, megabytes: int = 0) -> None:
        super().__init__()
        self.durable, self.megabytes = durable, megabytes
        self.databases = 0

    def url(self, database: str = "postgres") -> str:
        return f"postgres://tablero@127.0.0.1:{self.port}/{database}"

    def new_database(self) -> str:
        self.databases += 1
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE plant{self.databases}")
        return self.url(f"plant{self.databases}")

    def prepare(self, stack: ExitStack) -> None:
        self.disk = SmallDisk(self.folder / "disk", self.megabytes, self.user)
        self.disk.folder.mkdir()
        if self.user:
            shutil.chown(self.folder, self.user)
            shutil.chown(self.disk.folder, self.user)
        if self.megabytes:
            stack.enter_context(self.disk)
        options = ["-Utablero", "-Atrust", "-EUTF8", "--locale=C.UTF-8", "--no-sync"]
        command = [*self.disk.enter, find_program("initdb"), f"-D{self.disk.folder}/data", *options]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, capture_output=True)

    def command(self) -> list[str]:
        address = ["-h127.0.0.1", f"-p{self.port}", "-k", ""]
        storage = [f"-D{self.disk.folder}/data", f"--fsync={'on' if self.durable else 'off'}"]
        return [*self.disk.enter, find_program("postgres"), *address, *storage]

    def answers(self) -> bool:
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True


if __name__ == "__main__":
    with Postgres() as database, Redis() as broker:
        urls = {"TEST_DATABASE_URL": database.url(), "TEST_REDIS_URL": broker.url}
        code = subprocess.run(sys.argv[1:], env=os.environ | urls, check=False).returncode
    sys.exit(code)
