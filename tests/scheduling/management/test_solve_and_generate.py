import csv
import re

import pytest
from django.core.management import CommandError

from solver.thesis.instances import read_instance


def test_solve_writes_a_row_for_each_operation(command, tmp_path):
    instance, plan = tmp_path / "blocking.txt", tmp_path / "plan.csv"
    instance.write_text("2 2 2  1 1  0 2 1 9  0 3 1 1  SSD M0 0 1 1 0 M1 0 2 2 0  BUFFER 0 0 1 0")
    summary = command("solve", instance, "--output", plan, "--algorithm", "fifo")
    assert plan.read_text().splitlines() == [
        "job,stage,machine,setup_start,start,end,leave",
        "0,0,0,0,0,2,2",
        "0,1,1,2,2,11,11",
        "1,0,0,2,3,6,13",
        "1,1,1,11,13,14,14",
    ]
    assert re.search(r"^makespan +14 ", summary, re.MULTILINE)


@pytest.mark.parametrize(
    ("times", "algorithm", "makespan", "bound"),
    [
        ("0 6 1 1  0 1 1 6", "johnson", "8 (edd: 13, gain 38.5%)", "8 (gap 0.0%)"),
        ("0 1 1 6  0 7 1 1", "lpt", "14 (edd: 9, loss 55.6%)", "9 (gap 55.6%)"),
        ("0 0 1 0  0 0 1 0", "edd", "0 (edd: 0)", "0"),
    ],
)
def test_the_summary_gives_the_gain_and_the_gap(
    command, tmp_path, times, algorithm, makespan, bound
):
    instance = tmp_path / "shop.txt"
    instance.write_text(f"2 2 2  1 1  {times}")
    summary = command("solve", instance, "--output", tmp_path / "plan", "--algorithm", algorithm)
    rows = dict(re.split("  +", line) for line in summary.splitlines())
    assert (rows["makespan"], rows["makespan lower bound"]) == (makespan, bound)


def test_solve_passes_options_on(command, instances, tmp_path):
    def length(*options):
        plan = tmp_path / "plan.csv"
        arguments = [f"--option={option}" for option in options]
        arguments += ["--algorithm=ga-h", "--time-limit=600", "--output", plan]
        command("solve", instances / "two.txt", *arguments)
        return max(int(row["end"]) for row in csv.DictReader(plan.read_text().splitlines()))

    assert length("evaluations=2000") < length("evaluations=1", "population=2", "start=random")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.txt", "Cannot read missing.txt: No such file"),
        (".", "Cannot read .: Is a directory"),
        ("bad.txt", "bad.txt, line 2: the file ends"),
        ("three.txt --algorithm ha-mm", "ha-mm needs exactly two stages"),
        ("two.txt --algorithm quantum", "invalid choice: 'quantum'"),
        ("two.txt --algorithm ga-sbc --option population", "Write an option as NAME=VALUE"),
        ("two.txt --algorithm ga-sbc --option population=0", "population must be a whole number"),
        ("two.txt --option population=9", "auto has no option 'population'"),
        ("two.txt --time-limit nan", "must be a number of seconds"),
        ("two.txt --threads 0", "must be a whole number from 1"),
        ("two.txt --output nowhere/plan.csv", "there is no folder nowhere"),
        ("two.txt --output .", "it is a folder"),
        ("two.txt --output two.txt", "it is the input"),
    ],
)
def test_bad_input_gets_a_message_and_keeps_the_old_plan(
    command, instances, monkeypatch, arguments, message
):
    monkeypatch.chdir(instances)
    (instances / "bad.txt").write_text("3 2 2\n1")
    (instances / "plan.csv").write_text("old")
    with pytest.raises(CommandError, match=message):
        command("solve", "--output", "plan.csv", *arguments.split())
    assert (instances / "plan.csv").read_text() == "old"


def test_generate_writes_each_group_and_size(command, tmp_path):
    command("generate", "5.7", "--output", tmp_path, "--count", 2, "--jobs", 3, "--stages", 2)
    texts = {path.read_text() for path in tmp_path.iterdir()}
    problem = read_instance(tmp_path / "ssd50-p3-3x2-02.txt")
    assert len(texts) == 24
    assert problem.board_seconds.shape == (3, 6)


def test_generate_repeats_itself_for_a_seed(command, tmp_path):
    def text(seed, count):
        command(
            "generate", "6.7.2", "--output", tmp_path, "--jobs=4", "--seed", seed, "--count", count
        )
        return (tmp_path / "tv-4x6-01.txt").read_text()

    assert text(5, 1) == text(5, 2) != text(6, 1)


def test_generate_refuses_a_size_that_would_fill_the_disk(command, tmp_path):
    with pytest.raises(CommandError, match="Ask for fewer jobs"):
        command("generate", "6.7.2", "--output", tmp_path / "new", "--jobs", 5000)
    assert not (tmp_path / "new").exists()
