"""The tables of a plant, their columns, and the names that people give them.

The first of a table's or a column's aliases is its Spanish name.
"""

import re

from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.files.columns import Column, Kind, Table


def _text(name: str, aliases: str) -> Column:
    return Column(name, Kind.TEXT, aliases, required=False, default="")


def _whole(name: str, aliases: str, least: int = 1, most: int = limits.MAX_COUNT) -> Column:
    return Column(name, Kind.WHOLE, aliases, least=least, most=most)


def _minutes(name: str, aliases: str) -> Column:
    return Column(name, Kind.NUMBER, aliases, most=limits.MAX_MINUTES)


def _choice(name: str, *choices: str) -> Column:
    """Make a choice column.

    Do not name it "status" or "kind": other systems export columns with those names and different
    values.
    """
    return Column(name, Kind.CHOICE, required=False, default=choices[0], choices=choices)


def _code(thing: str, aliases: str) -> Column:
    return Column("code", Kind.CODE, f"código,clave,{aliases},id", defines=thing)


A_BOARD = "tarjeta,placa,tablilla,tablero,pcb,board code,código de tarjeta,código de placa"
A_MACHINE = "máquina,machine code,código de máquina,equipo"
A_PROCESS = "proceso,process code,código de proceso,stage,etapa"
A_PART_NUMBER = "part number,número de parte,no. de parte,núm. de parte,part no"
A_QUANTITY = "cantidad,qty,cant,piezas,unidades,units,pcs"
A_START = "inicio,desde,from,comienzo,start time,start date,hora de inicio,fecha de inicio,entrada"
A_END = "fin,hasta,to,until,final,término,end time,end date,hora de fin,fecha de fin,salida"

NAME = _text("name", "nombre,description,descripción")
BOARD = Column("board", Kind.CODE, A_BOARD, refers=("board",))
MACHINE = Column("machine", Kind.CODE, A_MACHINE, refers=("machine",))
PROCESS = Column("process", Kind.CODE, A_PROCESS, refers=("process",))

SETTING_VALUES = (
    Column("time_zone", Kind.ZONE, "zona horaria,huso horario,tz"),
    _whole(
        "transfer_seconds",
        "segundos de traslado,segundos de transferencia,traslado,transferencia,transfer",
        0,
        limits.MAX_SECONDS,
    ),
)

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
        _code("process", f"process,{A_PROCESS}"),
        NAME,
        _whole("position", "posición,orden,secuencia,sequence", 0),
    ),
)
MACHINES = Table(
    "machines",
    _("Machines"),
    "máquinas,machine,máquina,equipos",
    ("code",),
    (
        _code("machine", f"machine,{A_MACHINE}"),
        PROCESS,
        _text("model", "modelo"),
        Column(
            "insertions_per_second",
            Kind.NUMBER,
            "inserciones por segundo,insertions/s,inserciones/s",
            least=limits.MIN_SPEED,
            most=limits.MAX_SPEED,
        ),
        Column("load_seconds", Kind.NUMBER, "segundos de carga,carga", most=limits.MAX_SECONDS),
        _whole(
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
        _minutes("changeover_minutes", "minutos de cambio,minutos de preparación,cambio"),
        _minutes("reel_minutes", "minutos por carrete,minutos de carrete,minutos por rollo"),
    ),
)
BOARDS = Table(
    "boards",
    _("Boards"),
    "tarjetas,placas,tablillas,tableros,board,pcbs",
    ("code",),
    (
        _code("board", f"board,{A_BOARD}"),
        NAME,
        _whole(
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
        _whole("insertions", f"inserciones,quantity,{A_QUANTITY}"),
    ),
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
        _whole("quantity", f"tarjetas por televisor,boards per set,{A_QUANTITY}"),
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
        _minutes("minutes", "minutos"),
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
    ),
    repeats=True,
)
HOLIDAYS = Table(
    "holidays",
    _("Holidays"),
    "festivos,días festivos,feriados,días feriados,días inhábiles",
    ("date",),
    (
        Column("date", Kind.DATE, "fecha,day,día"),
        _text("name", "nombre,holiday,festivo,motivo,description,descripción"),
    ),
)
ORDERS = Table(
    "orders",
    _("Orders"),
    "pedidos,órdenes,order,pedido,work orders,órdenes de trabajo,órdenes de producción",
    ("number",),
    (
        Column(
            "number",
            Kind.CODE,
            "pedido,order number,número de pedido,no. de pedido,núm. de pedido,n° de pedido,"
            "número de orden,no. de orden,n° de orden,núm. de orden,order no,order id,order,orden,"
            "work order,orden de trabajo,orden de producción,orden de fabricación,número,folio,"
            "wo,ot",
            defines="order",
        ),
        Column(
            "item",
            Kind.CODE,
            "artículo,product,producto,model,modelo,tv model,modelo de tv,sku,"
            f"{A_PART_NUMBER},item code,código de artículo,"
            f"código de producto,referencia,board,{A_BOARD}",
            refers=("model", "board"),
        ),
        _whole("quantity", A_QUANTITY, most=limits.MAX_QUANTITY),
        Column(
            "release",
            Kind.START,
            "liberación,fecha de liberación,release date,lanzamiento,fecha de lanzamiento,"
            "fecha de inicio,inicio,start date,start,disponible",
            required=False,
            hints="releas liber inici start earliest",
        ),
        Column(
            "due",
            Kind.END,
            "fecha de entrega,due date,entrega,vencimiento,fecha de vencimiento,fecha límite,"
            "fecha compromiso,f. entrega,delivery date,delivery,deadline",
            required=False,
            hints="due entreg venc fecha date semana week",
        ),
        Column(
            "priority",
            Kind.WHOLE,
            "prioridad,prio",
            required=False,
            default=1,
            least=1,
            most=limits.MAX_PRIORITY,
            hints="prio urgen",
        ),
        _choice("planning_status", "open", "on-hold", "cancelled", "closed"),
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
        _text("reason", "motivo,razón,causa,cause"),
        _choice("downtime_kind", "planned", "breakdown"),
    ),
    repeats=True,
)

TABLES = {
    table.name: table
    for table in (
        *(SETTINGS, PROCESSES, MACHINES, BOARDS, PLACEMENTS, TV_MODELS, EXCLUSIONS),
        *(CYCLE_TIMES, CHANGEOVERS, SHIFTS, HOLIDAYS, ORDERS, DOWNTIME),
    )
}
"""Every table by name. Each comes after the tables that it refers to."""
ESSENTIAL = (PROCESSES, MACHINES, BOARDS, PLACEMENTS)
"""Files that have all of these are a whole plant."""
COLUMN_ANSWER = re.compile(
    "^({})=".format(
        "|".join(rf"{table.name}\.{c.name}" for table in TABLES.values() for c in table.columns)
    )
)
