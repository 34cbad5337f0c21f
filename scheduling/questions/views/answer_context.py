"""What each answer's template needs besides the answer: text, and what its charts highlight.

`chart` is read by static/tablero/js/questions/charts.js.
"""

import json
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import datetime

from django.utils.dateparse import parse_datetime
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from plant.formatting import duration
from plant.models import PlantSettings
from scheduling.formatting import why_unschedulable
from scheduling.models import Order
from scheduling.plans.view import UnschedulableLot
from scheduling.questions.context import BASELINE, Values
from scheduling.questions.kinds import constraints, move, promise, remedies, what_if, why
from scheduling.questions.kinds.base import stored_deadline
from scheduling.questions.models import Question
from scheduling.templatetags.ui import chance

PLACES_SHOWN = 4
HOUR = 3600


def answer_context(question: Question) -> Values:
    return _BY_KIND[question.kind](question.asked, question.answer or {})


def _why(asked: Values, answer: Values) -> Values:
    # Weeks of waiting for its own release would leave no room to see the rest.
    release_time = why.release_time(answer)
    chain = [link for link in answer["chain"] if link["start"] >= release_time]
    spent: Counter[str] = Counter()
    for link in chain:
        spent[link["cause"]] += link["end"] - link["start"]
    parts = [
        {
            "cause": part["cause"],
            "label": why.CAUSES[part["cause"]],
            "seconds": spent[part["cause"]],
            "share": spent[part["cause"]] / spent.total(),
            "named": part["where"][:PLACES_SHOWN],
            "others": sum(place["seconds"] for place in part["where"][PLACES_SHOWN:]),
        }
        for part in answer["parts"]
        if spent[part["cause"]]
    ]
    chart = {
        "machines": sorted({link["machine"] for link in chain}) or None,
        "order": answer["order"],
        "runs": sorted({(link["order"], link["board"], link["machine"]) for link in chain}),
        "marks": [link | {"colour": f"cause-{link['cause']}"} for link in chain],
        "window": [release_time, answer["end"]],
    }
    return {
        "sentences": why.sentences(answer),
        "parts": parts,
        "since": release_time,
        "chart": chart,
    }


def _remedies(asked: Values, answer: Values) -> Values:
    labels = remedies.REMEDIES
    rows = [
        row | {"label": labels[row["option"]], "listed": what_if.describe(row["changes"])}
        for row in answer["remedies"]
    ]
    return {
        "offered": [row for row in rows if row["works"]],
        "rejected": [row for row in rows if not row["works"]],
    }


def _reliability(asked: Values, answer: Values) -> Values:
    costly = [row for row in answer["machines"] if row["needed"] > row["availability"]]
    return {"costly": len(costly)}


def _promise(asked: Values, answer: Values) -> Values:
    tone, verdict = _due_date_verdict(asked["due"], answer) if asked["due"] else ("", "")
    harmless, rushed = answer[promise.HARMLESS], answer[promise.RUSHED]
    gain = _date_shown(harmless) - _date_shown(rushed or harmless)
    return {
        "gain": gain,
        "days": gain // (24 * HOUR),
        "warnings": _warnings([asked]),
        "verdict": verdict,
        "verdict_tone": tone,
        "has_safe_date": promise.has_safe_date(harmless),
    }


def _date_shown(delivery: Values) -> int:
    return int(delivery.get("safe_end") or delivery["end"])


def _due_date_verdict(due: str, answer: Values) -> tuple[str, str]:
    """Can we make this date, and at what cost? Returns the notice's tone and its text."""
    harmless, rushed, words = answer["harmless"], answer["rushed"], {"due": stored_deadline(due)}
    if harmless["on_time"] and promise.has_safe_date(harmless):
        message = _("%(due)s can be met without harm, but its chance is only %(chance)s.")
        return "warn", message % (words | {"chance": chance(harmless["chance"])})
    if harmless["on_time"]:
        return "good", _("Yes: %(due)s can be met, and no other order suffers.") % words
    if rushed and rushed["on_time"]:
        rows = [r for r in rushed["effect"]["orders"] if r["lateness_after"] > r["lateness_before"]]
        if not rows:
            return "warn", _("%(due)s can be met, but other orders lose safety margin.") % words
        lost = sum(row["lateness_after"] - row["lateness_before"] for row in rows)
        message = ngettext(
            "%(due)s can be met, but %(count)s other order would be late by %(lost)s more.",
            "%(due)s can be met, but %(count)s other orders would be late "
            "by %(lost)s more in total.",
            len(rows),
        )
        return "warn", message % (words | {"count": len(rows), "lost": duration(lost)})
    if answer.get("earliest_end", 0) > datetime.fromisoformat(due).timestamp():
        return "bad", _("No: even alone in the plant, the order cannot end by %(due)s.") % words
    return "bad", _("No plan was found that meets %(due)s, even if other orders wait.") % words


def _warnings(new_orders: list[Values]) -> list[str]:
    """The warnings that saving these orders would give."""
    dates = [
        {n: each[n] and parse_datetime(each[n]) for n in ("release", "due")} for each in new_orders
    ]
    return [warning for each in dates for warning in Order(**each).warnings().values()]


def _what_if(asked: Values, answer: Values) -> Values:
    effect = answer["effect"]
    first = effect["before"]["ends"] - effect["before"]["makespan"]
    last = max(effect[side]["ends"] for side in ("before", "after"))
    told = {row["order"] for row in effect["orders"] if row["suffers"]}
    live = answer["effect_on_live"]["orders"]
    methods = [change["algorithm"] for change in asked["changes"] if "algorithm" in change]
    only_a_method = len(methods) == len(asked["changes"])
    return {
        "sides": ("auto", methods[-1]) if only_a_method else (_("Baseline"), _("Scenario")),
        "only_a_method": only_a_method,
        "reasons": dict.fromkeys(why_unschedulable(UnschedulableLot(**x)) for x in answer["held"]),
        "warnings": _warnings([each for each in asked["changes"] if each["kind"] == "rush-order"]),
        "given_up": [row for row in live if row["suffers"] and row["order"] not in told],
        "listed": what_if.describe(asked["changes"]),
        "objective": PlantSettings.Objective(answer["objective"]).label,
        "chart": {"window": [first, last]},
    }


def _constraints(asked: Values, answer: Values) -> Values:
    def trial(place: Values) -> str:
        change = {name: place[name] for name in ("machine", "buffer_racks")}
        return json.dumps([{"kind": "buffer", **change}])

    labels = constraints.CONSTRAINTS
    present = [row for row in answer["constraints"] if row["present"]]
    return {
        "objective": PlantSettings.Objective(answer["objective"]).label,
        "ranking": [row | {"label": labels[row["constraint"]]} for row in present],
        "buffers": [place | {"trial": trial(place)} for place in answer["buffers"]],
    }


def _service(asked: Values, answer: Values) -> Values:
    machine, offers = asked["machine"], answer["offers"]
    marks = [
        window | {"machine": machine, "colour": f"offer-{offer['option']}"}
        for offer in offers
        for window in offer["windows"]
    ]
    firsts = [offer["windows"][0] for offer in offers]
    window = [min(w["start"] for w in firsts) - 4 * HOUR, max(w["end"] for w in firsts) + 4 * HOUR]
    return {"chart": {"machines": [machine], "marks": marks, "window": window}}


def _move(asked: Values, answer: Values) -> Values:
    before, after = answer["before"], answer["after"]
    shown = move.REPLANNED if answer.get(move.REPLANNED) else move.MOVED
    chart = {
        "machines": [before["machine"], after["machine"], *answer["carried"]],
        "marks": [before | {"plan": BASELINE}, after | {"plan": shown}],
        "window": [
            min(before["start"], after["start"]) - 2 * HOUR,
            max(before["end"], after["end"]) + 2 * HOUR,
        ],
    }
    return {"chart": chart, "effect": answer.get(move.REPLANNED) or answer["effect"]}


_BY_KIND: Mapping[str, Callable[[Values, Values], Values]] = {
    "why": _why,
    "remedies": _remedies,
    "reliability": _reliability,
    "promise": _promise,
    "what-if": _what_if,
    "constraints": _constraints,
    "service": _service,
    "move": _move,
}
