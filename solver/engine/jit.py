"""Decorators for compiled code: cached on disk, and free of the GIL."""

import hashlib
import os
import re
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Names the folder for compiled kernels when neither the package nor the user's home is writable.
FALLBACK_CACHE_VARIABLE = "SOLVER_FALLBACK_CACHE"
# The solver's modules import one another only as `from solver... import ...`.
IMPORT = re.compile(r"^\s*from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)

# Makes an int64, because numba compiles a kernel again for each integer type and literal.
wide = cast(Callable[[Any], int], np.int64)
# An unsigned index spares the test for a negative one.
unsigned = cast(Callable[[Any], int], np.uint32)


def kernel(function: Function) -> Function:
    """A kernel that may allocate arrays."""
    return _compile(function, _nrt=True)


def hot(function: Function) -> Function:
    """A kernel for a hot loop. It cannot allocate, so it need not count references to arrays."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A small hot kernel that is compiled into each caller, since passing arrays is slow."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    options = {"forceinline": False, **options}
    compiled: Any = njit(nogil=True, error_model="numpy", **options)(function)
    # Under NUMBA_DISABLE_JIT, numba returns the function itself.
    if compiled is not function and _enable_caching(compiled):
        # numba dates a cached kernel by its own file alone, although it compiles in the kernels
        # and constants of other files. These fields are private, so pyproject.toml caps numba.
        compiled._cache._cache_file._source_stamp = _fingerprint(function.__module__)
    return cast(Function, compiled)


def _enable_caching(compiled: Any) -> bool:
    """Caches in numba's folders or else the fallback. Returns False if none can be written."""
    for folder in (config.CACHE_DIR, os.environ.get(FALLBACK_CACHE_VARIABLE, "")):
        usual, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            compiled.enable_caching()
        except RuntimeError:
            continue
        finally:
            config.CACHE_DIR = usual
        return True
    return False


@cache
def _fingerprint(name: str) -> str:
    """A hash of a module's source, and of all that it imports from its package, at any depth."""
    root = Path(sys.modules[name.partition(".")[0]].__path__[0]).parent
    sources: dict[str, bytes] = {}
    waiting = [name]
    while waiting:
        if (module := waiting.pop()) not in sources:
            sources[module], imported = _source_and_imports(root, module)
            waiting += imported
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


@cache
def _source_and_imports(root: Path, module: str) -> tuple[bytes, list[str]]:
    """The hash of a module's file, and the names that it imports from its own package.

    A name that is no module, such as an imported constant, has no file and gives empty results.
    """
    path = root.joinpath(*module.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    if not file.is_file():
        return b"", []
    source, package = file.read_bytes(), module.partition(".")[0]
    imported = []
    for parent, names in IMPORT.findall(source.decode()):
        if parent.partition(".")[0] == package:
            imported += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return hashlib.sha256(source).digest(), imported


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Stands still while numba compiles or loads a kernel, in any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth, self._stopped_at, self._lost = 0, 0.0, 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            if not self._depth:
                self._stopped_at = time.monotonic()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._lost += time.monotonic() - self._stopped_at

    def read(self) -> float:
        with self._lock:
            return (self._stopped_at if self._depth else time.monotonic()) - self._lost


_stopwatch = _Stopwatch()
event.register("numba:compiler_lock", _stopwatch)


def search_clock() -> float:
    """Monotonic seconds that leave out compilation, which is start-up and no part of a limit."""
    return _stopwatch.read()
