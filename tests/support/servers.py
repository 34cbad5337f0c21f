"""Real `tablero` processes, on loopback."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from tests.support.services import free_port
from tests.support.visitor import Visitor
from tests.support.waiting import PATIENCE, Found, until

TABLERO = (sys.executable, "-m", "tablero")


def environment(folder: Path, **variables: str) -> dict[str, str]:
    """This process's environment, without its own Tablero settings."""
    ours = ("TABLERO_", "DJANGO_", "DATABASE_URL", "REDIS_URL")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {"TABLERO_DATA_DIR": str(folder), "TABLERO_SOLVER_THREADS": "1"} | variables


def tablero(*arguments: object, folder: Path, **variables: str) -> subprocess.CompletedProcess[str]:
    """Run a command to its end."""
    return subprocess.run(
        [*TABLERO, *map(str, arguments)],
        env=environment(folder, **variables),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=False,
    )


def state_of(pid: int) -> str:
    """The state as `ps` shows it: T if stopped, Z if ended, and empty if gone."""
    answer = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, check=False)
    return answer.stdout.decode().strip()[:1]


def is_running(pid: int) -> bool:
    return state_of(pid) not in {"", "Z"}


class Process:
    """A command that keeps running, with its output in a file."""

    def __init__(
        self,
        arguments: Iterable[object],
        log_path: Path,
        variables: Mapping[str, str],
        program: Sequence[str] = TABLERO,
    ) -> None:
        self.command = [*program, *map(str, arguments)]
        self.log_path = log_path
        self.log_path.touch()
        self.variables = variables
        self.process: subprocess.Popen[bytes] | None = None

    @property
    def log(self) -> str:
        return self.log_path.read_text()

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> Self:
        if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
            # A shell's background job ignores Ctrl-C, and the command would inherit that.
            signal.signal(signal.SIGINT, signal.default_int_handler)
        with self.log_path.open("a") as output:
            self.process = subprocess.Popen(
                self.command,
                cwd=self.log_path.parent,
                env=self.variables,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        return self

    def stop(self, number: int = signal.SIGINT) -> int | None:
        if self.process is None:
            return None
        self.process.send_signal(number)
        try:
            return self.process.wait(30)
        finally:
            self.process.kill()

    def until(self, condition: Callable[[], Found | None], what: str = "") -> Found:
        """Like `until`, but fails at once if the process ends."""

        def check() -> Found | None:
            assert self.running, f"{self.command} ended:\n{self.log}"
            return condition()

        return until(check, what, pause=0.2)

    def worker_pids(self, queue: str = r"\w+") -> list[int]:
        """The ids of the workers that have logged that they are ready, oldest first."""
        return [int(pid) for pid in re.findall(rf"Worker {queue}@\S+:(\d+) is ready", self.log)]


class Server(Process):
    def __init__(
        self,
        arguments: Iterable[object],
        log_path: Path,
        variables: Mapping[str, str],
        program: Sequence[str] = TABLERO,
    ) -> None:
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        address = ["--host", "127.0.0.1", "--port", port]
        super().__init__(["serve", *arguments, *address], log_path, variables, program)

    def start(self) -> Self:
        greetings = self.log.count("Ctrl-C")
        super().start()
        self.until(lambda: self.log.count("Ctrl-C") > greetings, "the server's greeting")
        return self

    def health(self) -> Any:
        with Visitor(self.url) as monitor:
            answer = monitor.get("/healthz")
        assert (answer.status_code == 200) == answer.json()["ok"]
        return answer.json()

    def ready(self) -> Self:
        self.until(lambda: self.health()["ok"], "/healthz")
        return self

    @property
    def logins(self) -> dict[str, str]:
        return dict(re.findall(r"user: (\w+) +password: (\w+)", self.log))
