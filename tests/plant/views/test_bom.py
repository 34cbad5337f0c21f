import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse

from plant.models import Board, PackageRule, Process
from plant.selectors.spec import stored_plant

HEADER = "Ref,Value,Package\n"
FIRST = HEADER + "R1-R4,1k,Axial\nC1,10u,Radial\nU1,X9,ACME-17\nJ1,Power,PinHeader_1x02\n"


@pytest.fixture(autouse=True)
def processes(db):
    for position, (code, name) in enumerate({"AX": "Axial", "RD": "Radial"}.items()):
        Process.objects.create(code=code, name=name, position=position)


def send(client, files, **answers):
    uploads = [SimpleUploadedFile(name, text.encode()) for name, text in files.items()]
    return client.post(reverse("bom"), {"files": uploads, "rack_size": 40, **answers})


def store(client, files, **answers):
    agreed = send(client, files, **answers).context["fingerprint"]
    assert send(client, files, apply=agreed, **answers).status_code == 302


def test_the_preview_asks_once_and_boards_share_reels(planner):
    files = {"main.csv": FIRST, "psu.csv": HEADER + "R1,1K0,axial\n"}
    shown = send(planner, files).context
    assert [each["name"] for each in shown["questions"]] == ["package:ACME-17"]
    assert not shown["fingerprint"]
    assert not Board.objects.exists()
    store(planner, files, **{"package:ACME-17": "RD"})
    boards = stored_plant().board
    assert boards["main"].placements == {
        "AX": {"1k Axial": 4},
        "RD": {"10uF Radial": 1, "X9 ACME-17": 1},
    }
    assert (boards["psu"].placements, boards["psu"].rack_size) == ({"AX": {"1k Axial": 1}}, 40)
    assert not send(planner, {"other.csv": FIRST}).context["questions"]


def test_a_new_revision_shows_what_changed_and_can_keep_other_processes(planner):
    store(planner, {"main.csv": FIRST}, **{"package:ACME-17": " "})
    revision = {"MAIN rev B.csv": HEADER + "R1-R3,1k,Axial\nR4,2k,Axial\n"}
    assert send(planner, revision).context["previews"][0].changes == [
        ("AX", "1k Axial", 4, 3),
        ("AX", "2k Axial", 0, 1),
        ("RD", "10uF Radial", 1, 0),
    ]
    store(planner, revision, keep_other_processes="on")
    assert stored_plant().board["main"].placements["RD"] == {"10uF Radial": 1}


def test_nothing_is_stored_unless_it_was_previewed_and_all_of_it_is_right(planner):
    good = {"psu.csv": HEADER + "R1,1k,Axial\n"}
    agreed = send(planner, good).context["fingerprint"]
    assert send(planner, {"psu.csv": HEADER + "R1 R2,1k,Axial\n"}, apply=agreed).context["errors"]
    assert (
        b"R9-R1 is no range"
        in send(planner, good | {"bad.csv": HEADER + "R9-R1,1k,Axial\n"}, apply=agreed).content
    )
    assert send(planner, good, apply=agreed, rack_size="").context["form"].errors
    assert not Board.objects.exists()


def test_a_rule_is_added_on_its_page_and_listed(planner):
    planner.post(reverse("package-rule-add"), {"mounting": "radial", "process": "AX"})
    shown = planner.get(reverse("package-rules")).context["mountings"]
    assert {each["value"]: each["process"] for each in shown}["radial"] == "AX"
    again = planner.post(reverse("package-rule-add"), {"mounting": "radial", "process": "RD"})
    assert b"already a rule" in again.content
    assert PackageRule.objects.count() == 1


def test_the_command_uses_the_plants_rules_or_one_process(command, tmp_path):
    source, output = tmp_path / "bom.csv", tmp_path / "placements.csv"
    source.write_text(FIRST)
    arguments = ("bom", source, "--board", "B", "--output", output)
    with pytest.raises(CommandError, match=r"ACME-17 \(bom.csv, row 4\)"):
        command(*arguments)
    assert not output.exists()
    assert "J1 Power PinHeader_1x02 (mounted by hand)" in command(*arguments, "--rule", "acme*=")
    assert output.read_text().splitlines() == [
        "board,process,component,insertions",
        "B,AX,1k Axial,4",
        "B,RD,10uF Radial,1",
    ]
    assert "4 components, 7 insertions" in command(*arguments, "--process", "ANY")
