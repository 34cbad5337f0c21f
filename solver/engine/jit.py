"""Decorators for compiled code: cached on disk, and free of the GIL."""

import hashlib
import inspect
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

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
    compiled: Any = njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    if compiled is not function:  # it is under NUMBA_DISABLE_JIT
        # numba dates a cached kernel by its own file alone, and would keep stale callees.
        compiled._cache._cache_file._source_stamp = _fingerprint(function.__module__)
    return cast(Function, compiled)


@cache
def _fingerprint(name: str) -> str:
    """A hash of a module's source, and of the modules whose kernels and tuples it imports."""
    module = sys.modules[name]
    callees = {
        value.__module__
        for value in vars(module).values()
        if hasattr(value, "py_func") or hasattr(value, "_fields")
    }
    digest = hashlib.sha256(Path(inspect.getfile(module)).read_bytes())
    for callee in sorted(callees - {name}):
        digest.update(_fingerprint(callee).encode())
    return digest.hexdigest()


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
