import pytest

from plant.bom.packages import Rule, Rules, mounting_of
from plant.spec import ProcessSpec


@pytest.mark.parametrize(
    ("package", "about", "expected"),
    [
        ("Resistor_THT:R_Axial_DIN0207_Horizontal", "", "axial"),
        ("R_Axial_DIN0207_P2.54mm_Vertical", "", "radial"),
        ("D_DO-35_SOD27", "", "axial"),
        ("Package_TO_SOT_THT:TO-92_Inline", "", "radial"),
        ("Package_TO_SOT_THT:TO-220-3", "", "hand"),
        ("R_0805_2012Metric_HandSolder", "", "surface"),
        ("TSSOP14", "", "surface"),
        ("PinHeader_1x04", "", "hand"),
        ("", "Condensador electrolítico radial", "radial"),
        ("", "Resistor", None),
        ("ACME-17", "", None),
    ],
)
def test_mounting(package, about, expected):
    assert mounting_of(package, about) == expected


def test_defaults_follow_the_names_of_the_processes_and_own_rules_come_first():
    names = {"10": "Inserción axial", "20": "Axial variable", "30": "SMT"}
    processes = [ProcessSpec(code, name, int(code)) for code, name in names.items()]
    assert Rules(processes).by_mounting == {"axial": "10", "surface": "30", "hand": ""}
    own = [Rule("do-*", "", "10"), Rule("DO-41", "", "20"), Rule("*", "", "GONE")]
    rules = Rules(processes, [*own, Rule("", "axial", "20")])
    assert [rules.for_package(name) for name in ("DO-35", "do-41", "TO-92")] == [*own[:2], None]
    assert rules.by_mounting["axial"] == "20"
