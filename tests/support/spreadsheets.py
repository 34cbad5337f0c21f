"""Plant files as people save them, written without the product's own writer."""

import io
from datetime import date, datetime, time
from xml.sax.saxutils import escape
from zipfile import ZipFile

import openpyxl
import xlwt

from plant.files.records import records_of

SPANISH = {
    "settings": "Ajustes: Nombre, Valor",
    "processes": "Procesos: Código, Nombre, Posición",
    "machines": "Máquinas: Código, Proceso, Modelo, Inserciones por segundo, Segundos de carga, "
    "Ranuras, Búfer, Minutos de cambio, Minutos por carrete",
    "boards": "Tarjetas: Código, Nombre, Tamaño de rack",
    "placements": "Inserciones: Tarjeta, Proceso, Componente, Inserciones",
    "tv_models": "Modelos: Familia, Modelo, Tarjeta, Cantidad",
    "exclusions": "Exclusiones: Máquina, Tarjeta",
    "cycle_times": "Tiempos de ciclo: Máquina, Tarjeta, Segundos",
    "changeovers": "Cambios: Máquina, Tarjeta anterior, Tarjeta siguiente, Minutos",
    "shifts": "Turnos: Turno, Días, Inicio, Fin, Inicio de comida, Fin de comida, Máquinas",
    "overtime": "Horas extra: Inicio, Fin, Máquinas, Motivo",
    "crews": "Cuadrillas: Cuadrilla, Procesos, Personas, Turno",
    "stock": "Existencias: Componente, Cantidad, Llegada",
    "holidays": "Festivos: Fecha, Nombre",
    "orders": "Pedidos: Pedido, Artículo, Cantidad, Liberación, Fecha de entrega, Prioridad",
    "downtime": "Paros: Máquina, Inicio, Fin, Motivo",
}
DAYS = ("Lun", "Mar", "Mié", "Jue", "Vie", "Sáb", "Dom")
ODS = (
    '<o:document-content xmlns:o="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" '
    'xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0">'
    "<o:body><o:spreadsheet>{}</o:spreadsheet></o:body></o:document-content>"
)


def spanish_sheets(plant):
    """All text: a title, Spanish names, decimal commas, the day first and 12-hour times."""
    sheets = {}
    for table, records in records_of(plant).items():
        title, _, names = SPANISH[table].partition(": ")
        header = names.split(", ")
        rows = [
            [_in_spanish(value, plant.zone) for value in list(record.values())[: len(header)]]
            for record in records.values()
        ]
        sheets[title] = [[f"Planta Señal: {title}"], [], header, *rows]
    return sheets


def xlsx(sheets, formats=None, merged=()):
    """`formats` maps a cell like "A2" to its number format, in every sheet."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, style in (formats or {}).items():
            sheet[cell].number_format = style
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(file)
    return file.getvalue()


def xls(sheets):
    styles = {datetime: "dd/mm/yyyy hh:mm", date: "dd/mm/yyyy", time: "hh:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=style) for kind, style in styles.items()}
    book, file = xlwt.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for number, row in enumerate(rows):
            for place, value in enumerate(row):
                sheet.write(number, place, value, styles.get(type(value), xlwt.Style.default_style))
    book.save(file)
    return file.getvalue()


def ods(sheets):
    """A row is a list of values, or its own XML."""
    tables = "".join(
        f'<table:table table:name="{title}">{"".join(map(_ods_row, rows))}</table:table>'
        for title, rows in sheets.items()
    )
    return zipped({"content.xml": ODS.format(tables)})


def zipped(members):
    file = io.BytesIO()
    with ZipFile(file, "w", compression=8) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def _in_spanish(value, zone):
    match value:
        case datetime():
            local = value.astimezone(zone)
            return f"{local:%d/%m/%Y} {_in_spanish(local.time(), zone)}"
        case date():
            return f"{value:%d/%m/%Y}"
        case time():
            return f"{value.hour % 12 or 12}:{value:%M} {'ap'[value.hour >= 12]}. m."
        case (str(), *_):
            return ", ".join(value)
        case tuple():
            return "Lun-Vie" if value == (0, 1, 2, 3, 4) else ", ".join(DAYS[day] for day in value)
        case int() | float():
            return f"{value:,}".translate(str.maketrans(",.", ".,"))
    return value


def _ods_row(row):
    if isinstance(row, str):
        return row
    return f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>"


def _ods_cell(value):
    match value:
        case None:
            return "<table:table-cell/>"
        case date():
            typed = f'o:value-type="date" o:date-value="{value.isoformat()}"'
        case time():
            typed = f'o:value-type="time" o:time-value="PT{value:%HH%MM%SS}"'
        case int() | float():
            typed = f'o:value-type="float" o:value="{value}"'
        case _:
            typed = 'o:value-type="string"'
    return f"<table:table-cell {typed}><text:p>{escape(str(value))}</text:p></table:table-cell>"
