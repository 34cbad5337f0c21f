"""The tables of a plant, their columns, and the names that people give them.

The first of a table's or a column's aliases is its Spanish name.
"""

import re
from dataclasses import replace

from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.files.columns import Column, Kind, Table
from plant.files.common_columns import (
    A_BOARD,
    A_END,
    A_MACHINE,
    A_PART_NUMBER,
    A_PROCESS,
    A_QUANTITY,
    A_START,
    BOARD,
    FITTED,
    MACHINE,
    NAME,
    NOT_FITTED,
    PROCESS,
    choice_column,
    code_column,
    minutes_column,
    text_column,
    whole_column,
)
from plant.files.orders import ORDERS as ORDERS

SETTING_VALUES = (
    Column("time_zone", Kind.ZONE, "zona horaria,huso horario,tz"),
    whole_column(
        "transfer_seconds",
        "segundos de traslado,segundos de transferencia,traslado,transferencia,transfer",
        0,
        limits.MAX_SECONDS,
    ),
    choice_column("reels", "strip", "keep", aliases="carretes,reel,rollos"),
)
BREAK_HINTS = "break lunch meal rest descans comida almuerzo pausa receso"
WORKED_BY = Column(
    "machines",
    Kind.CODES,
    "máquinas,equipos,machines or processes,máquinas o procesos,processes,procesos",
    required=False,
    default=(),
    refers=("machine", "process"),
    hints="machin maquin equip proces line",
)


def _break_time(name: str, english: str, spanish: str) -> Column:
    names = [f"{spanish} de {pause}" for pause in ("descanso", "comida", "almuerzo", "pausa")]
    names += [f"{pause} {english}" for pause in ("lunch", "lunch break", "meal")]
    return Column(name, Kind.TIME, ",".join(names), required=False, hints=BREAK_HINTS, rare=True)


SETTINGS = Table(
    "settings",
    _("Settings"),
    "ajustes,configuración,parámetros",
    ("name",),
    (
        Column("name", Kind.CODE, "nombre,setting,ajuste,parámetro,clave"),
        Column("value", Kind.TEXT, "valor"),
    ),
)
PROCESSES = Table(
    "processes",
    _("Processes"),
    "procesos,process,proceso,etapas,stages",
    ("code",),
    (
        code_column("process", f"process,{A_PROCESS}"),
        NAME,
        whole_column("position", "posición,orden,secuencia,sequence", 0),
    ),
)
MACHINES = Table(
    "machines",
    _("Machines"),
    "máquinas,machine,máquina,equipos",
    ("code",),
    (
        code_column("machine", f"machine,{A_MACHINE}"),
        PROCESS,
        text_column("model", "modelo"),
        Column(
            "insertions_per_second",
            Kind.NUMBER,
            "inserciones por segundo,insertions/s,inserciones/s",
            least=limits.MIN_SPEED,
            most=limits.MAX_SPEED,
        ),
        Column("load_seconds", Kind.NUMBER, "segundos de carga,carga", most=limits.MAX_SECONDS),
        whole_column(
            "feeder_slots",
            "ranuras del alimentador,ranuras,slots,posiciones del alimentador,alimentadores",
            0,
        ),
        Column(
            "buffer_racks",
            Kind.WHOLE,
            "racks del búfer,racks del buffer,búfer,buffer,capacidad del búfer,"
            "capacidad del buffer,buffer capacity",
            required=False,
            hints="buf wip almac pulmon",
        ),
        minutes_column("changeover_minutes", "minutos de cambio,minutos de preparación,cambio"),
        minutes_column("reel_minutes", "minutos por carrete,minutos de carrete,minutos por rollo"),
        choice_column("tracking", "assumed", "reported", aliases="seguimiento"),
    ),
)
BOARDS = Table(
    "boards",
    _("Boards"),
    "tarjetas,placas,tablillas,tableros,board,pcbs",
    ("code",),
    (
        code_column("board", f"board,{A_BOARD}"),
        NAME,
        whole_column(
            "rack_size",
            "tamaño de rack,tarjetas por rack,placas por rack,piezas por rack,boards per rack",
        ),
    ),
)
PLACEMENTS = Table(
    "placements",
    _("Placements"),
    "colocaciones,inserciones,componentes,components,placement,bom",
    ("board", "process", "component"),
    (
        BOARD,
        PROCESS,
        Column(
            "component", Kind.CODE, f"componente,part,parte,{A_PART_NUMBER}", defines="component"
        ),
        whole_column("insertions", f"inserciones,quantity,{A_QUANTITY}"),
    ),
    inputs=(FITTED, NOT_FITTED),
)
TV_MODELS = Table(
    "tv_models",
    _("TV models"),
    "modelos de TV,modelos,models,modelos de televisor,televisores",
    ("model", "board"),
    (
        Column("family", Kind.CODE, "familia", defines="family"),
        Column("model", Kind.CODE, "modelo,tv model,modelo de tv", defines="model"),
        BOARD,
        whole_column("quantity", f"tarjetas por televisor,boards per set,{A_QUANTITY}"),
    ),
)
EXCLUSIONS = Table(
    "exclusions", _("Exclusions"), "exclusiones", ("machine", "board"), (MACHINE, BOARD)
)
CYCLE_TIMES = Table(
    "cycle_times",
    _("Measured cycle times"),
    "tiempos de ciclo,ciclos,tiempos de ciclo medidos",
    ("machine", "board"),
    (
        MACHINE,
        BOARD,
        Column(
            "seconds",
            Kind.NUMBER,
            "segundos",
            least=limits.MIN_CYCLE_SECONDS,
            most=limits.MAX_SECONDS,
        ),
    ),
)
CHANGEOVERS = Table(
    "changeovers",
    _("Measured changeovers"),
    "cambios,tiempos de cambio,ajustes medidos",
    ("machine", "from_board", "to_board"),
    (
        MACHINE,
        Column("from_board", Kind.CODE, "tarjeta anterior,from,desde", refers=("board",)),
        Column("to_board", Kind.CODE, "tarjeta siguiente,to,hasta", refers=("board",)),
        minutes_column("minutes", "minutos"),
    ),
)
SHIFTS = Table(
    "shifts",
    _("Shifts"),
    "turnos,shift,horarios",
    ("name",),
    (
        Column("name", Kind.TEXT, "nombre,shift,turno", defines="shift"),
        Column("days", Kind.DAYS, "días,weekdays,días de la semana"),
        Column("start", Kind.TIME, A_START),
        Column("end", Kind.TIME, A_END),
        _break_time("break_start", "start", "inicio"),
        _break_time("break_end", "end", "fin"),
        replace(WORKED_BY, rare=True),
    ),
    repeats=True,
)
OVERTIME = Table(
    "overtime",
    _("Overtime"),
    "tiempo extra,horas extra,horas extras,extra hours",
    ("start",),
    (
        Column("start", Kind.START, A_START),
        Column("end", Kind.END, A_END),
        WORKED_BY,
        text_column("reason", "motivo,razón,causa,cause"),
    ),
    repeats=True,
    needs_name=True,
)
CREWS = Table(
    "crews",
    _("Crews"),
    "cuadrillas,crew,cuadrilla,setup crews",
    ("name", "shift"),
    (
        Column("name", Kind.TEXT, "nombre,crew,cuadrilla", defines="crew"),
        Column(
            "processes",
            Kind.CODES,
            f"procesos,process,{A_PROCESS}",
            required=False,
            default=(),
            refers=("process",),
        ),
        whole_column("size", "personas,people,tamaño,operadores,headcount", 0, limits.MAX_CREW),
        Column(
            "shift",
            Kind.TEXT,
            "turno",
            required=False,
            default="",
            refers=("shift",),
            hints="shift turno",
        ),
    ),
    needs_name=True,
)
STOCK = Table(
    "stock",
    _("Stock"),
    "existencias,inventario,inventory,receipts,recepciones,almacén",
    ("component", "date"),
    (
        Column(
            "component",
            Kind.CODE,
            f"componente,part,parte,{A_PART_NUMBER},material,item,artículo",
            defines="component",
        ),
        whole_column(
            "quantity",
            f"{A_QUANTITY},on hand,stock,existencia,existencias,available,disponible",
            0,
            limits.MAX_STOCK,
        ),
        Column(
            "date",
            Kind.START,
            "fecha,arrives,arrival,arrival date,receipt date,delivery date,eta,llegada,"
            "fecha de llegada,fecha de recepción,fecha de entrega",
            required=False,
            hints="date fecha arriv llega recei recep entreg due",
        ),
        Column(
            "counted",
            Kind.START,
            "contado,counted at,count date,fecha de conteo,conteo,fecha de corte",
            required=False,
            rare=True,
        ),
    ),
    repeats=True,
    needs_name=True,
)
HOLIDAYS = Table(
    "holidays",
    _("Holidays"),
    "festivos,días festivos,feriados,días feriados,días inhábiles",
    ("date",),
    (
        Column("date", Kind.DATE, "fecha,day,día"),
        text_column("name", "nombre,holiday,festivo,motivo,description,descripción"),
    ),
)
DOWNTIME = Table(
    "downtime",
    _("Downtime"),
    "paros,paradas,downtimes,tiempo muerto,tiempos muertos,mantenimiento,maintenance",
    ("machine", "start"),
    (
        MACHINE,
        Column("start", Kind.START, A_START),
        Column("end", Kind.END, A_END, required=False, hints="dura hora hour min"),
        text_column("reason", "motivo,razón,causa,cause"),
        choice_column("downtime_kind", "planned", "breakdown"),
    ),
    repeats=True,
)

TABLES = {
    table.name: table
    for table in (
        *(SETTINGS, PROCESSES, MACHINES, BOARDS, PLACEMENTS, TV_MODELS, EXCLUSIONS),
        *(CYCLE_TIMES, CHANGEOVERS, SHIFTS, HOLIDAYS, OVERTIME, CREWS, STOCK, ORDERS, DOWNTIME),
    )
}
"""Every table by name. Each comes after the tables that it refers to."""
ESSENTIAL = (PROCESSES, MACHINES, BOARDS, PLACEMENTS)
"""Files that have all of these are a whole plant."""
COLUMN_ANSWER = re.compile(
    "^({})=".format(
        "|".join(rf"{table.name}\.{c.name}" for table in TABLES.values() for c in table.readable)
    )
)
