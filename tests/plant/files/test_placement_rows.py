"""Placements as a bill of materials has them."""

import pytest

from tests.support.reading import read, refused, warnings

HEADER = "board,process,component,qty"


def axial(text):
    return read(text, "placements.csv").board["POWER-21"].placements.get("AX")


@pytest.mark.parametrize(
    ("heading", "fitted", "not_fitted"),
    [
        ("DNP", "", "DNP"),
        ("Do not populate", "0", "x"),
        ("Fitted", "Fitted", "Not Fitted"),
        ("Montar", "Sí", "No"),
        ("Comentario", "1/4 W", "0R, no montar"),
    ],
)
def test_a_part_that_is_not_fitted_is_left_out_even_if_stored(heading, fitted, not_fitted):
    text = f'{HEADER},{heading}\nPOWER-21,AX,R1,6,{fitted}\nPOWER-21,AX,R-10K,3,"{not_fitted}"'
    assert axial(text) == {"R1": 6}
    assert "not fitted: row 3." in warnings(text, "placements.csv")


def test_an_unclear_mark_is_refused():
    text = f"{HEADER},DNP\nPOWER-21,AX,R1,6,variant B"
    assert "row 2, DNP “variant B”: It must say yes or no" in refused(text, "placements.csv")


def test_the_rows_of_one_part_are_added_up():
    text = f"{HEADER},ref\nPOWER-21,AX,R-10K,2,R1-R2\nPOWER-21,AX,r-10k,3,R3-R5\n"
    assert axial(text) == {"R-10K": 5}
    assert "the same as row 2" in warnings(text + text.splitlines()[1], "placements.csv")


def test_milli_and_mega_are_both_named():
    found = warnings(f"{HEADER}\nPOWER-21,AX,R-1m,1\nMAIN-21,AX,R-1M,1", "placements.csv")
    assert "“R-1M”: This was read as “R-1m”" in found
