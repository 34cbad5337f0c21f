from solver import Machine, solve
from solver.analysis.service_windows import Service, service_offers
from tests.support.by_hand import shop

HOUR, DAY = 3600, 86_400


def test_a_repeat_that_falls_on_a_holiday_comes_before_it():
    shifts = tuple((day * DAY, day * DAY + 8 * HOUR) for day in (0, 1, 2, 3, 4, 8))
    problem = shop([Machine(0)], [[60]], [(0, 1)], shifts=shifts)
    weekly = Service(0, 4 * HOUR, 0, 8 * HOUR, shifts, in_shifts=True, times=2, interval=7 * DAY)
    best = service_offers(problem, solve(problem, "edd").schedule, weekly)[0]
    assert [start // DAY for start, _ in best.windows] == [0, 4]
