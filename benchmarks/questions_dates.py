"""Whether a quoted date is as soon as a longer search or a what-if could make it."""

from datetime import UTC, datetime, timedelta
from typing import Any

from benchmarks.questions_asking import Asked, timed
from tests.support.visitor import Visitor

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
LONG_SEARCH_SECONDS = 20
FIRST_FIGURE_SECONDS, FINAL_SECONDS = 3, 10


def report_dates(admin: Visitor, orders: list[Asked], seconds: float) -> None:
    print(
        f"| new order | first figure (target {FIRST_FIGURE_SECONDS} s) "
        f"| final (target {FINAL_SECONDS} s) | harmless in | by {LONG_SEARCH_SECONDS} s of search "
        "| a what-if a day sooner | within a day |\n|---|---|---|---|---|---|---|"
    )
    for asked in orders:
        reply = timed(admin, "promise", asked)
        if reply.answer is None:
            print(f"| {asked['quantity']} × {asked['item']} | refused | | | | | |")
            continue
        end = longer = _harmless_end(reply.answer)
        sooner, searched = "impossible", "cannot gain a day"
        if datetime.fromisoformat(reply.answer["earliest_end"]) < end - DAY:
            again = timed(admin, "promise", asked | {"time_limit": LONG_SEARCH_SECONDS})
            longer = _harmless_end(again.answer)
            searched, sooner = _from_now(longer), _what_if(admin, asked, end - DAY, seconds)
        met = "yes" if end - longer <= DAY and sooner != "harmless" else "**no**"
        print(
            f"| {asked['quantity']} × {asked['item']} | {reply.first_figure:.1f} s "
            f"| {reply.seconds:.1f} s | {_from_now(end)} | {searched} | {sooner} | {met} |",
            flush=True,
        )


def _harmless_end(answer: Any) -> datetime:
    return datetime.fromisoformat(answer["harmless"]["end"])


def _from_now(moment: datetime) -> str:
    return f"{(moment - datetime.now(UTC)) / HOUR:.0f} h"


def _what_if(admin: Visitor, asked: Asked, due: datetime, seconds: float) -> str:
    """What happens to a rush order with this due date."""
    rush = asked | {"kind": "rush-order", "number": "RUSH", "due": due.isoformat(), "priority": 5}
    effect = timed(admin, "what-if", {"changes": [rush], "time_limit": seconds}).answer[
        "effect_on_live"
    ]
    if any(
        row["new"] and (row["lateness_after"] or not row["end_after"]) for row in effect["orders"]
    ):
        return "late"
    return f"{effect['suffering']} suffer" if effect["suffering"] else "harmless"
