"""Changes to what the machines share: working hours, crews and parts."""

from dataclasses import replace
from operator import attrgetter

from django.core.exceptions import ValidationError
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from plant import limits
from plant.api.fields import Code, Moment, TimeOfDay
from plant.formatting import number as in_digits
from plant.models import Machine, Overtime, Process, Shift
from plant.models.machines import stored_codes
from plant.models.resources import Crew, Stock
from plant.services.editing import Edit
from plant.services.resources import save_crew, save_stock
from plant.spec import OvertimeSpec, ShiftSpec, StockSpec
from scheduling.questions.context import Values, with_plant
from scheduling.questions.kinds.base import (
    stored_moment,
)
from scheduling.questions.kinds.scenario_edits.base import ScenarioChange, check_span
from scheduling.snapshot.snapshot import Snapshot


class _HoursChange(ScenarioChange):
    @staticmethod
    def is_offered() -> bool:
        return Shift.objects.exists()

    def validate(self, values: Values) -> Values:
        if not self.is_offered():
            raise ValidationError(gettext("The plant has no shifts: it works round the clock."))
        return values


class ShiftChange(_HoursChange):
    name, title = "shift", _("An extra shift")
    days = serializers.ListField(
        label=_("Every week on"),
        child=serializers.ChoiceField(list(WEEKDAYS_ABBR.items()), help_text="Monday is 0."),
        allow_empty=False,
        max_length=7,
    )
    start = TimeOfDay(label=_("Start"))
    end = TimeOfDay(label=_("End"))

    def validate(self, values: Values) -> Values:
        return super().validate(values) | {"days": sorted(set(values["days"]))}

    def vary(self, snapshot: Snapshot) -> Snapshot:
        given = self.validated_data
        shift = ShiftSpec("", tuple(given["days"]), given["start"], given["end"])
        return with_plant(snapshot, shifts=(*snapshot.plant.shifts, shift))

    def store(self, edit: Edit) -> None:
        given = {name: self.validated_data[name] for name in ("days", "start", "end")}
        edit.save(Shift(name=gettext("Extra shift"), **given))

    @staticmethod
    def describe(stored: Values) -> str:
        days = ", ".join(str(WEEKDAYS_ABBR[day]) for day in stored["days"])
        return gettext("An extra shift on %(days)s, %(start)s–%(end)s") % (stored | {"days": days})


class OvertimeChange(_HoursChange):
    name, title = "overtime", _("Overtime")
    start = Moment(label=_("From"))
    end = Moment(label=_("Until"))
    machines = serializers.ListField(
        label=_("Machines or processes"),
        help_text=_("Their codes, separated by commas. Empty is the whole plant."),
        child=serializers.CharField(max_length=limits.CODE_LENGTH),
        max_length=limits.MAX_COUNT,
        required=False,
    )

    def validate(self, values: Values) -> Values:
        check_span(values["start"], values["end"])
        machines = stored_codes(values.get("machines", []), "machines", Process, Machine)
        return super().validate(values) | {"machines": machines}

    def vary(self, snapshot: Snapshot) -> Snapshot:
        given = self.validated_data
        extra = OvertimeSpec(given["start"], given["end"], tuple(given["machines"]))
        return with_plant(snapshot, overtime=(*snapshot.plant.overtime, extra))

    def store(self, edit: Edit) -> None:
        given = {name: self.validated_data[name] for name in ("start", "end", "machines")}
        edit.save(Overtime(**given, reason=gettext("From a what-if")))

    @staticmethod
    def describe(stored: Values) -> str:
        message = gettext("Overtime for the whole plant, from %(start)s until %(end)s")
        if stored["machines"]:
            message = gettext("Overtime from %(start)s until %(end)s, on %(machines)s")
        times = {name: stored_moment(stored[name]) for name in ("start", "end")}
        return message % (times | {"machines": ", ".join(stored["machines"])})


class CrewChange(ScenarioChange):
    """The people are added in every shift in which the crew works."""

    name, title = "crew", _("Another crew member")
    crew = Code(queryset=Crew.objects.filter(shift=""), key="name", label=_("Crew"))
    people = serializers.IntegerField(
        label=_("People added"), min_value=1, max_value=limits.MAX_CREW, default=1
    )

    @staticmethod
    def is_offered() -> bool:
        return Crew.objects.exists()

    def _grown(self, size: int) -> int:
        return size and min(size + int(self.data["people"]), limits.MAX_CREW)

    def vary(self, snapshot: Snapshot) -> Snapshot:
        crews = (
            replace(row, size=self._grown(row.size)) if row.name == self.data["crew"] else row
            for row in snapshot.plant.crews
        )
        return with_plant(snapshot, crews=tuple(crews))

    def store(self, edit: Edit) -> None:
        for pk in Crew.objects.filter(name=self.data["crew"]).values_list("pk", flat=True):
            row = Crew.objects.get(pk=pk)
            row.size = self._grown(row.size)
            save_crew(row, edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        message = ngettext(
            "Crew %(crew)s has %(people)s more person",
            "Crew %(crew)s has %(people)s more people",
            stored["people"],
        )
        return message % stored


class ReceiptChange(ScenarioChange):
    name, title = "receipt", _("Parts arriving sooner")
    component = serializers.CharField(label=_("Component"), max_length=limits.CODE_LENGTH)
    date = Moment(label=_("Arrives"))
    quantity = serializers.IntegerField(
        label=_("Extra quantity"),
        help_text=_("Empty brings the component's next receipt after that date forward."),
        min_value=1,
        max_value=limits.MAX_STOCK,
        required=False,
        allow_null=True,
    )

    @staticmethod
    def is_offered() -> bool:
        return Stock.objects.exists()

    def validate_component(self, code: str) -> str:
        rows = Stock.objects.values_list("component", flat=True)
        found = rows.filter(component=code).first() or rows.filter(component__iexact=code).first()
        if found is None:
            message = gettext("No stock is kept of %(code)s, so it never runs out.")
            raise ValidationError(message % {"code": code})
        return found

    def validate(self, values: Values) -> Values:
        if not values.get("quantity") and _next_receipt(values) is None:
            message = gettext("No receipt of %(component)s is due after that. Give a quantity.")
            raise ValidationError({"quantity": message % values})
        return values

    def vary(self, snapshot: Snapshot) -> Snapshot:
        given, stock = self.validated_data, list(snapshot.plant.stock)
        new = StockSpec(given["component"], given.get("quantity") or 0, given["date"])
        later = [
            row
            for row in stock
            if row.component == new.component and row.date and row.date > given["date"]
        ]
        if not new.quantity and later:
            stock.remove(moved := min(later, key=attrgetter("date")))
            new = replace(moved, date=new.date)
        return with_plant(snapshot, stock=(*stock, new))

    def store(self, edit: Edit) -> None:
        given = self.validated_data
        if given.get("quantity"):
            row: Stock | None = Stock(component=given["component"], quantity=given["quantity"])
        else:
            row = _next_receipt(given)
        if row:
            row.date = given["date"]
            save_stock(row, edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        message = gettext("The next receipt of %(component)s arrives on %(date)s")
        if stored.get("quantity"):
            message = gettext("%(quantity)s more of %(component)s arrive on %(date)s")
        quantity = in_digits(stored.get("quantity") or 0)
        return message % (stored | {"date": stored_moment(stored["date"]), "quantity": quantity})


def _next_receipt(values: Values) -> Stock | None:
    later = Stock.objects.filter(component=values["component"], date__gt=values["date"])
    return later.order_by("date", "pk").first()
