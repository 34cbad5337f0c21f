import pytest
from django.urls import reverse
from django.utils import translation

from plant.models import Exclusion, Process
from plant.selectors.spec import stored_plant
from plant.services.editing import current_revision, editing
from tests.support.master import filled, machine

pytestmark = pytest.mark.usefixtures("plant")


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("kind", ["process", "machine", "board", "shift"])
def test_what_a_grid_shows_is_read_back_unchanged(planner, kind, language):
    before, url = (stored_plant(), current_revision()), reverse(f"{kind}-grid")
    with translation.override(language):
        cells = filled(planner.get(url, headers={"Accept-Language": language}))
        cells["key"] = [key and f"{key}-as-if-edited" for key in cells["key"]]
        answer = planner.post(url, cells, headers={"Accept-Language": language})
    assert answer.status_code == 302, answer.text
    assert (stored_plant(), current_revision()) == before
    assert Exclusion.objects.exists()


def test_another_persons_change_is_kept_unless_the_same_row_is_saved_twice(planner):
    url = reverse("machine-grid")
    cells = filled(planner.get(url))
    for code in ("A1", "A2"):
        theirs = machine(code)
        theirs.model = "Theirs"
        with editing(None, "test") as edit:
            edit.save(theirs)
    cells["model"][cells["code"].index("A1")] = "Mine"
    refused = planner.post(url, cells)
    assert refused.text.count("Someone changed this row meanwhile") == 1
    assert machine("A1").model == "Theirs"
    planner.post(url, filled(refused))
    assert (machine("A1").model, machine("A2").model) == ("Mine", "Theirs")


def test_empty_cells_of_new_rows_take_the_defaults(planner):
    def add(kind, *rows):
        url = reverse(f"{kind}-grid")
        names = filled(planner.get(url)).keys() - {"csrfmiddlewaretoken"}
        answer = planner.post(url, {name: [row.get(name, "") for row in rows] for name in names})
        assert answer.status_code == 302, answer.text

    last = Process.objects.latest("position").position
    add("process", {"code": "WAVE"}, {"code": "TEST"})
    added = Process.objects.filter(position__gt=last).order_by("position")
    assert [(p.code, p.position) for p in added] == [("WAVE", last + 1), ("TEST", last + 2)]
    needed = {"code": "W1", "process": "wave", "insertions_per_second": "2", "feeder_slots": "9"}
    add("machine", needed)
    new = machine("W1")
    assert (new.load_seconds, new.changeover_minutes, new.buffer_racks) == (0, 0, None)
