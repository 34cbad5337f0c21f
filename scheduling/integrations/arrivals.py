"""Finds the files in the watched folder that their writer has finished."""

import fcntl
import os
import signal
import sys
import time
from pathlib import Path
from typing import NamedTuple
from zipfile import is_zipfile

from plant.files.formats.sources import OLE, ZIP

SETTLE_SECONDS = 5
"""A file must stay the same for this long."""
PATIENCE_SECONDS = 60
"""A file that looks cut off must stay the same for this long. Others wait this long for it."""
TEMPORARY_SUFFIXES = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".lock")
SYSTEM_FILES = ("thumbs.db", "desktop.ini")
TAIL_BYTES = 200


class Sighting(NamedTuple):
    stamp: tuple[int, int, int]
    since: float


class Arrivals:
    """Times files by its own clock, because a copy may keep an old modification time."""

    def __init__(self) -> None:
        self._seen: dict[Path, Sighting] = {}

    def complete(self, folder: Path) -> list[Path]:
        """Return the complete files, oldest first. Files dropped together are returned together."""
        now, seen = time.monotonic(), {}
        for path in folder.iterdir():
            if _is_candidate(path) and (stamp := stamp_of(path)):
                before = self._seen.get(path)
                seen[path] = before if before and before.stamp == stamp else Sighting(stamp, now)
        self._seen = seen
        ages = {path: now - sighting.since for path, sighting in seen.items()}
        ready = [path for path, age in ages.items() if _is_complete(path, age)]
        if len(ready) < len(ages) and all(ages[path] < PATIENCE_SECONDS for path in ready):
            return []
        return sorted(ready, key=lambda path: (seen[path].stamp, path))


def stamp_of(path: Path) -> tuple[int, int, int] | None:
    """Return what changes when the file is written or replaced, or None if it is gone."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _is_candidate(path: Path) -> bool:
    name = path.name.lower()
    hidden = name.startswith((".", "~")) or name.endswith(TEMPORARY_SUFFIXES)
    return not (hidden or name in SYSTEM_FILES or path.is_symlink()) and path.is_file()


def _is_complete(path: Path, age: float) -> bool:
    if age < SETTLE_SECONDS:
        return False
    try:
        return not _is_open_for_writing(path) and (age >= PATIENCE_SECONDS or _ends_well(path))
    except OSError:
        return age >= PATIENCE_SECONDS  # It is then refused, with the reason.


def _ends_well(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(len(ZIP))
        file.seek(max(file.seek(0, os.SEEK_END) - TAIL_BYTES, 0))
        tail = file.read().replace(b"\0", b"").lower()
    if start == ZIP:
        return is_zipfile(path)
    return start == OLE or tail.endswith((b"\n", b"\r", b"</html>", b"</table>", b"workbook>"))


def _is_open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on such a file. Elsewhere, this cannot be known."""
    if not _lease_is_refused(path):
        return False
    # A network file system may refuse every lease, so try a file that nobody has open.
    (probe := path.parent / ".lease").touch()
    return not _lease_is_refused(probe)


def _lease_is_refused(path: Path) -> bool:
    if sys.platform != "linux":
        return False
    with path.open("rb") as file:
        try:
            # If a writer opens the file meanwhile, this process gets a signal. SIGURG is harmless.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False
