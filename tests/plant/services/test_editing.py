import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from plant.models import Board, Change, Component, Machine, PlantSettings, Process
from plant.selectors.audit import StaleEditError, history_of, lines
from plant.services.editing import committed, current_revision, editing
from plant.services.products import save_board

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]


def save(row, actor=None):
    with editing(actor, "master-data") as edit:
        return edit.save(row)


@pytest.fixture
def machine():
    process = save(Process(code="AX", position=1))
    return save(Machine(code="AX-01", process=process, insertions_per_second=2, feeder_slots=9))


def test_a_change_records_who_before_and_after(machine, user_of):
    revision = current_revision()
    machine.buffer_racks = 4
    save(machine, user_of("planner"))
    change = history_of(machine).first()
    assert (change.actor_name, change.revision) == ("planner", revision + 1)
    assert (change.before, change.after) == ({"buffer_racks": None}, {"buffer_racks": 4})
    assert machine.version == Machine.objects.get().version == 2
    assert current_revision() == revision + 1


def test_saving_the_same_values_leaves_no_trace(machine):
    before = current_revision(), Change.objects.count()
    save(machine)
    assert (current_revision(), Change.objects.count()) == before
    assert Machine.objects.get().version == 1


def test_a_stale_edit_is_refused_with_what_changed(machine, user_of):
    theirs = Machine.objects.get()
    theirs.feeder_slots = 12
    save(theirs, user_of("administrator"))
    machine.model = "Mine"
    with pytest.raises(StaleEditError, match=r"administrator.*Feeder slots: 9 → 12"):
        save(machine)
    assert Machine.objects.get().model == ""


def test_an_edit_does_not_bring_back_a_deleted_row(machine):
    with editing(None, "master-data") as edit:
        edit.delete(Machine.objects.get())
    with pytest.raises(StaleEditError, match="deleted"):
        save(machine)
    assert not Machine.objects.exists()
    assert history_of(machine).first().before["feeder_slots"] == 9


def test_two_people_saving_the_first_settings_do_not_overwrite_each_other():
    first, second = PlantSettings.load(), PlantSettings.load()
    first.time_zone = "America/Tijuana"
    save(first)
    with pytest.raises(StaleEditError):
        save(second)


def test_nested_edits_make_one_revision_announced_after_commit(django_capture_on_commit_callbacks):
    heard = []

    def listen(revision, trigger, **_):
        heard.append((revision, trigger))

    committed.connect(listen)
    with django_capture_on_commit_callbacks(execute=True):
        with editing(None, "scenario"):
            save(Process(code="A", position=1))
            save(Process(code="B", position=2))
        assert heard == []
    committed.disconnect(listen)
    assert heard == [(1, "scenario")]


def test_a_failed_edit_writes_nothing():
    def add_two():
        with editing(None, "scenario"):
            save(Process(code="A", position=1))
            save(Process(code="a", position=2))

    with pytest.raises(ValidationError, match="code is taken"):
        add_two()
    assert (Process.objects.count(), Change.objects.count(), current_revision()) == (0, 0, 0)


def test_a_code_cannot_change(machine):
    machine.code = "AX-02"
    with pytest.raises(ValidationError, match="cannot be changed"):
        save(machine)


def test_many_rows_take_one_revision_and_few_queries(django_assert_max_num_queries):
    boards = [Board(code=f"B{n}", rack_size=10) for n in range(1000)]
    with django_assert_max_num_queries(45), editing(None, "import") as edit:
        assert len(edit.save_many(boards)) == 1000
    boards[7].rack_size = 20
    with editing(None, "import") as edit:
        assert edit.save_many(boards) == [boards[7]]
    assert current_revision() == 2
    assert list(Board.objects.filter(version=2).values_list("code", "rack_size")) == [("B7", 20)]


def test_placements_are_versioned_with_their_board(machine):
    process = machine.process
    board = save_board(Board(code="X", rack_size=5), None, [(process, "R1", 2), (process, "R2", 3)])
    save_board(board, None, [(process, "r1", 2), (process, "R3", 4)], [machine])
    assert board.version == 2
    assert sorted(map(str, lines(history_of(board).first()))) == [
        "Excluded machines: \N{EN DASH} → AX-01",
        "Placements, AX R2: 3 → \N{EN DASH}",
        "Placements, AX R3: \N{EN DASH} → 4",
    ]
    assert [c.code for c in Component.objects.all()] == ["R1", "R3"]


@pytest.mark.parametrize(
    "bad",
    [{"insertions_per_second": 0}, {"buffer_racks": -1}, {"reel_minutes": -1}, {"code": ""}],
)
def test_the_database_itself_refuses_impossible_machines(machine, bad):
    with pytest.raises(IntegrityError), transaction.atomic():
        Machine.objects.update(**bad)
