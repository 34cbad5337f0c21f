from hypothesis import given
from hypothesis import strategies as st

from scheduling.floor.feeders import Loading, Swap, change_over

REELS = st.sets(st.sampled_from("abcdefgh"), max_size=4)


def test_a_new_reel_takes_the_slot_of_one_that_comes_off():
    after = change_over(Loading(("a", "", "b", "c")), 5, needed="cde", leaving="b")
    assert after == Loading(("a", "e", "d", "c"), (Swap(2, "", "e"), Swap(3, "b", "d")))


@given(st.lists(st.tuples(REELS, REELS), max_size=6), st.integers(4, 6))
def test_every_needed_reel_is_on_once_and_none_that_stays_is_moved(changes, capacity):
    loading = Loading()
    for needed, leaving in changes:
        before, loading = loading, change_over(loading, capacity, needed, leaving)
        assert needed <= set(loading.reels)
        assert len(set(loading.reels)) == len(loading.reels) <= len(loading.slots) <= capacity
        for reel in set(before.reels) & set(loading.reels):
            assert before.slots.index(reel) == loading.slots.index(reel)
        assert {swap.on for swap in loading.swaps} - {""} == needed - set(before.reels)
