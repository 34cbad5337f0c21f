import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.thesis.families import Family, Taillard, buffer_families, generate, setup_families
from solver.thesis.instances import InstanceError, format_instance, parse_instance, read_instance

TEXT = """\
3 3 2
1 2
0 5 1 7 2 -1
0 4 1 -1 2 6
0 3 1 2 2 8
SSD
M0
0 1 2
3 0 4
5 6 0
M1
0 1 1
1 0 1
1 1 0
M2
0 2 2
2 0 2
2 2 0
BUFFER
0 1 1 0 2 3
"""


def changed(number, line):
    lines = TEXT.splitlines()
    lines[number - 1 : number] = [] if line is None else [line]
    return "\n".join(lines)


def test_reads_times_setups_and_buffers():
    problem = parse_instance(TEXT)
    assert [(m.stage, m.buffer) for m in problem.machines] == [(0, 1), (1, 0), (1, 3)]
    assert problem.eligible(0, 1) == [1]
    assert problem.processing_time(1, 1, 2) == 6
    assert [problem.setup_time(0, old, 2) for old in (None, 0, 1)] == [0, 2, 4]


@pytest.mark.parametrize("space", [" ", "\t", "\r\n", "\n\n "])
def test_any_white_space_separates(space, tmp_path):
    path = tmp_path / "instance.txt"
    path.write_bytes(space.join(TEXT.split()).encode("utf-8-sig"))
    assert format_instance(read_instance(path)) == TEXT


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_a_file_saved_by_windows_as_unicode_is_read(encoding, tmp_path):
    path = tmp_path / "instance.txt"
    path.write_bytes(f"\ufeff{TEXT}".encode(encoding))
    assert format_instance(read_instance(path)) == TEXT


@pytest.mark.parametrize("section", ["SSD", "BUFFER"])
def test_sections_are_optional(section):
    text = TEXT[: TEXT.index(section)]
    assert format_instance(parse_instance(text)) == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "line 1: the file is empty"),
        ("3 3", "line 1: the file ends in the counts"),
        (changed(2, "2 2").replace("\n", "\r"), "line 2: the stages have 4 machines"),
        (changed(1, "0 3 2"), "line 1: 0 in the counts of jobs, machines and stages is not"),
        (changed(1, "4 3 2"), "line 6: expected a whole number in the row of job 3, found 'SSD'"),
        (changed(1, "2 3 2"), "line 5: found '0' after all the data for 2 jobs"),
        (changed(2, "2 2"), "line 2: the stages have 4 machines, but the header has 3"),
        (changed(3, "0 5 1 7 2"), "line 3: this row has 5 numbers and needs 6"),
        (changed(4, "0 4 1 -1 2 6 9"), "line 4: this row has 7 numbers and needs 6"),
        (changed(5, "0 3 1 2 2 8 9"), "line 5: this row has 7 numbers and needs 6"),
        (changed(3, "0 5 1 7"), "line 3: this row has 4 numbers and needs 6"),
        (changed(4, "0 4 1 -1 2 -1"), "line 4: job 1 has no eligible machine at stage 1"),
        (changed(4, "0 4 2 6 1 -1"), "line 4: expected machine 1 in the row of job 1, found 2"),
        (changed(4, "0 4.5 1 -1 2 6"), "line 4: expected a whole number .* found '4.5'"),
        (changed(4, "0 -2 1 -1 2 6"), "line 4: -2 in the row of job 1 is not between"),
        (changed(9, "3 0"), "line 9: this row has 2 numbers and needs 3"),
        (changed(9, "3 0 4 4"), "line 9: this row has 4 numbers and needs 3"),
        (changed(9, "3 0 -4"), "line 9: -4 in the setups of machine 0 is not between"),
        (changed(9, "3 0 99999999999"), "line 9: 99999999999 in the setups"),
        (changed(9, None), "line 10: expected a whole number in the setups of machine 0"),
        (changed(11, "M2"), "line 11: expected M1, found 'M2'"),
        (TEXT[: TEXT.index("M2")], "line 14: expected M2, found the end of the file"),
        (changed(20, "0 1 1 0"), "line 20: the file ends in the buffers of 3 machines"),
        (changed(20, "0 1 1 0 1 3"), "line 20: machine 1 has two buffers"),
        (changed(20, "0 1 1 0 3 3"), "line 20: machine 3 has a buffer, but does not exist"),
        (TEXT + "BUFFER", "line 21: a second BUFFER section"),
        ("9999999 9999999 1 9999999 0 1", "line 1: the file ends in the row of job 0"),
    ],
)
def test_a_bad_file_gets_its_line(text, message):
    with pytest.raises(InstanceError, match=message):
        parse_instance(text)


@given(st.integers(0, len(TEXT)), st.integers(0, 9), st.text("019- \nMx\x00", max_size=3))
def test_a_damaged_file_is_read_or_refused_at_one_of_its_lines(place, cut, noise):
    text = TEXT[:place] + noise + TEXT[place + cut :]
    lines = []
    try:
        parse_instance(text)
    except InstanceError as error:
        lines.append(error.line)
    assert all(1 <= line <= text.count("\n") + 1 for line in lines)


def test_taillards_generator_gives_his_first_instance():
    assert Taillard(873654221).table((1, 99), 4).tolist() == [54, 83, 15, 71]
    flow_shop = generate(Family("ta001", 20, 5, (1, 1), (1, 99), (0, 0)), 873654221)
    assert flow_shop.board_seconds[:4, 0].tolist() == [54, 83, 15, 71]


def test_section_6_7_2_distributions():
    problem = generate(buffer_families([50], [6])[0], 12345)
    times, setups = problem.board_seconds, problem.setups[:, :50][:, ~np.eye(50, dtype=bool)]
    assert all(1 <= len(stage) <= 10 for stage in problem.stage_machines)
    assert (times[times >= 0].min(), times.max()) == (50, 99)
    assert (setups.min(), setups.max()) == (25, 50)
    assert (times < 0).mean() == pytest.approx(0.24, abs=0.04)
    assert all(13 <= machine.buffer <= 25 for machine in problem.machines)


def test_section_5_7_has_twelve_groups_of_three_sizes():
    families = setup_families()
    assert len({family.name for family in families}) == 36
    assert {family.setups for family in families} == {(1, 9), (1, 49), (1, 99), (1, 124)}
    assert {family.machines for family in families} == {(1, 3), (2, 2), (3, 3)}


@pytest.mark.parametrize(
    "family", [*setup_families([4], [1, 3])[:6], *buffer_families([1, 5], [2])]
)
def test_generated_instances_round_trip(family):
    problem = generate(family, 7)
    again = parse_instance(format_instance(problem))
    assert again.machines == problem.machines
    assert np.array_equal(again.board_seconds, problem.board_seconds)
    assert np.array_equal(again.setups, problem.setups)
