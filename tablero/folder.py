"""The data folder, and the secrets kept in it."""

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
    """Return `data` in a checkout, or a folder in the user's home for an installed package."""
    if INSTALLED:
        return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "tablero"
    return CHECKOUT / "data"


def create_folder(folder: Path) -> None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Lock the data folder, so that no second server or restore can use it at the same time."""
    import fcntl  # Windows has none, and the command must get far enough there to say so.

    with (folder / "lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CommandError(f"Tablero is already running on {folder}. Stop it first.") from None
        yield


def secret_key(folder: Path) -> str:
    """Return the secret key, creating it on first use. Processes that race get the same key."""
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
