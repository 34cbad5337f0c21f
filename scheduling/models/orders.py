"""Orders as people enter them, and the plan's forecast for each."""

from datetime import datetime, timedelta
from typing import Self

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Case, F, Q, Value, When
from django.db.models.functions import Concat
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.formatting import DUE_BY_RELEASE
from plant.models import Board, Tracked, TvModel
from plant.models.checks import between, code_constraints, in_range, plausible_year
from plant.order_lines import line_key, order_number
from plant.spec import due_by_release

LONG_PAST = timedelta(days=90)


class OrderStatus(models.TextChoices):
    """The status that a person has given the order."""

    OPEN = "open", _("Open")
    ON_HOLD = "on-hold", _("On hold")
    CANCELLED = "cancelled", _("Cancelled")
    CLOSED = "closed", _("Closed early")


class OrderState(models.TextChoices):
    """The order's progress. An open order moves through the first three states by itself."""

    PLANNED = "planned", _("Planned")
    IN_PROGRESS = "in-progress", _("In progress")
    DONE = "done", _("Done")
    ON_HOLD = "on-hold", _("On hold")
    CANCELLED = "cancelled", _("Cancelled")


class OrderQuerySet(models.QuerySet["Order"]):
    def with_plan(self, now: datetime | None = None) -> Self:
        """Adds `state`, and what the plan says of the order's dates."""
        now, is_open = now or timezone.now(), Q(status=OrderStatus.OPEN)
        made = Q(forecast__end__lte=now, forecast__quantity__gte=F("quantity"))
        by_clock = Q(forecast__unfinished=None)
        made &= by_clock
        started = by_clock & Q(forecast__start__lte=now) | Q(forecast__unfinished__started=True)
        return self.annotate(
            state=Case(
                When(Q(status=OrderStatus.CLOSED) | is_open & made, Value(OrderState.DONE.value)),
                When(~is_open, F("status")),
                When(started, Value(OrderState.IN_PROGRESS.value)),
                default=Value(OrderState.PLANNED.value),
                output_field=models.CharField(),
            ),
            planned_start=F("forecast__start"),
            planned_end=F("forecast__end"),
            on_time_chance=F("forecast__chance__on_time"),
            safe_end=F("forecast__chance__safe_end"),
            late=_flag(is_open & Q(forecast__end__gt=F("due"))),
            held=_flag(is_open & Q(forecast__held=True)),
            impossible=_flag(is_open & Q(forecast__impossible=True)),
        )

    def in_state(self, *states: str) -> Self:
        return self.with_plan().filter(Q(state__in=states))

    def lines_of(self, number: str) -> Self:
        """The lines of the order with this number, or the order itself if it has none."""
        key = Concat(Value(f"{number}/"), F("line"))
        return self.filter(Q(number__iexact=number) | Q(number__iexact=key) & ~Q(line=""))

    def key_for(self, number: str, line: str) -> str:
        """The `number` under which this line is stored, or would be."""
        stored = self.lines_of(number).filter(line__iexact=line).first() if line else None
        return stored.number if stored else line_key(number, line)

    def to_plan(self) -> Self:
        """The orders that are open and not known to be finished."""
        made = Q(forecast__settled=True, forecast__quantity__gte=F("quantity"))
        return self.filter(status=OrderStatus.OPEN).exclude(made)


def _flag(condition: Q) -> Case:
    return Case(When(condition, Value(True)), default=Value(False))


class Order(Tracked):
    Status = OrderStatus
    State = OrderState

    number = models.CharField(_("number"), max_length=limits.CODE_LENGTH, unique=True)
    """For a line of an order, a key like `S1/10`: see `plant.order_lines`."""
    line = models.CharField(
        _("line"),
        max_length=limits.CODE_LENGTH,
        blank=True,
        default="",
        help_text=_("Only for an order with several lines, each with its own item and date."),
    )
    tv_model = models.ForeignKey(
        TvModel,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="orders",
        verbose_name=_("TV model"),
    )
    board = models.ForeignKey(
        Board, models.PROTECT, null=True, blank=True, related_name="orders", verbose_name=_("board")
    )
    quantity = models.IntegerField(_("quantity"), validators=between(1, limits.MAX_QUANTITY))
    release = models.DateTimeField(
        _("release"),
        null=True,
        blank=True,
        validators=[plausible_year],
        help_text=_("No rack starts before this. Empty is at once."),
    )
    due = models.DateTimeField(_("due"), null=True, blank=True, validators=[plausible_year])
    priority = models.IntegerField(
        _("priority"),
        default=1,
        validators=between(1, limits.MAX_PRIORITY),
        help_text=_("1 is normal. An hour late counts this many times."),
    )
    status = models.CharField(
        _("status"), max_length=10, choices=OrderStatus, default=OrderStatus.OPEN, db_index=True
    )

    objects = OrderQuerySet.as_manager()
    fixed = ("number", "line")

    class Meta:
        verbose_name = _("order")
        verbose_name_plural = _("orders")
        ordering = ("id",)
        constraints = (
            *code_constraints("number"),
            in_range("quantity", 1, limits.MAX_QUANTITY),
            in_range("priority", 1, limits.MAX_PRIORITY),
            models.CheckConstraint(
                name="order_has_one_item",
                condition=Q(tv_model=None, board__isnull=False)
                | Q(board=None, tv_model__isnull=False),
                violation_error_message=_("An order is for one TV model or for one board."),
            ),
            models.CheckConstraint(
                name="order_status_known", condition=Q(status__in=OrderStatus.values)
            ),
        )

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("order", args=[self.pk])

    @property
    def order_number(self) -> str:
        """The number that all the lines of the order share."""
        return order_number(self.number, self.line)

    @property
    def item(self) -> TvModel | Board | None:
        return self.tv_model or self.board

    @item.setter
    def item(self, item: TvModel | Board) -> None:
        self.tv_model = item if isinstance(item, TvModel) else None
        self.board = item if isinstance(item, Board) else None

    def lots(self) -> dict[Board, int]:
        """How many of each board the order needs."""
        if self.tv_model is None:
            return {self.board: self.quantity} if self.board else {}
        parts = self.tv_model.boards.select_related("board")
        return {part.board: part.quantity * self.quantity for part in parts}

    def clean(self) -> None:
        if isinstance(self.quantity, int):
            racks = sum(racks_of(board, boards) for board, boards in self.lots().items())
            if racks > limits.MAX_RACKS_PER_ORDER:
                raise ValidationError({"quantity": too_many_racks(racks)})

    def warnings(self) -> dict[str, str]:
        """Warnings by field. A release after the due date is no error: material may be late."""
        if self._state.adding and self.due and self.due < timezone.now() - LONG_PAST:
            return {"due": gettext("This date is long past. Check its year.")}
        wanted = self.status in (OrderStatus.OPEN, OrderStatus.ON_HOLD)
        if wanted and due_by_release(self.release, self.due):
            return {"due": str(DUE_BY_RELEASE)}
        return {}


def racks_of(item: Board | TvModel, quantity: int) -> int:
    if isinstance(item, Board):
        return -(-quantity // item.rack_size)
    return sum(racks_of(part.board, quantity * part.quantity) for part in item.boards.all())


def too_many_racks(racks: int) -> str:
    message = _("That makes %(racks)s racks; an order may have %(most)s. Split it.")
    return message % {"racks": f"{racks:,}", "most": f"{limits.MAX_RACKS_PER_ORDER:,}"}


class Forecast(models.Model):
    """When an order starts and ends, written with each plan so that lists can sort by it."""

    order = models.OneToOneField(Order, models.CASCADE, primary_key=True, related_name="forecast")
    quantity = models.IntegerField()
    """The quantity that was planned."""
    start = models.DateTimeField(null=True)
    end = models.DateTimeField(null=True)
    held = models.BooleanField(default=False)
    impossible = models.BooleanField(default=False)
    settled = models.BooleanField(default=False)
    """True once a plan found the order finished, so later plans need not read it."""

    def __str__(self) -> str:
        return f"{self.order}: {self.end}"
