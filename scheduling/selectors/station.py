"""What a station shows. static/tablero/js/station/queue.js reads it."""

from itertools import islice

from django.db.models import QuerySet
from django.utils import timezone

from plant.models import Downtime, Machine
from scheduling.floor.calendar import DAY, epoch
from scheduling.floor.operations import LotKey, Operations, Result
from scheduling.models.events import Event
from scheduling.models.station import StationStop
from scheduling.plans.reading import current_view
from scheduling.selectors.activity import machine_states
from scheduling.selectors.charts import ChartScope, Data
from scheduling.selectors.dispatch import (
    QueueEntry,
    add_orders_and_reels,
    queue,
    window_of,
)
from scheduling.selectors.shop_calendar import ShopCalendar
from scheduling.selectors.tags import lot_codes

# Enough to work on for a shift or two while the network is gone.
RUNS_SENT = 24
EVENTS_WATCHED, RUNS_WATCHED = 50, 3
# How far back and ahead runs are read. It reaches across a shutdown.
REACH = 14 * DAY


def open_stops(machine: Machine) -> QuerySet[StationStop]:
    """The stops that the machine's station reported, and that nobody has ended."""
    stops = StationStop.objects.filter(machine=machine, downtime__unconfirmed=True)
    return stops.select_related("downtime")


def station_version(machine: Machine) -> object:
    """A value that changes with the machine's recent events, its downtime and its next runs.

    Other changes can wait a few minutes. Otherwise every edit would cost a new answer for every
    station.
    """
    serials = Event.objects.filter(machine=machine.code).values_list("serial", flat=True)
    stops = Downtime.objects.not_over(timezone.now()).filter(machine=machine)
    view = current_view()
    runs = islice(view.runs.on_machine(machine.code).rows(), RUNS_WATCHED) if view else ()
    return (
        machine.version,
        list(serials[:EVENTS_WATCHED]),
        list(stops.values_list("start", "end", "reason")),
        [(run.order, run.board, run.boards) for run in runs],
    )


def station_data(machine: Machine) -> Data:
    shop, now = ShopCalendar.load(), timezone.now()
    (state,) = machine_states(shop, [machine])
    end = now + REACH
    scope = ChartScope.live(shop, now - REACH, end)
    work = scope.operations.on_machine(machine.code)
    hours = shop.hours(now - REACH, end)
    entries = queue(work, scope.view, hours, machine.code, window_of(now, end))
    runs = list(islice((run for run in entries if run.racks), RUNS_SENT))
    loaded = _loaded_board(machine, work, epoch(now))
    for run in runs[:1]:
        # The operator says when a setup is done. The clock does not.
        whole = hours.worked(machine.code, *window_of(run.setup_start, run.start))
        run.setup = 0 if run.board == loaded else run.setup or whole
    add_orders_and_reels(runs)
    codes = lot_codes(LotKey(run.order, run.board) for run in runs)
    ahead = work.take((work.end > epoch(now)) & (work.result != Result.NOTHING))
    stop = open_stops(machine).first()
    return {
        "status": state.status.value,
        "label": str(state.status.label),
        "tone": state.status.tone,
        "reported": state.reported,
        "loaded": loaded,
        "stoppedHere": stop is not None,
        "reasons": stop.downtime.reason_text if stop and stop.downtime else state.reasons,
        "back": epoch(state.back) if state.windows and state.back else None,
        "runs": [_run(run, ahead, codes) for run in runs],
    }


def _loaded_board(machine: Machine, work: Operations, now: int) -> str | None:
    """The board of the machine's last finished rack, or of a later setup that was reported done."""
    made = work.take((work.end <= now) & (work.result != Result.NOTHING))
    known = [(row.end, row.board) for row in made.take(made.end.argsort()[-1:]).rows()]
    events = Event.objects.counted().filter(machine=machine.code)
    if event := events.exclude(kind=Event.Kind.SETUP_START).first():
        known.append((epoch(event.at), event.board))
    return max(known)[1] if known else None


def _run(run: QueueEntry, ahead: Operations, codes: dict[LotKey, str]) -> Data:
    start, end = epoch(run.setup_start), epoch(run.end)
    racks = ahead.take((ahead.end > start) & (ahead.end <= end))
    return {
        "order": run.order,
        "board": run.board,
        "tag": codes.get(LotKey(run.order, run.board)),
        "start": start,
        "end": end,
        "setup": run.setup,
        "reelsOff": [(change.slot, change.off) for change in run.changes if change.off],
        "reelsOn": [(change.slot, change.on) for change in run.changes if change.on],
        "racks": racks.boards[racks.end.argsort()].tolist(),
    }
