"""Whether a quoted date is as soon as a longer search or a what-if could make it."""

from datetime import UTC, datetime, timedelta
from typing import Any

from benchmarks.questions_asking import Asked, timed
from tests.support.visitor import Visitor

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
LONG_SEARCH_SECONDS = 20
FIRST_FIGURE_SECONDS, FINAL_SECONDS = 3, 10


def report_dates(admin: Visitor, orders: list[Asked]) -> None:
    print(
        f"| new order | first figure (target {FIRST_FIGURE_SECONDS} s) "
        f"| final (target {FINAL_SECONDS} s) | harmless in | rushed in "
        f"| by {LONG_SEARCH_SECONDS} s of search | by a what-if "
        "| days after the best (target 1) |\n|---|---|---|---|---|---|---|---|"
    )
    for asked in orders:
        label, reply = f"{asked['quantity']} × {asked['item']}", timed(admin, "promise", asked)
        if reply.answer is None:
            print(f"| {label} | refused | | | | | | |")
            continue
        end, rushed = _end(reply.answer["harmless"]), reply.answer["rushed"]
        if (gap := end - datetime.fromisoformat(reply.answer["earliest_end"])) <= DAY:
            rivals = f"not needed | not needed | at most {gap / DAY:.1f}"
        else:
            rivals = _rivals(admin, asked, end, min(_end(rushed) if rushed else end, end - DAY))
        rush = rushed and f"{_from_now(_end(rushed))}, {rushed['effect']['suffering']} suffer"
        print(
            f"| {label} | {reply.first_figure:.1f} s | {reply.seconds:.1f} s "
            f"| {_from_now(end)} | {rush or ''} | {rivals} |",
            flush=True,
        )


def _rivals(admin: Visitor, asked: Asked, quoted: datetime, due: datetime) -> str:
    """The dates of the longer search and of a what-if with this due date, and the days they win."""
    again = timed(admin, "promise", asked | {"time_limit": LONG_SEARCH_SECONDS})
    longer = _end(again.answer["harmless"])
    rush = asked | {"kind": "rush-order", "number": "RUSH", "due": due.isoformat(), "priority": 5}
    effect = timed(admin, "what-if", {"changes": [rush]}).answer["effect_on_live"]
    (new,) = (row for row in effect["orders"] if row["new"])
    best, tried = min(quoted, longer), "not planned"
    if new["end_after"]:
        end = datetime.fromisoformat(new["end_after"])
        best = best if effect["suffering"] else min(best, end)
        tried = f"{_from_now(end)}, {effect['suffering']} suffer"
    return f"{_from_now(longer)} | {tried} | {(quoted - best) / DAY:.1f}"


def _end(delivery: Any) -> datetime:
    return datetime.fromisoformat(delivery["end"])


def _from_now(moment: datetime) -> str:
    return f"{(moment - datetime.now(UTC)) / HOUR:.0f} h"
