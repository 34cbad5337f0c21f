"""What the last weeks' events say about the plant's times, and storing what a planner accepts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from plant.models import Board, Change, CycleOverride, Machine, SetupOverride
from plant.selectors.spec import stored_plant
from plant.services.editing import Actor, Edit, editing
from plant.services.products import TRIGGER
from scheduling.learning.proposals import Kind, TimeProposal, proposals_for
from scheduling.learning.samples import samples_between
from scheduling.learning.variability import MachineVariability, variability_of
from scheduling.models.events import Event
from scheduling.reports.summaries import first_record
from scheduling.selectors.shop_calendar import ShopCalendar

TIMES_DAYS = 28
FAILURES_DAYS = 180
SIGNIFICANT_DIGITS = 4


@dataclass(frozen=True)
class Learned:
    proposals: Sequence[TimeProposal]
    """The one that matters most comes first."""
    variability: Sequence[MachineVariability]
    racks: int
    setups: int


def learn() -> Learned:
    now = timezone.now()
    since = max(first_record() or now, now - timedelta(FAILURES_DAYS))
    heard = Event.objects.counted().values_list("at", flat=True).first()
    start = min(heard or now, now) - timedelta(TIMES_DAYS)
    plant = stored_plant(downtime_after=since)
    hours = ShopCalendar.load().hours(min(since, start), now)
    samples = samples_between(plant, hours, start, now)
    proposals = [each for code, own in samples.items() for each in proposals_for(plant, code, own)]
    return Learned(
        sorted(proposals, key=lambda each: -each.seconds * abs(1 - 1 / each.factor)),
        variability_of(plant, samples, hours, min(since, now), now),
        racks=sum(len(cycles) for own in samples.values() for cycles in own.cycles.values()),
        setups=sum(len(own.setups) for own in samples.values()),
    )


def accept(proposals: Sequence[TimeProposal], revision: int, actor: Actor) -> None:
    """Make these the standards, all or none. They were proposed at this revision of the data."""
    with editing(actor, TRIGGER) as edit:
        machines = Machine.objects.in_bulk({each.machine for each in proposals}, field_name="code")
        keys = [machine.audit_key for machine in machines.values()]
        since = Change.objects.filter(revision__gt=revision)
        times = since.filter(owner__in=keys, subject__regex=r"^plant\.(cycle|setup)override:")
        boards = Board.objects.in_bulk(field_name="code")
        gone = any(
            each.machine not in machines or set(each.boards) - boards.keys() for each in proposals
        )
        if gone or since.filter(subject__in=keys).exists() or times.exists():
            raise ValidationError(
                _("Nothing was accepted: a machine has changed meanwhile. Check them again.")
            )
        for each in proposals:
            _store(edit, each, machines[each.machine], [boards[code] for code in each.boards])


def _store(edit: Edit, proposal: TimeProposal, machine: Machine, boards: Sequence[Board]) -> None:
    if proposal.kind == Kind.CYCLE:
        key = {"machine": machine, "board": boards[0]}
        cycle = CycleOverride.objects.filter(**key).first() or CycleOverride(**key)
        cycle.seconds = _rounded(proposal.proposed)
        edit.save(cycle)
    elif proposal.kind == Kind.CHANGEOVER:
        key = {"machine": machine, "from_board": boards[0], "to_board": boards[1]}
        setup = SetupOverride.objects.filter(**key).first() or SetupOverride(**key)
        setup.minutes = _rounded(proposal.proposed)
        edit.save(setup)
    else:
        if proposal.kind == Kind.SPEED:
            machine.insertions_per_second = _rounded(proposal.proposed)
            machine.load_seconds = _rounded(machine.load_seconds * proposal.factor)
        else:
            machine.changeover_minutes = _rounded(machine.changeover_minutes * proposal.factor)
            machine.reel_minutes = _rounded(machine.reel_minutes * proposal.factor)
        edit.save(machine)


def _rounded(value: float) -> float:
    return float(f"{value:.{SIGNIFICANT_DIGITS}g}")
