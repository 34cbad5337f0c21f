from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

from plant.spec import DowntimeSpec, HolidaySpec
from scheduling.floor.calendar import epoch, instant, production_day, shift_span, working_spans
from scheduling.plans.view import PlanView
from scheduling.snapshot.snapshot import Snapshot
from solver import solve
from tests.support.plants import START, at, order, shift, small_plant

TIJUANA = ZoneInfo("America/Tijuana")
EVERY_DAY = range(7)


def end_of_work(hours, start=START, **fields):
    """Of one rack on one machine."""
    boards = {"X": {"A": 3600}}
    snapshot = Snapshot(small_plant("A1", boards, [order(quantity=hours)], **fields), start)
    return instant(PlanView.of(snapshot, solve(snapshot.problem, "edd")).orders["O1"].end)


def test_ten_hours_of_work_end_two_hours_into_the_next_eight_hour_shift():
    assert end_of_work(10, shifts=[shift("07:00", "15:00")]) == at(24 + 2)


@pytest.mark.parametrize(("holidays", "day"), [([], 11), ([HolidaySpec(date(2027, 1, 11))], 12)])
def test_an_hour_from_friday_at_four_ends_on_the_next_working_day(holidays, day):
    shifts = [shift("07:00", "17:00", range(4)), shift("07:00", "16:30", [4], "Friday")]
    friday = datetime(2027, 1, 8, 16, tzinfo=UTC)
    end = end_of_work(1, friday, shifts=shifts, holidays=holidays)
    assert end == datetime(2027, 1, day, 7, 30, tzinfo=UTC)


def test_ten_hours_with_three_of_downtime_take_thirteen():
    assert end_of_work(10, downtime=[DowntimeSpec("A1", at(1), at(4))]) == at(13)


def test_overlapping_downtime_counts_once():
    stops = [DowntimeSpec("A1", at(1), at(4)), DowntimeSpec("A1", at(3), at(5))]
    assert end_of_work(10, downtime=stops) == at(14)


@pytest.mark.parametrize(
    ("start", "end", "day", "minutes"),
    [
        ("00:00", "00:00", date(2027, 1, 4), 1440),
        ("22:00", "06:00", date(2027, 1, 4), 8 * 60),
        ("22:00", "06:00", date(2027, 3, 13), 7 * 60),
        ("22:00", "06:00", date(2027, 11, 6), 9 * 60),
    ],
)
def test_a_shift_lasts_its_real_time(start, end, day, minutes):
    opens, closes = shift_span(shift(start, end, EVERY_DAY), day, TIJUANA)
    assert closes - opens == 60 * minutes


@pytest.mark.parametrize(
    ("night", "end"), [((3, 13), (3, 14, 23)), ((11, 6), (11, 7, 5))], ids=["spring", "autumn"]
)
def test_eight_hours_of_work_across_a_clock_change(night, end):
    start = datetime(2027, *night, 22, tzinfo=TIJUANA)
    shifts = [shift("22:00", "06:00", EVERY_DAY)]
    ended = end_of_work(8, start, shifts=shifts, time_zone=TIJUANA.key)
    assert ended == datetime(2027, *end, tzinfo=TIJUANA)


def test_no_shift_of_a_year_is_missed_or_repeated():
    year = [epoch(datetime(each, 1, 1, tzinfo=TIJUANA)) for each in (2027, 2028)]
    spans = working_spans([shift()], [HolidaySpec(date(2027, 1, 1))], TIJUANA, *year)
    assert [end - start for start, end in spans] == [8 * 3600] * 260


def test_the_production_day_turns_with_the_earliest_shift():
    shifts = [shift("15:00", "23:00"), shift("07:00", "15:00")]
    assert production_day(shifts, ZoneInfo("UTC"), at(23)) == (START, at(24))
