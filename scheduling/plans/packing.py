"""Operations and a JSON header as compact bytes.

The bytes are zlib's. Inside are one line of JSON, then each table's columns as little-endian
64-bit integers. Each column holds differences, which are small and repeat along a lot.

Stored bytes outlive releases. Columns and named tuples are stored by position, and figures by name.
A tuple may gain a last field with a default, and a header a key that is read with one. Any other
change takes a new FORMAT, and `unpack` must go on reading the earlier ones.
"""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from scheduling.floor.operations import TIMES, LotKey, Operations

FORMAT = 2
_COLUMNS = Operations.COLUMNS
_COLUMNS_OF_FORMAT = {1: _COLUMNS[: _COLUMNS.index("source")], FORMAT: _COLUMNS}
_TIMES = slice(_COLUMNS.index(TIMES[0]), _COLUMNS.index("taken") + 1)
_INTEGER = np.dtype("<i8")


def pack(header: Mapping[str, Any], *tables: Operations) -> bytes:
    names = [(len(t), t.lots, t.processes, t.machines) for t in tables]
    parts = [json.dumps({"format": FORMAT, "header": header, "tables": names}).encode(), b"\n"]
    for table in tables:
        grid = np.array([getattr(table, name) for name in _COLUMNS], dtype=_INTEGER)
        grid[_TIMES] = np.diff(grid[_TIMES], axis=0, prepend=0)
        parts.append(np.diff(grid, axis=1, prepend=0).astype(_INTEGER).tobytes())
    return zlib.compress(b"".join(parts), level=2)


def unpack(packed: bytes | memoryview) -> tuple[dict[str, Any], list[Operations]]:
    line, _, numbers = zlib.decompress(packed).partition(b"\n")
    content, tables = json.loads(line), []
    columns = _COLUMNS_OF_FORMAT.get(content["format"])
    if columns is None:
        raise ValueError(
            f"A later version of Tablero stored this plan, in format {content['format']}. "
            f"This version reads formats up to {FORMAT}."
        )
    rest = np.frombuffer(numbers, _INTEGER)
    for rows, lots, processes, machines in content["tables"]:
        cells, rest = np.split(rest, [rows * len(columns)])
        grid = cells.reshape(len(columns), rows).cumsum(axis=1)
        grid[_TIMES] = grid[_TIMES].cumsum(axis=0)
        grid.flags.writeable = False  # Readers share one cached copy.
        names = tuple(map(LotKey._make, lots)), tuple(processes), tuple(machines)
        tables.append(Operations(*names, **dict(zip(columns, grid, strict=True))))
    return content["header"], tables


def unpack_operations(packed: bytes | memoryview) -> Operations:
    """Unpacks bytes that hold one table and no header."""
    _, (operations,) = unpack(packed)
    return operations
