"""The data folder, and the secrets kept in it."""

import fcntl
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.core.management import CommandError

CHECKOUT = Path(__file__).resolve().parent.parent
INSTALLED = (Path(__file__).parent / "templates").is_dir()


def default_folder() -> Path:
    """`data` in a checkout; for an installed package, the user's own data folder."""
    if INSTALLED:
        return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "tablero"
    return CHECKOUT / "data"


def create_folder(folder: Path) -> None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Keep a second server, or a restore, out of the folder."""
    with (folder / "lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CommandError(f"Tablero is already running on {folder}. Stop it first.") from None
        yield


def secret_key(folder: Path) -> str:
    """The folder's key, made on first use. Of two processes that race, one wins for both."""
    path = folder / "secret-key"
    if not path.exists():
        create_folder(folder)
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()
