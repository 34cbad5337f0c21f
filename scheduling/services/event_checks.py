"""Finds the events that cannot be true. The result does not depend on the order of arrival."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta

from django.db.models import F

from plant.models import Machine
from plant.spec import PlantSpec
from scheduling.floor.operations import LotKey
from scheduling.floor.routings import Terms
from scheduling.models import Order, Report
from scheduling.models.events import Event
from scheduling.plans.routings import stored_terms

CLOCK_ERROR = timedelta(minutes=5)
"""An event that is at most this far in the future is taken to have happened now."""
Cause = Event.Cause


class Checks:
    """Checks some events against a plant, which must have the downtime at their times."""

    def __init__(self, plant: PlantSpec, events: Sequence[Event]) -> None:
        self.plant = plant
        self._spell_codes(events)
        orders = Order.objects.filter(number__in={event.order for event in events})
        self.terms: Mapping[LotKey, Terms] = stored_terms(plant, orders)
        self.orders = {lot.order for lot in self.terms}

    def _spell_codes(self, events: Sequence[Event]) -> None:
        """Codes may come in any case, as they may everywhere else."""
        numbers = {event.order for event in events}
        known = set(Order.objects.filter(number__in=numbers).values_list("number", flat=True))
        if numbers - known:
            known = set(Order.objects.values_list("number", flat=True))
        plant = self.plant
        for name, codes in (("machine", plant.machine), ("board", plant.board), ("order", known)):
            folded = {code.casefold(): code for code in codes}
            for event in events:
                if (given := getattr(event, name)) not in codes:
                    setattr(event, name, folded.get(given.casefold(), given))
        for event in events:
            machine = plant.machine.get(event.machine)
            event.process = machine.process if machine else event.process

    def misnamed(self, event: Event) -> str:
        """Why the event names no work that the plant has, or nothing if it does."""
        if event.machine not in self.plant.machine:
            return Cause.NO_MACHINE
        if event.order not in self.orders:
            return Cause.NO_ORDER
        if (terms := self.terms.get(event.lot)) is None:
            return Cause.NO_BOARD
        return "" if event.process in terms.route else Cause.OFF_ROUTE

    def implausible(self, event: Event) -> str:
        """Why an event whose names are right seems untrue by itself, or nothing."""
        if self.plant.machine[event.machine].tracking != Machine.Tracking.REPORTED:
            return Cause.NOT_REPORTING
        if event.at > event.received_at:
            return Cause.FUTURE
        if (event.boards or 0) + event.scrap > self.plant.board[event.board].rack_size:
            return Cause.OVERSIZE
        if event.kind in (Event.Kind.START, Event.Kind.END) and any(
            stop.start < event.at and (stop.end is None or event.at < stop.end)
            for stop in self.plant.downtime
            if stop.machine == event.machine
        ):
            return Cause.STOPPED
        return ""

    def count_boards(self, changed: Sequence[Event]) -> list[Event]:
        """Marks the ends, latest first, for which their lot has no boards left, and clears others.

        `changed` are unsaved. Returns the other events whose cause has changed because of them.
        """
        ends: dict[LotKey, list[Event]] = {}
        for event in changed:
            if event.kind == Event.Kind.END and event.lot in self.terms:
                ends.setdefault(event.lot, []).append(event)
        numbers, others = {lot.order for lot in ends}, []
        stored = Event.objects.filter(order__in=numbers, board__in={lot.board for lot in ends})
        stored = stored.filter(kind=Event.Kind.END, cause__in=("", Cause.TOO_MANY)).order_by()
        columns = ("key", "at", "order", "board", "process", "boards", "scrap", "cause", "accepted")
        keys = {event.key for event in changed}
        for event in stored.filter(withdrawn_at=None).only(*columns):
            if event.key not in keys and event.lot in ends:
                ends[event.lot].append(event)
        losses = _reported_losses(numbers)
        for lot, events in ends.items():
            live = [e for e in events if e.cause in ("", Cause.TOO_MANY) and not e.withdrawn_at]
            for event, cause in list(self._causes(lot, live, losses.get(lot, ()))):
                if cause != event.cause and event.key not in keys:
                    others.append(event := Event.objects.get(pk=event.pk))
                event.cause = cause
        return others

    def _causes(
        self, lot: LotKey, ends: list[Event], losses: Sequence[tuple[str, int]]
    ) -> Iterator[tuple[Event, str]]:
        (ordered, route), size = self.terms[lot], self.plant.board[lot.board].rack_size
        scrap = [(end.process, end.scrap) for end in ends if end.scrap]
        ends = sorted((e for e in ends if not e.accepted), key=lambda end: (end.at, end.key))
        # What was counted stays so, even if the order has been cut since.
        counted: Counter[str] = Counter()
        for end in ends:
            counted[end.process] += (end.boards or 0) if end.pk and not end.cause else 0
        for place, process in enumerate(route):
            remade = sum(boards for step, boards in scrap if step in route[place + 1 :])
            remade += sum(boards for step, boards in losses if step in route[place:])
            left = max(ordered + remade, counted[process])
            # An end that gives no count may mean a small rack, which each loss can give rise to.
            small = size * (len(scrap) + len(losses))
            for end in (end for end in ends if end.process == process):
                fits = left + small > 0 if end.boards is None else end.boards <= max(left, 0)
                if fits:
                    left -= size - end.scrap if end.boards is None else end.boards
                yield end, "" if fits else Cause.TOO_MANY


def _reported_losses(numbers: set[str]) -> dict[LotKey, list[tuple[str, int]]]:
    """The boards that planners have scrapped or counted back, each with its process."""
    reports = Report.objects.filter(order__number__in=numbers).order_by()
    losses: dict[LotKey, list[tuple[str, int]]] = {}
    columns = ("order__number", "board__code", "process__code", "kind", "boards")
    for order, board, process, kind, boards, back in reports.values_list(
        *columns, F("assumed") - F("boards")
    ):
        lost = boards if kind == Report.Kind.SCRAP else back
        if lost and lost > 0:
            losses.setdefault(LotKey(order, board), []).append((process, lost))
    return losses
