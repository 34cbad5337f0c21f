from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ValidationError

from plant.models import Downtime
from plant.selectors.audit import StaleEditError, history_of
from plant.services import downtime
from tests.support.living import replan
from tests.support.master import machine
from tests.support.plants import at

pytestmark = [pytest.mark.usefixtures("plant"), pytest.mark.postgres]
HOUR = timedelta(hours=1)


def windows(code="B1"):
    return list(machine(code).downtime.values_list("start", "end"))


def test_a_breakdown_is_extended_then_opened_then_given_an_end_again(clock):
    window = downtime.break_down(machine("B1"), "Jam", HOUR, None)
    downtime.extend(window, 2 * HOUR, None)
    assert windows() == [(at(0), at(3))]
    downtime.extend(window, None, None)
    assert windows() == [(at(0), None)]
    clock.advance(hours=5)
    downtime.extend(window, HOUR, None)
    assert windows() == [(at(0), at(6))]


def test_coming_up_ends_every_window_in_force_and_keeps_later_ones(clock):
    downtime.break_down(machine("B1"), "Jam", None, None)
    downtime.book(machine("B1"), at(1), at(4), "Service", None)
    downtime.book(machine("B1"), at(6), at(7), "Later", None)
    clock.advance(hours=2)
    assert len(downtime.bring_up(machine("B1"), None)) == 2
    assert windows() == [(at(0), at(2)), (at(1), at(2)), (at(6), at(7))]
    assert downtime.bring_up(machine("B1"), None) == []


def test_a_breakdown_taken_back_in_the_same_second_leaves_only_its_history():
    downtime.break_down(machine("B1"), "Wrong machine", None, None)
    downtime.bring_up(machine("B1"), None)
    assert windows() == []
    assert [change.action for change in history_of(machine("B1"))[:2]] == ["deleted", "added"]


def test_only_what_has_not_begun_is_cancelled_and_only_what_has_is_ended(clock):
    early = downtime.book(machine("B1"), at(1), at(3), "", None)
    late = downtime.book(machine("B1"), at(5), at(6), "", None)
    clock.advance(hours=2)
    with pytest.raises(ValidationError, match="cannot be cancelled"):
        downtime.cancel(early, None)
    with pytest.raises(ValidationError, match="has not begun"):
        downtime.end_now(late, None)
    downtime.cancel(late, None)
    downtime.end_now(early, None)
    assert windows() == [(at(1), at(2))]


@pytest.mark.parametrize(
    ("hours", "field", "value", "message"),
    [
        (2, "start", at(0.5), "start cannot change"),
        (2, "end", at(1.5), "has passed"),
        (4, "end", at(9), "is over"),
        (0, "end", at(0.5), "after the start"),
    ],
)
def test_the_past_is_not_rewritten(clock, hours, field, value, message):
    window = downtime.book(machine("B1"), at(1), at(3), "", None)
    clock.advance(hours=hours)
    setattr(window, field, value)
    with pytest.raises(ValidationError, match=message):
        downtime.save(window, None)
    assert windows() == [(at(1), at(3))]


def test_a_window_given_a_past_start_starts_now():
    downtime.book(machine("B1"), at(-5), at(1), "", None)
    assert windows() == [(at(0), at(1))]


def test_two_people_do_not_both_extend_it():
    mine = downtime.break_down(machine("B1"), "Jam", HOUR, None)
    downtime.extend(Downtime.objects.get(pk=mine.pk), HOUR, None)
    with pytest.raises(StaleEditError):
        downtime.extend(mine, HOUR, None)
    assert windows() == [(at(0), at(2))]


def test_an_extension_across_a_clock_change_is_real_time():
    start = datetime(2027, 11, 7, 0, 0, tzinfo=ZoneInfo("America/Tijuana"))
    window = downtime.book(machine("B1"), start, start + HOUR / 2, "", None)
    assert downtime.extend(window, 4 * HOUR, None).seconds == 4.5 * 3600


def test_overlapping_windows_stop_the_machine_until_the_last_one_ends():
    downtime.break_down(machine("B1"), "Jam", 2 * HOUR, None)
    downtime.book(machine("B1"), at(1), at(3), "Service", None)
    first_end = replan().operations.on_machine("B1").end.min()
    assert first_end == at(3).timestamp() + 10 * 30
