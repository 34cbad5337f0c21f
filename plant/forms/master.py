"""Forms for master data."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from typing import Any, Generic

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext, gettext_lazy

from plant import formatting, limits, models
from plant.forms.lines import LinesField, as_lines, count, parse_lines
from plant.forms.tracked import Row, TrackedForm
from plant.selectors.codes import find
from plant.selectors.spec import stored_plant
from plant.services import products
from plant.services.editing import Actor, editing


class MasterForm(TrackedForm[Row], Generic[Row]):
    def store(self, actor: Actor) -> None:
        with editing(actor, products.TRIGGER) as edit:
            edit.save(self.instance)


class ProcessForm(MasterForm[models.Process]):
    class Meta:
        model = models.Process
        fields = ("code", "name", "position")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk is None:
            positions = models.Process.objects.values_list("position", flat=True)
            self.initial["position"] = max(positions, default=0) + 1


class MachineForm(MasterForm[models.Machine]):
    class Meta:
        model = models.Machine
        fields = (
            *("code", "process", "model", "insertions_per_second", "load_seconds"),
            *("feeder_slots", "changeover_minutes", "reel_minutes", "buffer_racks", "tracking"),
        )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["tracking"].required = False

    def clean_tracking(self) -> str:
        return str(self.cleaned_data["tracking"] or self.instance.tracking)


class PlacementsField(LinesField):
    """Not shown as optional, although `BoardForm` lets people confirm that it is empty."""

    def validate(self, value: Any) -> None:
        """Accept an empty text."""


def placement_lines(boards: Iterable[models.Board]) -> dict[int, str]:
    """Each board's placements as text, by its id."""
    lines: dict[int, list[tuple[str, str, int]]] = {board.pk: [] for board in boards}
    rows = models.Placement.objects.filter(board__in=lines).order_by("process__position", "pk")
    for row in rows.values_list("board", "process__code", "component__code", "insertions"):
        lines[row[0]].append(row[1:])
    return {board: as_lines(own) for board, own in lines.items()}


class BoardForm(MasterForm[models.Board]):
    use_required_attribute = False
    placements = PlacementsField(
        rows=12,
        label=gettext_lazy("Placements"),
        help_text=gettext_lazy(
            "Write one placement on each line: process, component, insertions. "
            "You can also paste cells from a spreadsheet. "
            "The board visits each process at which it has a placement."
        ),
    )
    excluded_machines = forms.ModelMultipleChoiceField(
        models.Machine.objects.all(),
        widget=forms.CheckboxSelectMultiple,
        label=gettext_lazy("Machines that must not take it"),
        required=False,
    )

    class Meta:
        model = models.Board
        fields = ("code", "name", "rack_size")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["placements"] = placement_lines([self.instance])[self.instance.pk]
            self.initial["excluded_machines"] = self.instance.excluded_machines

    def clean_placements(self) -> list[tuple[models.Process, str, int]]:
        find_process = cache(partial(find, models.Process))

        def parse(process: str, component: str, insertions: str) -> tuple[models.Process, str, int]:
            forms.CharField(max_length=limits.CODE_LENGTH).clean(component)
            return find_process(process), component, count(insertions)

        return parse_lines(self.cleaned_data["placements"], 3, parse)

    def new_warnings(self) -> dict[str, str]:
        board, data = self.instance, self.cleaned_data
        left_empty = "placements" in self.data and "placements" in data and not data["placements"]
        if not left_empty or (board.pk and board.cycle_overrides.exists()):
            return super().new_warnings()
        warning = gettext(
            "With no placements and no measured cycle time, the board has no route and cannot "
            "be planned."
        )
        return super().new_warnings() | {"placements": warning}

    def store(self, actor: Actor) -> None:
        data = self.cleaned_data
        products.save_board(self.instance, actor, data["placements"], data["excluded_machines"])


class TvFamilyForm(MasterForm[models.TvFamily]):
    class Meta:
        model = models.TvFamily
        fields = ("code",)


class TvModelForm(MasterForm[models.TvModel]):
    boards = LinesField(
        rows=8,
        label=gettext_lazy("Boards"),
        help_text=gettext_lazy("Write one board on each line: board, boards per set."),
    )

    class Meta:
        model = models.TvModel
        fields = ("code", "family")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            rows = self.instance.boards.values_list("board__code", "quantity")
            self.initial["boards"] = as_lines(rows)

    def clean_boards(self) -> dict[models.Board, int]:
        boards: dict[models.Board, int] = {}

        def parse(code: str, quantity: str) -> None:
            if (board := find(models.Board, code)) in boards:
                raise ValidationError(gettext("A board is listed twice."))
            boards[board] = count(quantity)

        parse_lines(self.cleaned_data["boards"], 2, parse)
        return boards

    def store(self, actor: Actor) -> None:
        products.save_tv_model(self.instance, actor, self.cleaned_data["boards"])


class CycleOverrideForm(MasterForm[models.CycleOverride]):
    class Meta:
        model = models.CycleOverride
        fields = ("machine", "board", "seconds")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if codes := _chosen_codes(self, "machine", "board"):
            seconds = replace(stored_plant(), cycle_overrides={}).cycle_seconds(*codes)
            _show_computed(self.fields["seconds"], f"{formatting.number(seconds, 1)} s")


class SetupOverrideForm(MasterForm[models.SetupOverride]):
    class Meta:
        model = models.SetupOverride
        fields = ("from_board", "to_board", "machine", "minutes")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if codes := _chosen_codes(self, "machine", "from_board", "to_board"):
            seconds = replace(stored_plant(), setup_overrides={}).setup_seconds(*codes)
            _show_computed(self.fields["minutes"], f"{formatting.number(seconds / 60, 1)} min")


def _chosen_codes(form: forms.BaseForm, *names: str) -> list[str]:
    """Return the codes of the rows chosen in these fields, or nothing if any is invalid."""
    try:
        return [form.fields[name].clean(form[name].value()).code for name in names]
    except ValidationError:
        return []


def _show_computed(field: forms.Field, time: str) -> None:
    computed = gettext("The time calculated from the machine's data is %(time)s.") % {"time": time}
    field.help_text = f"{field.help_text} {computed}"
