"""From an empty installation to a webhook, through a real server and its watched folder."""

import re

from plant.files.formats.writing import csv_bytes, plant_pages
from tests.support.plants import small_plant
from tests.support.receivers import Receiver
from tests.support.visitor import Visitor


def test_orders_dropped_in_the_folder_reach_the_webhook(serve, tmp_path):
    server, folder = serve(), tmp_path / "data" / "import"
    assert server.worker_pids("integrations") == []
    with Receiver(503) as erp, Visitor(server.url) as admin:
        admin.create_administrator(server.log)
        page = admin.submit("/webhooks/add/", url=erp.url, kinds="order.late", active="on")
        admin.submit("/folder/")
        for table in plant_pages(small_plant()):
            (folder / f"{table.name}.csv").write_bytes(csv_bytes(table))
        orders = "Order,Line,Item,Qty,Due,Status\nS1,10,X,20,2020-01-06,Open\nS2,10,X,9,,Void\n"
        (folder / "ERP export.xls").write_text(orders)
        server.until(lambda: len(erp.requests) == 2, "the event, and its second attempt")
    assert [event["data"]["number"] for event in erp.events()] == ["S1/10", "S1/10"]
    assert erp.is_signed_with(re.search(r"whsec_[\w+/]+", page.text)[0])
    assert list((folder / "refused").iterdir()) == []
