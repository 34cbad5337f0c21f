"""The columns, and the names for them, that several tables share."""

from plant import limits
from plant.files.columns import Column, Kind


def text_column(name: str, aliases: str) -> Column:
    return Column(name, Kind.TEXT, aliases, required=False, default="")


def whole_column(name: str, aliases: str, least: int = 1, most: int = limits.MAX_COUNT) -> Column:
    return Column(name, Kind.WHOLE, aliases, least=least, most=most)


def minutes_column(name: str, aliases: str) -> Column:
    return Column(name, Kind.NUMBER, aliases, most=limits.MAX_MINUTES)


def choice_column(name: str, *choices: str, aliases: str = "") -> Column:
    """Make a choice column.

    Do not name it "status" or "kind": other systems export columns with those names and different
    values.
    """
    return Column(name, Kind.CHOICE, aliases, required=False, default=choices[0], choices=choices)


def code_column(thing: str, aliases: str) -> Column:
    return Column("code", Kind.CODE, f"código,clave,{aliases},id", defines=thing)


A_BOARD = "tarjeta,placa,tablilla,tablero,pcb,board code,código de tarjeta,código de placa"
A_MACHINE = "máquina,machine code,código de máquina,equipo"
A_PROCESS = "proceso,process code,código de proceso,stage,etapa"
A_PART_NUMBER = "part number,número de parte,no. de parte,núm. de parte,part no"
A_QUANTITY = "cantidad,qty,cant,piezas,unidades,units,pcs"
A_START = "inicio,desde,from,comienzo,start time,start date,hora de inicio,fecha de inicio,entrada"
A_END = "fin,hasta,to,until,final,término,end time,end date,hora de fin,fecha de fin,salida"

NAME = text_column("name", "nombre,description,descripción")
BOARD = Column("board", Kind.CODE, A_BOARD, refers=("board",))
MACHINE = Column("machine", Kind.CODE, A_MACHINE, refers=("machine",))
PROCESS = Column("process", Kind.CODE, A_PROCESS, refers=("process",))
FITTED = Column(
    "fitted",
    Kind.FLAG,
    "montar,montado,se monta,colocar,colocado,instalar,instalado,poblar,fit,populate,populated,"
    "mount,mounted,install,installed,stuff",
    required=False,
    hints="fitt popul mount montad montar stuff",
)
NOT_FITTED = Column(
    "not_fitted",
    Kind.FLAG,
    "no montar,no montado,sin montar,no colocar,no instalar,no poblar,dnp,dnf,dni,do not populate,"
    "do not place,do not fit,do not install,not populated,not mounted,no fit,exclude,excluir",
    required=False,
    hints="dnp omit exclu",
)
