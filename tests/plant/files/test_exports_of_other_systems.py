"""Web pages, older XML, odd workbooks and printed lists. All hold the same two orders."""

import io
import quopri
import re
from datetime import date
from zipfile import ZipFile

import pytest

from tests.support.reading import local, read, refused, warnings
from tests.support.spreadsheets import ods, xlsx, zipped

WANTED = [("Ñ1", "MAIN-21", 1200, local(2027, 1, 16)), ("007", "POWER-21", 60, local(2027, 1, 16))]
HEADER = ["Order", "Item", "Qty", "Due"]
ROWS = [["Ñ1", "MAIN-21", 1200, date(2027, 1, 15)], ["007", "POWER-21", 60, date(2027, 1, 15)]]
PAGE = """<html><head><meta charset="{}"><style>td {{ color: red }}</style></head><body>
<table><tr><td><h1>Open orders</h1><table>
<tr><th>Order<th>Item<th>Qty<th>Due<br>date
<tr><td>&Ntilde;1<td><b>MAIN</b>-21&nbsp;<td>1,200<td rowspan=2>2027-01-15
<tr><td>007<td>POWER-21<td>60
<tr><td colspan=2>Total<td>1,260</table></table>"""
ARCHIVE = (
    b'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="b"\r\n\r\n--b\r\n'
    b"Content-Transfer-Encoding: quoted-printable\r\nContent-Type: text/html\r\n\r\n%s\r\n--b--\r\n"
)
XML = """<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
 xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Styles>
<Style ss:ID="d"><NumberFormat ss:Format="Short Date"/></Style>
<Style ss:ID="z"><NumberFormat ss:Format="000"/></Style></Styles>
<Worksheet ss:Name="R & D"><Table><Row>{}</Row><Row>
<Cell ss:Index="2"><Data ss:Type="String">Ñ1</Data></Cell>
<Cell><Data ss:Type="String">MAIN-21</Data></Cell><Cell><Data ss:Type="Number">1200</Data></Cell>
<Cell ss:StyleID="d" ss:MergeDown="1"><Data ss:Type="DateTime">2027-01-15T00:00:00.000</Data></Cell>
</Row><Row><Cell/><Cell ss:StyleID="z"><Data ss:Type="Number">7</Data></Cell>
<Cell><Data ss:Type="String">POWER-21</Data></Cell><Cell><Data ss:Type="Number">60</Data></Cell>
</Row></Table></Worksheet></Workbook>""".format(
    "".join(f'<Cell><Data ss:Type="String">{title}</Data></Cell>' for title in ["", *HEADER])
)
FRAMED = """\
04.01.2027  Pedidos abiertos   1
--------------------------------------------------
| |Pedido|Artículo|Cantidad |Entrega   |Nota     |
|------------------------------------------------|
| |Ñ1    |MAIN-21 |1.200,000|15.01.2027|a|b      |
|*|Ñ1    |        |1.200,000|          |         |
--------------------------------------------------
\f04.01.2027  Pedidos abiertos   2
| |Pedido|Artículo|Cantidad |Entrega   |Nota     |
| |007   |POWER-21|   60,000|15.01.2027|         |
|*|      |        |1.260,000|          |         |
"""
ALIGNED = """\
ACME TV          Open orders          Page 1

Order no   Item           Qty  Due date    Customer
---------  ---------  -------  ----------  ------------
Ñ1         MAIN-21      1,200  2027-01-15  Big  Shop
Total for Big Shop      1,200
007        POWER-21        60  2027-01-15
                        =====
                        1,260
2 records selected
"""
CSV = '"Order";"Note";"Item";"Qty";"Due"\n"Ñ1";{};"MAIN-21";"1200";"2027-01-15"\n'
SECOND = '"007";"none";"POWER-21";"60";"2027-01-15"\n'


def workbook(rows=ROWS, **changes):
    """An XLSX file, with a function applied to each part whose name contains a keyword."""
    with ZipFile(io.BytesIO(xlsx({"orders": [HEADER, *rows]}))) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    for word, change in changes.items():
        parts |= {name: change(text) for name, text in parts.items() if word in name}
    return zipped(parts)


FILES = {
    "web page": PAGE.format("utf-8"),
    "web page in UTF-16": PAGE.format("utf-8").encode("utf-16"),
    "web page in a stated code page": PAGE.format("cp850").replace("&Ntilde;", "Ñ").encode("cp850"),
    "web archive": ARCHIVE % quopri.encodestring(PAGE.format("utf-8").encode()),
    "Excel 2003 XML": XML,
    "invalid styles": workbook(
        styles=lambda text: text.replace("<fill>", '<fill><odd/></fill><fill x="1">')
    ),
    "invalid properties": workbook(core=lambda text: "<broken"),
    "strict namespaces": workbook(
        xl=lambda text: text.replace("schemas.openxmlformats.org", "purl.oclc.org/ooxml")
    ),
    "dates from 1904": workbook(
        [[*ROWS[0][:3], 44940], [*ROWS[1][:3], date(2023, 1, 14)]],
        workbook=lambda text: re.sub(r"<workbookPr\b", '<workbookPr date1904="1"', text),
    ),
    "framed list": FRAMED,
    "box-drawn list": FRAMED.replace("|", "│").replace("--", "──"),
    "database console": "Order | Item | Qty | Due\n---+---+---+---\n"
    " Ñ1 | MAIN-21 | 1200 | 2027-01-15\n"
    " 007 | POWER-21 | 60 | 2027-01-15\nGrand total | 1260\n(2 rows)\n",
    "underlined header": CSV.format("").replace("\n", "\n--;--;--;--;--\n", 1) + SECOND,
    "aligned list": ALIGNED,
    "inch mark": CSV.format('"TV 32" black"') + SECOND,
    "inch mark at the end": CSV.format('"TV 32""') + SECOND,
    "escaped with a backslash": CSV.format(r'"TV 32\" black"') + SECOND,
    "subtotals": CSV.format("") + "Ñ1 Total;;;1200;\n" + SECOND + "Total de pedidos: 2\n;;;1260;\n",
}


@pytest.mark.parametrize("kind", FILES)
def test_each_kind_of_export_gives_the_same_orders(kind):
    orders = read(FILES[kind], "orders.xls").orders
    assert [(each.number, each.item, each.quantity, each.due) for each in orders] == WANTED


def test_a_hidden_ods_sheet_is_skipped():
    sheets = {"Hoja1": [HEADER, ROWS[0]], "Old": [HEADER, ROWS[1]]}
    with ZipFile(io.BytesIO(ods(sheets))) as book:
        content = book.read("content.xml").decode()
    style = (
        '<s:style xmlns:s="urn:oasis:names:tc:opendocument:xmlns:style:1.0" s:name="ta2">'
        '<s:table-properties table:display="false"/></s:style><o:body>'
    )
    content = content.replace("<o:body>", style).replace('"Old"', '"Old" table:style-name="ta2"')
    assert [order.number for order in read(zipped({"content.xml": content})).orders] == ["Ñ1"]


def test_an_order_named_like_a_total_is_an_order():
    assert read("Order,Item,Qty\nTotal 1,MAIN-21,5").orders[0].number == "Total 1"


def test_a_row_that_lacks_its_codes_is_not_taken_for_a_total():
    assert "row 3, Order: The cell is empty" in refused("Order,Item,Qty\nA,MAIN-21,5\n,,7")


def test_older_xml_may_declare_no_entities():
    assert "damaged" in refused(XML.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>', 1))


def test_a_stray_quotation_mark_that_swallows_a_row_is_pointed_out():
    text = 'Order,Item,Qty,Note\nA,MAIN-21,5,"TV 32\nB,MAIN-21,6,TV 40"\n'
    assert "row 2: A quoted cell here seems to swallow" in warnings(text)
