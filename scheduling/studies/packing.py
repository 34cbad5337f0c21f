"""A problem as bytes, to keep beside a study's results or to send to a worker."""

import json
import zlib
from dataclasses import asdict, fields, is_dataclass
from typing import Any

import numpy as np

from solver import Crew, Feeder, Lot, Machine, Order, Problem, Rack, Variability

# A study's methods plan freely.
_LEFT_OUT = ("previous", "frozen_until", "pins")
# JSON has no tuples as keys, so these are stored as lists of pairs.
_MAPPINGS = ("parts", "measured_setups", "stock")


def pack(problem: Problem) -> bytes:
    names = (field.name for field in fields(problem) if field.name not in _LEFT_OUT)
    data = {name: getattr(problem, name) for name in names}
    data |= {name: list(data[name].items()) for name in _MAPPINGS}
    return zlib.compress(json.dumps(data, default=_plain).encode(), level=1)


def unpack(packed: bytes) -> Problem:
    """A field that an earlier version did not store gets its default."""
    data = _with_tuples(json.loads(zlib.decompress(packed)))
    data |= {name: dict(data.get(name, ())) for name in _MAPPINGS}
    data["machines"] = tuple(
        Machine(**each | {"feeder": Feeder(**each["feeder"]) if each.get("feeder") else None})
        for each in data["machines"]
    )
    data["orders"] = tuple(Order(**each) for each in data["orders"])
    data["lots"] = tuple(
        Lot(**each | {"racks": tuple(Rack(**rack) for rack in each["racks"])})
        for each in data["lots"]
    )
    data["crews"] = tuple(Crew(**each) for each in data.get("crews", ()))
    if data.get("variability"):
        data["variability"] = Variability(**data["variability"])
    return Problem(**data)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else dict(value)


def _with_tuples(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_tuples(each) for key, each in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
