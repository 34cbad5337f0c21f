import csv
import json
import re
from dataclasses import fields, replace

import numpy as np
import pytest
from django.core.management import CommandError

from plant.files.formats.writing import plant_pages, xlsx_bytes
from plant.models import PlantSettings
from scheduling.exchange.store import store
from scheduling.models import Order
from scheduling.studies import cores
from scheduling.studies.journal import open_journal
from scheduling.studies.packing import pack, unpack
from solver import Variability, solve
from solver.thesis.instances import read_instance
from tests.support.plants import at, order, small_plant
from tests.support.shops import random_shop, with_rules

QUICK = ("--levels=restarts=0", "--levels=idle_generations=2", "--threads=1")
DESIGN = ("--levels=crossover=tp,st2px", "--levels=population=2,40", *QUICK)


def results(folder):
    with (folder / "results.csv").open() as file:
        return list(csv.DictReader(file))


def makespans(folder):
    return sorted((r["subject"], r["variant"], r["run"], r["makespan"]) for r in results(folder))


def busy_plant():
    boards = {f"X{n}": {"A": 10 + 7 * n % 23, "B": 30 - 5 * n % 19} for n in range(8)}
    orders = [order(f"O{n}", f"X{n}", 30, due=at(0.1 * n)) for n in range(8)]
    return small_plant("A1 B1", boards, orders)


def test_calibrate_runs_every_combination_and_reports(command, instances, tmp_path):
    printed = command("calibrate", instances, "--output", tmp_path / "out", "--runs=3", *DESIGN)
    assert len(set(makespans(tmp_path / "out"))) == 2 * 4 * 3
    assert re.search(r"\| Population +\| 40 ", printed)
    assert re.search(r"\| Residual +\|[ \d.]+\| 20 ", printed)
    report = (tmp_path / "out" / "report.html").read_text()
    figures = json.loads(re.search(r'id="figures".*?>(.*?)</script>', report)[1])
    titles = re.findall(r"<h3>(.*?)</h3>", report)
    assert len(figures) == len(titles)
    assert "url(" not in report.partition("</style>")[0]
    assert titles == [
        "Population",
        "Crossover",
        "Crossover × Population",
        "Normality",
        "Independence",
        "Equal variance: Crossover",
        "Equal variance: Population",
    ]


def test_an_interrupted_calibration_resumes_to_the_same_results(
    command, instances, tmp_path, monkeypatch
):
    command("calibrate", instances, "--output", tmp_path / "whole", *DESIGN)
    ran, run_trial = [], cores.run_trial

    def interrupted_once(problem, trial):
        ran.append(trial.key)
        if len(ran) == 4:
            raise KeyboardInterrupt
        return run_trial(problem, trial)

    monkeypatch.setattr(cores, "run_trial", interrupted_once)
    folder = tmp_path / "cut"
    with pytest.raises(CommandError, match="again to resume"):
        command("calibrate", instances, "--output", folder, *DESIGN)
    assert len(results(folder)) == 3
    with (folder / "results.csv").open("a") as file:
        file.write('two,"ga-sbc:rest')
    command("calibrate", instances, "--output", folder, *DESIGN)
    assert len(ran) == 8 + 1
    assert makespans(folder) == makespans(tmp_path / "whole")


def test_two_cores_give_the_results_of_one(command, instances, tmp_path):
    for threads in ("1", "2"):
        command(
            "calibrate", instances, "--output", tmp_path / threads, *DESIGN, "--threads", threads
        )
    assert makespans(tmp_path / "1") == makespans(tmp_path / "2")


def test_results_of_another_design_are_never_mixed_in(command, instances, tmp_path):
    folder = tmp_path / "out"
    command("calibrate", instances, "--output", folder, *DESIGN)
    before = results(folder)
    with pytest.raises(CommandError, match="a study with other seed"):
        command("calibrate", instances, "--output", folder, *DESIGN, "--seed=1")
    (instances / "two.txt").write_text((instances / "three.txt").read_text())
    with pytest.raises(CommandError, match="a study with other problems"):
        command("calibrate", instances, "--output", folder, *DESIGN)
    assert results(folder) == before


def test_a_folder_takes_one_study_at_a_time(command, instances, tmp_path):
    with open_journal(tmp_path, {}), pytest.raises(CommandError, match="Another study is running"):
        command("calibrate", instances, "--output", tmp_path, *DESIGN)


def test_someone_elses_results_file_is_left_alone(command, instances, tmp_path):
    (tmp_path / "results.csv").write_text("my own notes")
    with pytest.raises(CommandError, match="line 1: not a row of a study"):
        command("calibrate", instances, "--output", tmp_path, *DESIGN)
    assert (tmp_path / "results.csv").read_text() == "my own notes"


def test_the_plant_adopts_the_best_levels_of_the_orders_that_it_had(command, db, tmp_path):
    store(busy_plant(), None)
    command("calibrate", "--plant", "--output", tmp_path, "--runs=3", *DESIGN)
    assert PlantSettings.load().algorithm == "auto"
    Order.objects.update(quantity=5)
    command("calibrate", "--plant", "--output", tmp_path, "--runs=3", *DESIGN, "--adopt")
    settings = PlantSettings.load()
    assert (settings.algorithm, settings.options["population"]) == ("ga-sbc", 40)
    assert len(results(tmp_path)) == 12


def test_compare_gives_irms_against_the_best(command, instances):
    spans = [
        solve(read_instance(instances / "two.txt"), a).figures.makespan for a in ("spt", "neh")
    ]
    printed = command("compare", instances, "--algorithm=spt", "--algorithm=neh", "--threads=1")
    cells = [cell.strip() for cell in re.search(r"\| two (.*)", printed)[1].split("|")]
    assert cells[1:3] == [str(spans[1]), f"{100 * (spans[0] / spans[1] - 1):.2f}"]
    assert re.search(r"\| Algorithm +\|[ \d.]+\| 1 ", printed)


def test_at_equal_time_a_method_goes_past_its_own_stop(command, instances, tmp_path):
    methods = ("--algorithm=ga-h:evaluations=1", "--algorithm=ga-sbc:restarts=0", "--threads=1")
    command("compare", instances / "two.txt", *methods, "--time-limit=0.1", "--output", tmp_path)
    assert [float(row["cpu_seconds"]) >= 0.1 for row in results(tmp_path)] == [True, True]


def test_compare_takes_a_plants_files(command, tmp_path):
    workbook = tmp_path / "plant.xlsx"
    workbook.write_bytes(xlsx_bytes(plant_pages(busy_plant())))
    methods = ("--algorithm=johnson", "--algorithm=lpt", "--threads=1", "--objective=makespan")
    printed = command("compare", workbook, *methods, "--at", at(0).isoformat())
    assert re.search(r"\| plant +\| \d+ +\| 0.00 ", printed)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("calibrate --output out", "Name some instances or plants"),
        ("calibrate --output out --plant", "No plant is stored"),
        ("calibrate . --output out --adopt", "No plant is stored"),
        ("calibrate . --output two.txt", "Cannot make the folder two.txt"),
        ("calibrate . --output out --levels crossover", "Write levels as"),
        ("calibrate . --output out --levels crossover=tp,pmx", "crossover must be one of"),
        ("calibrate . --output out --levels stop=time", "give a --time-limit"),
        ("calibrate . --output out --runs 1000", "3,600,000 runs"),
        ("compare . --algorithm neh", "two times or more"),
        ("compare . --algorithm neh --algorithm neh", "each with a different one"),
        ("compare . --algorithm neh --algorithm best", "No algorithm is called 'best'"),
        ("compare . --algorithm neh --algorithm ha-mm", "three: ha-mm needs exactly two stages"),
        ("compare . --algorithm neh --algorithm ga-h:stop=time", "would never end"),
        ("compare nothing", "Cannot read nothing"),
    ],
)
def test_bad_input_gets_a_message(command, db, instances, monkeypatch, arguments, message):
    monkeypatch.chdir(instances)
    with pytest.raises(CommandError, match=message):
        command(*arguments.split())
    assert not (instances / "out").exists()


@pytest.mark.parametrize("seed", range(5))
def test_a_packed_problem_is_the_same_problem(seed):
    problem = random_shop(seed, racks=10, loaded=True)
    if seed % 2:
        problem = replace(with_rules(problem, seed), variability=Variability(run_noise=0.1))
    again = unpack(pack(problem))
    for field in fields(problem):
        assert np.array_equal(getattr(again, field.name), getattr(problem, field.name))
