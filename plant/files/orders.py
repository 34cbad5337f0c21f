"""The table of orders. `order_rows` reads its rows, and `order_checks` has its checks."""

from dataclasses import replace

from django.utils.translation import gettext_lazy as _

from plant import limits
from plant.files.columns import Column, Kind, Table
from plant.files.common_columns import (
    A_BOARD,
    A_PART_NUMBER,
    A_QUANTITY,
    choice_column,
    whole_column,
)


def _quantities(*words: str) -> str:
    """Return each word alone, and before and after each word for a quantity."""
    nouns = ("cantidad", "cant", "piezas", "unidades", "quantity", "qty", "units", "pcs")
    both = (f"{noun} {word},{word} {noun}" for word in words for noun in nouns)
    return ",".join((*both, *words))


def _figure(name: str, aliases: str, hints: str = "") -> Column:
    most = limits.MAX_QUANTITY
    return Column(name, Kind.WHOLE, aliases, required=False, most=most, hints=hints)


def _flag(name: str, aliases: str, hints: str = "") -> Column:
    return Column(name, Kind.FLAG, aliases, required=False, default=False, hints=hints)


NUMBER = Column(
    "number",
    Kind.CODE,
    "pedido,order number,número de pedido,no. de pedido,núm. de pedido,n° de pedido,"
    "número de orden,no. de orden,n° de orden,núm. de orden,order no,order id,order,orden,"
    "work order,orden de trabajo,orden de producción,orden de fabricación,número,folio,"
    "wo,ot,sales order,production order,sales document,pedido de venta,orden de venta,"
    "documento de ventas",
    defines="order",
)
ITEM = Column(
    "item",
    Kind.CODE,
    "artículo,product,producto,model,modelo,tv model,modelo de tv,sku,"
    f"{A_PART_NUMBER},item code,código de artículo,"
    f"código de producto,referencia,board,{A_BOARD}",
    refers=("model", "board"),
    last_aliases="material,material number,número de material,item number,item no",
)
QUANTITY = replace(
    whole_column("quantity", A_QUANTITY, most=limits.MAX_QUANTITY),
    last_aliases=_quantities("ordered", "pedida", "pedidas", "solicitada", "ordenada")
    + ",order qty,order quantity,total qty,total quantity,cantidad total,cantidad de pedido",
)
LINE = Column(
    "line",
    Kind.CODE,
    "partida,order line,línea de pedido,line number,line no,line item,número de línea,no. de línea,"
    "no. de partida,so line,order item,renglón,posición,position,pos,línea,ln",
    required=False,
    default="",
    rare=True,
    hints="lin partida pos item rengl seq sec",
)
DUE = Column(
    "due",
    Kind.END,
    "fecha de entrega,due date,entrega,vencimiento,fecha de vencimiento,fecha límite,"
    "fecha compromiso,f. entrega,delivery date,delivery,deadline",
    required=False,
    hints="due entreg venc fecha date semana week",
    last_aliases="delivery week,due week,semana de entrega",
)
STATUS = Column(
    "status",
    Kind.TEXT,
    "estado,estatus,state,order status,estado del pedido,estatus del pedido,estado de la orden,"
    "estatus de la orden,situación,system status,status del sistema",
    required=False,
    default="",
    hints="status state estad estatus situac reject rechaz",
)
LINE_STATUS = replace(
    STATUS,
    name="line_status",
    aliases="estado de la partida,estatus de la partida,estado de la línea,estatus de la línea,"
    "delivery status,estado de entrega,estatus de entrega",
)
DELIVERED = _figure(
    "delivered",
    _quantities(
        *("entregada", "entregado", "entregadas", "surtida", "surtido", "surtidas", "embarcada"),
        *("embarcado", "enviada", "enviado", "servida", "servido", "producida", "producido"),
        *("producidas", "fabricada", "fabricado", "terminada", "terminado", "completado"),
        *("recibida", "recibido", "delivered", "shipped", "produced", "completed", "complete"),
        *("done", "made", "finished", "received", "fulfilled"),
    ),
    "deliv dlv ship produced complet receiv entreg surti embarc enviad producid fabricad recibid "
    "terminad despach invoiced facturad avance yield",
)
OPEN = replace(
    _figure(
        "open_quantity",
        _quantities(
            *("pendiente", "pendientes", "abierta", "restante", "faltante", "por entregar"),
            *("por surtir", "por producir", "pendiente de entrega", "saldo", "open", "remaining"),
            *("outstanding", "balance", "backlog", "backorder", "pending", "left", "to deliver"),
        ),
        "open remain outstand balanc backl backord pend saldo rest falta abiert undeliv unship",
    ),
    least=-limits.MAX_QUANTITY,  # More was delivered than ordered.
    stands_for=QUANTITY.name,
)
CANCELLED_QUANTITY = _figure(
    "cancelled_quantity",
    "cantidad cancelada,cantidad anulada,qty cancelled,cancelled qty,qty canceled,canceled qty,"
    "quantity cancelled,canceled quantity",
)
FLAGS = {
    "cancelled": _flag(
        "cancelled",
        "cancelado,cancelada,anulado,anulada,canceled,is cancelled,is canceled,void,deleted,"
        "deletion flag,borrado,eliminado",
    ),
    "closed": _flag(
        "closed",
        "cerrado,cerrada,is closed,finalizado,delivery completed,entrega final",
        DELIVERED.hints,
    ),
    "on-hold": _flag("on_hold", "en pausa,hold,blocked,bloqueado,retenido,detenido,suspendido"),
}
"""The yes-or-no columns, by the status that a yes means."""

ORDERS = Table(
    "orders",
    _("Orders"),
    "pedidos,órdenes,order,pedido,work orders,órdenes de trabajo,órdenes de producción",
    ("number",),
    (
        NUMBER,
        ITEM,
        QUANTITY,
        Column(
            "release",
            Kind.START,
            "liberación,fecha de liberación,release date,lanzamiento,fecha de lanzamiento,"
            "fecha de inicio,inicio,start date,start,disponible",
            required=False,
            hints="releas liber inici start earliest",
        ),
        DUE,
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
        choice_column("planning_status", "open", "on-hold", "cancelled", "closed"),
        LINE,
    ),
    inputs=(STATUS, LINE_STATUS, DELIVERED, OPEN, CANCELLED_QUANTITY, *FLAGS.values()),
)
