from collections.abc import Sequence
from typing import Any, cast

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from plant.models import Board, Machine, Process
from plant.services.editing import Actor
from scheduling.models import Order
from scheduling.selectors.progress import LotProgress
from scheduling.services.progress import report_progress, report_scrap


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
        board = cast("forms.ModelChoiceField[Board]", self.fields["board"])
        board.queryset = Board.objects.filter(code__in=[lot.board for lot in lots])
        if len(lots) == 1:
            board.empty_label = None

    def submit(self, order: Order, actor: Actor) -> bool:
        if not self.is_valid():
            return False
        board, process, what, count = (self.cleaned_data[name] for name in self.fields)
        try:
            if what == "scrap":
                report_scrap(order, board, process, actor, count)
            else:
                report_progress(order, board, process, actor, **{what: count})
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                self.add_error(name if name in self.fields else "count", ValidationError(messages))
        return not self.errors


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
