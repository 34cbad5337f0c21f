from collections.abc import Sequence
from datetime import timedelta
from typing import Any, cast

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from plant.formatting import number
from plant.models import Board, Machine, Process
from plant.services.editing import Actor
from scheduling.floor.lots import boards_in, by_progress
from scheduling.models import Order
from scheduling.selectors.progress import LotProgress
from scheduling.services.delays import report_delay
from scheduling.services.progress import report_progress, report_scrap

FAR_RACKS, FAR_SHARE = 4, 0.25
"""A count must be confirmed if it changes both more racks and a larger share of the lot."""


class CountForm(forms.Form):
    board = forms.ModelChoiceField(Board.objects.none(), label=_("Board"), to_field_name="code")
    process = forms.ModelChoiceField(
        Process.objects.all(), label=_("Process"), to_field_name="code"
    )
    what = forms.ChoiceField(
        label=_("What was counted"),
        choices=(
            ("racks", _("Racks done so far")),
            ("boards", _("Good boards done so far")),
            ("scrap", _("Boards just scrapped")),
        ),
    )
    count = forms.IntegerField(label=_("How many"), min_value=0)

    def __init__(self, lots: Sequence[LotProgress], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.lots = {lot.board: lot for lot in lots}
        board = cast("forms.ModelChoiceField[Board]", self.fields["board"])
        board.queryset = Board.objects.filter(code__in=[lot.board for lot in lots])
        if len(lots) == 1:
            board.empty_label = None

    def submit(self, order: Order, actor: Actor) -> bool:
        if not self.is_valid():
            return False
        board, process, what, count = self.cleaned_data.values()
        doubt = _doubt(self.lots[board.code], process, what, count)
        if doubt and "confirm" not in self.data:
            self.add_error("count", doubt)
            label = _("This is right. Save it as it is.")
            self.fields["confirm"] = forms.BooleanField(label=label, required=False)
            return False
        try:
            if what == "scrap":
                report_scrap(order, board, process, actor, count)
            else:
                report_progress(order, board, process, actor, **{what: count})
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                self.add_error(name if name in self.fields else "count", ValidationError(messages))
        return not self.errors


def _doubt(lot: LotProgress, process: Process, what: str, count: int) -> str:
    """A warning about a possible count that is far from the record, as a slip of the hand is."""
    step = next((step for step in lot.steps if step.process == process.code), None)
    if step is None or (what == "racks" and count > len(lot.racks)):
        return ""
    boards = boards_in(by_progress(lot.racks)[:count]) if what == "racks" else count
    after = step.boards - boards if what == "scrap" else boards
    far = max(FAR_RACKS * max(rack.size for rack in lot.racks), FAR_SHARE * lot.boards)
    if not 0 <= after <= lot.boards or abs(after - step.boards) <= far:
        return ""
    message = _(
        "This changes the boards done at %(process)s from %(before)s to %(after)s, of %(ordered)s."
    )
    counts = {"before": step.boards, "after": after, "ordered": lot.boards}
    return message % {"process": process.code, **{k: number(n) for k, n in counts.items()}}


class DelayForm(forms.Form):
    hours = forms.IntegerField(label=_("Hours behind"), min_value=0, max_value=48, required=False)
    minutes = forms.IntegerField(
        label=_("Minutes behind"),
        min_value=0,
        max_value=48 * 60,
        required=False,
        help_text=_("Count working time only."),
    )

    def submit(self, machine: Machine, actor: Actor) -> bool:
        if self.is_valid():
            delay = timedelta(**{name: value or 0 for name, value in self.cleaned_data.items()})
            try:
                report_delay(machine, delay, actor)
            except ValidationError as error:
                self.add_error(None, ValidationError(error.messages))
        return self.is_bound and not self.errors


class FeederForm(forms.Form):
    board = forms.ModelChoiceField(
        Board.objects.none(),
        label=_("The feeder is set for"),
        to_field_name="code",
        required=False,
        empty_label=_("Nothing: it is empty"),
    )

    def __init__(self, machine: Machine, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        board = cast("forms.ModelChoiceField[Board]", self.fields["board"])
        placed = Q(placements__process=machine.process)
        board.queryset = Board.objects.filter(
            placed | Q(cycle_overrides__machine=machine)
        ).distinct()
