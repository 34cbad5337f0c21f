"""Finds what each column of a BOM holds, from its heading and from its cells."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from plant.bom.designators import are_designators, designators_in
from plant.bom.packages import mounting_of
from plant.files.faults import CellError
from plant.files.words import heading

Rows = Sequence[Sequence[str]]

_HEADINGS = {
    "designators": """designator, designators, reference designator, reference designators, refdes,
        ref designator, ref designators, part reference, part references, designador, designadores,
        designador de referencia, designadores de referencia, reference, references, ref, refs,
        referencia, referencias, parts, part id, location, locations, ubicación, ubicaciones,
        localidad, localidades, localización, position, positions, posición, posiciones,
        punto de montaje, puntos de montaje, schematic reference, pcb reference, identificador""",
    "quantity": """quantity per pcb, quantity per board, qty per board, qty per pcb, qty per,
        quantity per, qty per unit, qty board, qty pcb, qty unit, qty per assembly, cantidad por
        tarjeta, cantidad por placa, cantidad por unidad, quantity, qty, qnty, qnt, quant, cantidad,
        cant, ctd, cdad, insertions, inserciones, count, pcs, pieces, piezas, pzas, usage, uso,
        consumo, amount, component quantity, cantidad componente, qty required, required qty,
        cantidad requerida, cantidad necesaria, unidades, uds, q, total qty, total quantity""",
    "part_number": """internal part number, internal pn, ipn, house part number, part number,
        part no, part num, part nr, pn, número de parte, no de parte, num de parte, nro de parte,
        n de parte, np, número de pieza, no de pieza, part code, item number, item no, item code,
        stock code, sku, component number, component code, component part number, material number,
        código, código de artículo, código de material, código de componente, código de parte,
        código interno, número de material, número de artículo, clave, code, cod, material,
        artículo, mpn, manufacturer part number, manufacturer part, manufacturer part no,
        manufacturer pn, manufacturers part number, mfr part number, mfr part no, mfr part, mfr pn,
        mfr no, mfg part number, mfg part no, mfg part, mfg pn, manf#, manf pn, man pn,
        número de parte del fabricante, no de parte del fabricante, referencia del fabricante,
        ref fabricante, código del fabricante""",
    "value": """value, val, valor, comment, designation, designación, part value, comentario,
        value or part, value part, part type""",
    "package": """footprint, package, pcb footprint, footprint name, package case, case, pattern,
        pkg, pcb decal, decal, encapsulado, huella, empaque, paquete, cápsula, empaquetado,
        package reference, footprint lib, size, tamaño""",
    "description": """name, nombre, device, dispositivo, cmp name, description, desc, descripción,
        part description, item description,
        component description, material description, object description, part name, denominación,
        descripción del componente, descripción del material, texto breve, texto breve de material,
        texto breve objeto, detalle, properties, specs, specification, especificación,
        características, libref, libpart""",
    "mounting": """mounting type, mounting, mount type, technology, smd tht, smt tht, smt th,
        tipo de montaje, montaje, tecnología, tipo de inserción, inserción, process, proceso, type,
        tipo""",
    "fitted": """fitted, fit, populate, populated, pop, mount, mounted, place, placed, install,
        installed, stuff, stuffed, assemble, assembled, load, montar, montado, se monta, instalar,
        instalado, poblar, poblado, colocar, colocado, ensamblar""",
    "not_fitted": """dnp, dnf, dni, dnm, do not populate, do not place, do not fit, do not install,
        do not mount, not fitted, not populated, not mounted, no fit, no pop, no stuff,
        exclude from bom, exclude from board, no montar, no montado, no se monta, no instalar,
        no poblar, no colocar, sin montar""",
    "unit": "unit, uom, um, unit of measure, unidad, unidad de medida, udm, umb",
    "level": "level, lvl, bom level, nivel",
    "board": "board, parent, parent item, parent part, tarjeta, placa, padre, artículo padre",
}
HEADINGS = {
    heading(title): (role, rank)
    for role, titles in _HEADINGS.items()
    for rank, title in enumerate(titles.split(","))
}
"""A normalised heading -> its role, and its rank among that role's headings. The lowest wins."""
VAGUE = frozenset({"part", "parte", "component", "componente", "item", "pieza"})
"""Tools put these headings over designators, values, part numbers or row numbers."""
PERHAPS_CODES = frozenset({"material", "code", "cod"})
"""These may also stand over a capacitor's dielectric or marking, which is no part number."""
SUPPLIERS = (
    "digikey|mouser|lcsc|jlc(?:pcb)?|farnell|newark|tme|supplier|vendor|distributor|proveedor"
)
NUMBER_WORDS = "part|partnumber|partno|pn|no|number|ref|code|sku|codigo|referencia|numeroparte"
OTHER_PART_NUMBERS = (
    re.compile(rf"(?:manufacturer|mfr|mfg)\d?(?:{NUMBER_WORDS})\d?|mpn\d"),
    re.compile(rf"(?:{NUMBER_WORDS})?(?:{SUPPLIERS})\d?(?:{NUMBER_WORDS})\d?"),
    re.compile(rf"(?:{NUMBER_WORDS})(?:{SUPPLIERS})|digikey|mouser|lcsc|farnell"),
)
UNRANKED = 1000
NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:mm|mil)?")
SIDE = re.compile(r"(?i)top|bottom|bot|t|b|(?:top|bottom) ?layer|superior|inferior")


@dataclass(frozen=True)
class Columns:
    places: Mapping[str, Sequence[int]]
    """A role -> the columns that have it, best first."""
    titles: Sequence[str] = ()

    def cells(self, role: str, row: Sequence[str]) -> list[str]:
        return [row[at] for at in self.places.get(role, ()) if at < len(row) and row[at]]

    def cell(self, role: str, row: Sequence[str]) -> str:
        return next(iter(self.cells(role, row)), "")

    def title(self, role: str) -> str:
        return self.cell(role, self.titles)

    @property
    def name_parts(self) -> bool:
        return bool({"part_number", "value", "package", "description"} & self.places.keys())


@lru_cache(maxsize=4096)
def role_of(title: str) -> tuple[str, int] | None:
    name = heading(title)
    if name in VAGUE:
        return "vague", 0
    if name in HEADINGS:
        return HEADINGS[name]
    patterns = enumerate(OTHER_PART_NUMBERS, UNRANKED)
    return next((("part_number", rank) for rank, each in patterns if each.fullmatch(name)), None)


def is_header(row: Sequence[str]) -> bool:
    roles = {found[0] for title in row if (found := role_of(title))}
    counted = roles & {"designators", "quantity", "vague"}
    return len(roles) > 1 and bool(counted) and not any(map(NUMBER.fullmatch, row))


def columns_by_heading(header: Sequence[str], rows: Rows) -> Columns:
    roles = {at: role_of(title) for at, title in enumerate(header)}
    designators = _designator_column(header, rows)
    ranked: dict[str, list[tuple[int, int]]] = {}
    for at, found in roles.items():
        if found is None or at == designators:
            continue
        role, rank = found
        cells = _column(rows, at)
        if role in ("vague", "part_number") and _are_row_numbers(cells):
            continue
        if heading(header[at]) in PERHAPS_CODES and not _are_codes(cells):
            continue
        if role == "vague" or (
            role == "designators" and designators is None and _is_ref(header[at])
        ):
            role, rank = ("part_number", UNRANKED - 1) if _are_codes(cells) else ("value", UNRANKED)
        if role != "designators":
            ranked.setdefault(role, []).append((rank, at))
    places = {role: [at for _rank, at in sorted(each)] for role, each in ranked.items()}
    if "quantity" in places:
        places["quantity"] = places["quantity"][:1]
    if designators is not None:
        places["designators"] = [designators]
    return Columns(places, header)


def columns_by_content(rows: Rows) -> Columns | None:
    """Find the columns of a table without a header. It must have designators."""
    cells = {at: each for at in range(max(map(len, rows))) if (each := _column(rows, at))}
    designators = max(cells, key=lambda at: _designator_score(cells[at]))
    if _share(cells.pop(designators), are_designators) < 0.7:
        return None
    places = {"designators": [designators]}
    places["quantity"] = [at for at in cells if _counts_designators(rows, at, designators)][:1]
    texts = [
        at
        for at, each in cells.items()
        if at not in places["quantity"]
        and _share(each, lambda cell: NUMBER.fullmatch(cell) and not mounting_of(cell)) < 0.9
        and _share(each, SIDE.fullmatch) < 0.9
    ]
    if len(texts) > 1:
        package = max(reversed(texts), key=lambda at: _share(cells[at], mounting_of))
        texts.remove(package)
        places["package"] = [package]
    places["value"] = texts[:1]
    return Columns({role: found for role, found in places.items() if found})


def _designator_column(header: Sequence[str], rows: Rows) -> int | None:
    """Trust cells before headings, because "Reference" often stands over part numbers."""
    candidates = []
    for at, title in enumerate(header):
        role, rank = role_of(title) or ("vague", 0)
        cells = _column(rows, at)
        if role == "designators" and re.search("design|refdes", heading(title)):
            candidates.append((rank, at))
        elif _are_counted_codes(header, rows, at):
            continue
        elif role == "designators" and _share(cells, are_designators) >= 0.4:
            candidates.append((rank, at))
        elif role == "vague" and _share(cells, are_designators) >= 0.7:
            candidates.append((UNRANKED, at))
    return min(candidates)[1] if candidates else None


def _are_counted_codes(header: Sequence[str], rows: Rows, at: int) -> bool:
    """Whether each row has one word here, whatever its quantity. Those are part numbers."""
    places = (
        place for place, title in enumerate(header) if (role_of(title) or ())[:1] == ("quantity",)
    )
    quantities = _column(rows, next(places, len(header)))
    single = all(cell.isalnum() for cell in _column(rows, at))
    return single and len(set(quantities)) > 2 and 2 * quantities.count("1") < len(quantities)


def _designator_score(cells: Sequence[str]) -> int:
    """Count different cells, because packages like R0603 look like designators but repeat."""
    return sum(are_designators(cell) and not mounting_of(cell) for cell in set(cells))


def _counts_designators(rows: Rows, quantity: int, designators: int) -> bool:
    try:
        agree = [
            row[quantity] == str(len(designators_in(row[designators])))
            for row in rows
            if len(row) > max(quantity, designators)
        ]
    except CellError:
        return False
    return sum(agree) > 0.7 * len(agree)


def _is_ref(title: str) -> bool:
    return heading(title).startswith("ref")


def _are_row_numbers(cells: Sequence[str]) -> bool:
    """Whether the cells count the rows, as 1, 2, 3 or 10, 20, 30 do."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 5]
    return 2 * len(numbers) > len(cells) and min(numbers) <= 10


def _are_codes(cells: Sequence[str]) -> bool:
    return _share(cells, re.compile(r"(?=.*\d)(?![\d.]+[pnuµ]F$)\S{4,}").fullmatch) >= 0.8


def _column(rows: Rows, at: int) -> list[str]:
    """Return a column's cells, without those of rows that hold only a title."""
    return [row[at] for row in rows if at < len(row) and row[at] and sum(map(bool, row)) > 1]


def _share(cells: Sequence[str], test: Callable[[str], object]) -> float:
    return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)
