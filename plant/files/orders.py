"""The table of orders. Its checks are in `order_checks`."""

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
        whole_column("quantity", A_QUANTITY, most=limits.MAX_QUANTITY),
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
        choice_column("planning_status", "open", "on-hold", "cancelled", "closed"),
    ),
)
