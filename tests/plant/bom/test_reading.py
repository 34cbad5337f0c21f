import io

import pytest
from openpyxl import Workbook

from plant.bom.components import component_code
from plant.bom.designators import designators_in
from plant.bom.packages import Rules
from plant.bom.placements import route
from plant.bom.reading import read_bom, without_repeats
from plant.files.faults import Findings, PlantFileError
from plant.files.formats.sources import Source


def read(content, **choices):
    """Return the insertions by component, the reasons by row, and the warnings."""
    findings = Findings()
    data = content.encode() if isinstance(content, str) else content
    bom = read_bom(Source("bom.txt", data), "B1", findings, **choices)
    routing = route(without_repeats(bom.parts, findings), Rules([]), "P")
    return (
        {component: count for (_, component), count in routing.placements().items()},
        {part.row: str(reason) for part, reason in routing.left_out},
        " ".join(map(str, findings.warnings)),
    )


def workbook(**sheets):
    book, file = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


FORMS = {
    "grouped": 'Qty,Reference(s),Value,Footprint\n3,"R1, R2, R3",10k,Lib:R_0603_1608Metric\n'
    "1,C1,0.1u,C_0603\n",
    "spanish": "Lista de materiales\n\nCant.;Referencias;Valor;Encapsulado\n3;R1 al R3;10 kΩ;603\n"
    "1;C1;0,1 µF;0603\nTotal;4\n",
    "no header": '10K,0603,"R3,R1,R2"\n100nF,0603,C1\n',
    "utf-16": "Designator\tName\tFootprint\nR1-3\t10k\tR0603\nC1\t100n\tC0603\n".encode("utf-16"),
    "inch marks": '"Qty";"Value";"Description";"Package";"Parts"\n"3";"10k";"pitch 0.1"";"R0603";'
    '"R1, R2, R3"\n"1";"100n";"a 0.1" part; small";"C0603";"C1"\n',
    "kicad positions": "## Unit = mm\n# Ref   Val   Package     PosX   PosY  Side\n"
    + "".join(f"R{n}      10k   R_0603   10.0000 -2.000  top\n" for n in (1, 2, 3))
    + "C1      100n  C_0603   11.0000 -2.000  top\n## End\n",
    "altium positions": "Pick and Place Locations\nUnits used: mm\n\n"
    "Designator Comment Layer Footprint Center-X(mm) Center-Y(mm) Description\n"
    + "".join(f'R{n} 10k TopLayer 0603 1.5 2.5 "Resistor, 1%; thin"\n' for n in (1, 2, 3))
    + 'C1 "100 nF" TopLayer 0603 1.5 2.5 ""\n',
    "eagle mount": "".join(f"R{n} 1.{n} 2.5 90 10k R0603\n" for n in (1, 2, 3))
    + "C1 4.0 2.5 0 100n C0603\n",
    "eagle part list": "Partlist\n\nPart   Value   Package  Position (mil)\n"
    + "".join(f"R{n}     10k     R0603    (10 20)\n" for n in (1, 2, 3))
    + "C1     100 nF  C0603    (10 20)\n",
    "continued lines": "Item\tQuantity\tReference\tPart\tPCB Footprint\n______\n"
    "1\t3\tR1,R2,\t10k\t0603\n\t\tR3\n2\t1\tC1\t100n\t0603\n",
    "listed twice": "Item,Qty,Reference(s),Value,Footprint\n,,R1,10k,0603\n,,R2,10k,0603\n"
    ',,R3,10k,0603\n,,C1,100n,0603\nGrouped:\nItem,Qty,Reference(s),Value,Footprint\n1,3,"R1,R2,R3"'
    ",10k,0603\n2,1,C1,100n,0603\n",
    "for a batch": "Ref,Qty,Value,Package\nR1 R2,20,10k,0603\nR3,10,10k,0603\nC1,10,100n,0603\n",
    "designators under another heading": workbook(
        Parts=[
            ["Index", "Qty", "Value", "Package", "References"],
            ["SMT parts"],
            ["R1, R2, R3", 3, "10k", 603, "Acme 1001"],
            ["C1", 1, "100n", "0603", "Acme 77"],
        ]
    ),
    "a sheet for each side": workbook(
        Top=[["Ref", "Value", "Package"], ["R1..R3", "10k", "0603"]],
        Bottom=[["Ref", "Value", "Package"], ["C1", "100n", "0603"]],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_one_board_gives_the_same_reels(form):
    assert read(FORMS[form])[:2] == ({"10k 0603": 3, "100nF 0603": 1}, {})


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("R1 – R3; R7", "R1 R2 R3 R7"),
        ("c08~c10", "C08 C09 C10"),
        ("R1, 2, 5-6 y R9", "R1 R2 R5 R6 R9"),
        ("D[1..3]", "D1 D2 D3"),
        ("R1-R2-R5", "R1 R2 R5"),
        ("3V3, V+, U$4", "3V3 V+ U$4"),
    ],
)
def test_designators(cell, expected):
    assert designators_in(cell) == expected.split()


def test_what_is_not_fitted_or_no_part_is_left_out_with_its_reason():
    placed, left_out, _ = read(
        "Ref;Qty;Value;Package;Montar;Notes\n"
        "R1;1;1k;0603;No\nR2;1;DNP;0603\nR3;0;1k;0603\nR4;1;1k/NC;0603\n"
        "R5, R6 (DNP);2;2k;0603;Sí\nR7 R8;2;3k;0603;;No montar R8\n"
        "H1;1;M3;MountingHole_3.2mm\nG1;1;;OSHW-Logo\nB1;1;Main;MAIN-BOARD\n;0,02;Solder;\n"
        "J1;1;DB9;DSUB-9_MountingHoles\nJ2;1;PH2;Wire-to-board\nL1;1;CD54DNP;X\n"
        "Not fitted\nC1;1;1u;0603\n"
    )
    assert placed == {
        "2k 0603": 1,
        "3k 0603": 1,
        "DB9 DSUB-9_MountingHoles": 1,
        "PH2 Wire-to-board": 1,
        "CD54DNP X": 1,
    }
    assert left_out == {
        **dict.fromkeys((2, 3, 4, 5, 6, 7, 16), "not fitted"),
        **dict.fromkeys((8, 9, 10), "not a part"),
        11: "not counted in pieces",
    }


def test_an_erp_list_without_designators_uses_its_part_numbers():
    placed, left_out, _ = read(
        "Pos.;Tarjeta;Componente;Descripción;Cantidad;UM\n10;B1;00012345;Resistencia;12,000;PZA\n"
        "20;B1;00012399;Pegamento;2;G\n30;B1;00012345;Resistencia;3;PZA\n10;B2;00012345;R;9;PZA\n"
    )
    assert (placed, left_out) == ({"00012345": 15}, {3: "not counted in pieces"})


def test_columns_are_told_apart_by_their_cells():
    assert read("Referencia,Cantidad\nR1001,12\nC2040,4\nD310,2\n")[0] == {
        "R1001": 12,
        "C2040": 4,
        "D310": 2,
    }
    assert read("Ref,Value,Material\nC1,1n,X7R\nC2,2n,X7R\n")[0] == {"1nF": 1, "2nF": 1}


def test_a_part_number_comes_before_the_value_and_a_disagreement_is_told():
    placed, _, warnings = read(
        "Ref,Qty,Value,Mouser P/N,MPN\nA1,2,Socket,m-1,S-8\u200e\nR1,1,1k,m-2,N/A\nR2,1,1k,,\n"
    )
    assert placed == {"S-8": 2, "m-2": 1, "1k": 1}
    assert "row 2: The quantity is 2, but the designators are 1" in warnings


def test_of_several_revisions_the_newest_is_read_unless_another_is_chosen():
    header = ["Ref", "Value"]
    book = workbook(**{"Rev 9": [header, ["R1", "1k"]], "Rev 10": [header, ["R1 R2", "2k"]]})
    placed, _, warnings = read(book)
    assert placed == {"2k": 2}
    assert "Only the sheet Rev 10" in warnings
    assert read(book, sheet="Rev 9")[0] == {"1k": 1}


def test_long_names_that_differ_at_their_end_stay_different():
    codes = {component_code("", "10u", "Electrolytic " * 6 + end, "C") for end in "ab"}
    assert [len(code) for code in codes] == [64, 64]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ref,Qty,Value\nR1,some,1k\n", "row 2, Qty “some”: This is no quantity"),
        ("Ref,Value\nR1,1k\nR9-R2,1k\n", "row 3, Ref “R9-R2”: R9-R2 is no range"),
        ("Ref,Value,Fitted\nR1,1k,maybe\n", "row 2, Fitted “maybe”"),
        ('Ref,Value\nR1,1k\n"R2, R3', "row 3: A quotation mark"),
        ("Designator,Mid X,Mid Y,Layer\nR1,1.0,2.0,Top\n", "No table of parts"),
        ("", "No table of parts"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(text, message):
    with pytest.raises(PlantFileError, match=message):
        read(text)
