"""The kinds of change in a what-if scenario. Each can alter a snapshot, and can be stored."""

from dataclasses import replace
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from rest_framework import serializers

from plant import limits
from plant.api.fields import Code, Deadline, Strict, TimeOfDay
from plant.formatting import number as in_digits
from plant.models import Downtime, Exclusion, Machine, PlantSettings, Shift
from plant.services import downtime
from plant.services.editing import Edit
from plant.spec import DowntimeSpec, ShiftSpec
from scheduling.models import Order
from scheduling.questions.context import Values, with_plant
from scheduling.questions.kinds.base import (
    NewOrder,
    machine_field,
    optional_moment,
    order_row,
    order_spec,
    stored_deadline,
    stored_moment,
)
from scheduling.services import orders
from scheduling.services.settings import save_settings
from scheduling.snapshot.snapshot import Snapshot
from solver import ALGORITHMS, Objective
from solver.thesis.options import OptionError, check_options


class ScenarioChange(Strict):
    name: ClassVar[str]
    """Its `kind` in the API."""
    title: ClassVar[StrOrPromise]

    def get_fields(self) -> dict[str, serializers.Field[Any, Any, Any, Any]]:
        return {"kind": serializers.ChoiceField([self.name]), **super().get_fields()}

    def vary(self, snapshot: Snapshot) -> Snapshot:
        raise NotImplementedError

    def store(self, edit: Edit) -> None:
        raise NotImplementedError

    @staticmethod
    def describe(stored: Values) -> str:
        raise NotImplementedError


class MachineDownChange(ScenarioChange):
    name, title = "machine-down", _("A machine down")
    machine = machine_field()
    start = optional_moment(_("From"), _("Empty is now."))
    end = optional_moment(_("Until"), _("Empty is until further notice."))

    def validate(self, values: Values) -> Values:
        start, end, now = values.get("start"), values.get("end"), timezone.now()
        if end and end <= now:
            raise ValidationError({"end": gettext("That time has passed. Give a later end.")})
        if end and start and end <= start:
            raise ValidationError({"end": gettext("The end must be after the start.")})
        return values

    def vary(self, snapshot: Snapshot) -> Snapshot:
        given = self.validated_data
        stop = DowntimeSpec(
            given["machine"].code, given.get("start") or snapshot.at, given.get("end")
        )
        return with_plant(snapshot, downtime=(*snapshot.plant.downtime, stop))

    def store(self, edit: Edit) -> None:
        given = self.validated_data
        window = Downtime(machine=given["machine"], end=given.get("end"))
        window.start, window.reason = given.get("start") or edit.at, gettext("From a what-if")
        downtime.save(window, edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        start, end = stored.get("start"), stored.get("end")
        return gettext("%(machine)s is down from %(start)s until %(end)s") % {
            "machine": stored["machine"],
            "start": stored_moment(start) if start else gettext("now"),
            "end": stored_moment(end) if end else gettext("further notice"),
        }


class MachineAddedChange(ScenarioChange):
    name, title = "machine-added", _("A machine added")
    like = machine_field(_("A copy of"))
    code = serializers.CharField(label=_("Its code"), max_length=limits.CODE_LENGTH)

    def validate_code(self, code: str) -> str:
        if Machine.objects.filter(code__iexact=code).exists():
            raise ValidationError(gettext("There is a machine %(code)s already.") % {"code": code})
        return code

    def vary(self, snapshot: Snapshot) -> Snapshot:
        plant, like, code = snapshot.plant, self.data["like"], self.data["code"]
        cycles = {(code, k[1]): v for k, v in plant.cycle_overrides.items() if k[0] == like}
        setups = {(code, *k[1:]): v for k, v in plant.setup_overrides.items() if k[0] == like}
        return with_plant(
            snapshot,
            machines=(*plant.machines, replace(plant.machine[like], code=code)),
            exclusions=plant.exclusions | {(code, b) for m, b in plant.exclusions if m == like},
            cycle_overrides={**plant.cycle_overrides, **cycles},
            setup_overrides={**plant.setup_overrides, **setups},
        )

    def store(self, edit: Edit) -> None:
        like = Machine.objects.get(pk=self.validated_data["like"].pk)
        twin = Machine(**{field.name: getattr(like, field.name) for field in like.audited_fields()})
        twin.code = self.data["code"]
        excluded = [Exclusion(machine=twin, board=row.board) for row in like.exclusions.all()]
        edit.save(twin, parts=lambda: Exclusion.objects.bulk_create(excluded))
        for row in (*like.cycle_overrides.all(), *like.setup_overrides.all()):
            values = {field.name: getattr(row, field.name) for field in row.audited_fields()}
            edit.save(row.__class__(**values | {"machine": twin}))

    @staticmethod
    def describe(stored: Values) -> str:
        return gettext("%(code)s is added, a copy of %(like)s") % stored


class BufferChange(ScenarioChange):
    name, title = "buffer", _("A larger buffer")
    machine = machine_field()
    buffer_racks = serializers.IntegerField(
        label=_("Rack places"),
        help_text=_("Empty is unlimited."),
        min_value=0,
        max_value=limits.MAX_COUNT,
        allow_null=True,
    )

    def vary(self, snapshot: Snapshot) -> Snapshot:
        machines, code = dict(snapshot.plant.machine), self.data["machine"]
        machines[code] = replace(machines[code], buffer_racks=self.data["buffer_racks"])
        return with_plant(snapshot, machines=tuple(machines.values()))

    def store(self, edit: Edit) -> None:
        machine = Machine.objects.get(pk=self.validated_data["machine"].pk)
        machine.buffer_racks = self.data["buffer_racks"]
        edit.save(machine)

    @staticmethod
    def describe(stored: Values) -> str:
        if stored["buffer_racks"] is None:
            return gettext("The buffer of %(machine)s is unlimited") % stored
        return gettext("The buffer of %(machine)s holds %(buffer_racks)s") % stored


class ShiftChange(ScenarioChange):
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
        if not Shift.objects.exists():
            raise ValidationError(gettext("The plant has no shifts: it works round the clock."))
        return values | {"days": sorted(set(values["days"]))}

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


class RushOrderChange(ScenarioChange, NewOrder):
    name, title = "rush-order", _("A rush order")
    due = Deadline(label=_("Due"))

    def vary(self, snapshot: Snapshot) -> Snapshot:
        return with_plant(
            snapshot, orders=(*snapshot.plant.orders, order_spec(self.validated_data))
        )

    def store(self, edit: Edit) -> None:
        orders.save_order(order_row(self.validated_data), edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        worded = {"quantity": in_digits(stored["quantity"]), "due": stored_deadline(stored["due"])}
        message = gettext("Rush order %(number)s: %(quantity)s × %(item)s, due %(due)s")
        return message % (stored | worded)


class DueDateChange(ScenarioChange):
    name, title = "due-date", _("An order due sooner")
    order = Code(queryset=Order.objects.to_plan(), key="number", label=_("Order"))
    due = Deadline(label=_("Due"))

    def vary(self, snapshot: Snapshot) -> Snapshot:
        number, due = self.data["order"], self.validated_data["due"]
        specs = (replace(o, due=due) if o.number == number else o for o in snapshot.plant.orders)
        return with_plant(snapshot, orders=tuple(specs))

    def store(self, edit: Edit) -> None:
        order = Order.objects.get(pk=self.validated_data["order"].pk)
        order.due = self.validated_data["due"]
        orders.save_order(order, edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        worded = {"order": stored["order"], "due": stored_deadline(stored["due"])}
        return gettext("%(order)s is due %(due)s") % worded


class ObjectiveChange(ScenarioChange):
    name, title = "objective", _("Another objective")
    objective = serializers.ChoiceField(PlantSettings.Objective.choices, label=_("Objective"))

    def vary(self, snapshot: Snapshot) -> Snapshot:
        return replace(snapshot, objective=Objective(self.data["objective"]))

    def store(self, edit: Edit) -> None:
        settings = PlantSettings.load()
        settings.objective = self.data["objective"]
        save_settings(settings, edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        label = PlantSettings.Objective(stored["objective"]).label
        return gettext("Objective: %(objective)s") % {"objective": label}


class AlgorithmChange(ScenarioChange):
    name, title = "algorithm", _("Another method")
    algorithm = serializers.ChoiceField(ALGORITHMS)
    options = serializers.DictField(default=dict)

    def validate(self, values: Values) -> Values:
        try:
            return values | {"options": check_options(values["algorithm"], values["options"])}
        except OptionError as error:
            raise ValidationError({"options": str(error)}) from None

    def vary(self, snapshot: Snapshot) -> Snapshot:
        return snapshot

    def store(self, edit: Edit) -> None:
        settings = PlantSettings.load()
        settings.algorithm, settings.options = self.data["algorithm"], self.data["options"]
        save_settings(settings, edit.actor)

    @staticmethod
    def describe(stored: Values) -> str:
        return gettext("Planned by %(algorithm)s, against auto") % stored


CHANGES = {change.name: change for change in ScenarioChange.__subclasses__()}
