"""Reconciles an ERP's open quantities with what the floor has made.

An order's quantity in Tablero includes what its floor has made. The ERP's open quantity may or may
not have that taken off yet, so taking it as the order's quantity would subtract it twice.
"""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Balance:
    """What the last file said of an order."""

    status: str = ""
    ordered: int | None = None
    open: int | None = None
    most: int | None = None
    """The most that Tablero has to make: the order, less what was delivered before it began."""


@dataclass(frozen=True)
class Progress:
    """What is known of the stored orders, by their numbers."""

    started: Set[str] = frozenset()
    done: Set[str] = frozenset()
    made: Callable[[str], int] = lambda _number: 0
    balances: Mapping[str, Balance] = field(default_factory=dict)


def reconciled(
    last: Balance, ordered: int | None, still_open: int, stored: int, made: int
) -> tuple[int, Balance]:
    """Return the quantity to store, and the new balance. `stored` is 0 for a new order.

    What is left to make is the smaller of two figures: the ERP's open quantity, and what Tablero
    was asked for less what it has made.
    """
    if not made:
        most = still_open
    elif last.most is None or last.open is None:
        most = stored if ordered is None else ordered
    elif ordered is not None and last.ordered is not None:
        most = last.most + ordered - last.ordered
    else:  # Deliveries only lower an open quantity, so a rise means that more was ordered.
        most = last.most + max(still_open - last.open, 0)
    most = max(most, still_open)
    return min(most, still_open + made), replace(last, ordered=ordered, open=still_open, most=most)
