"""A machine's station on a real server, without the browser."""

import time
import uuid
from typing import Any

import requests

from tests.support.visitor import KEY, Visitor


class Station:
    """Does what station.js does: it keeps each tap until the server has acknowledged it."""

    def __init__(self, admin: Visitor, machine: dict[str, Any]) -> None:
        """Issues a link for a machine, which is a row of the API."""
        fields = {"machine": machine["id"], "name": machine["code"]}
        self.path = f"/station/{KEY.findall(admin.post('/station/links/', data=fields).text)[0]}/"
        self.visitor = Visitor(admin.url)
        self.runs: list[Any] = []
        self.unsent: list[dict[str, Any]] = []
        self.acknowledged: list[str] = []

    def end_rack(self) -> None:
        """Taps "Rack done" for the first lot on the screen, if there is one."""
        for run in self.runs[:1]:
            lot = {"order": run["order"], "board": run["board"]}
            tap = {"id": uuid.uuid4().hex, "kind": "rack", "at": int(time.time())}
            self.unsent.append(tap | lot)

    def send(self) -> requests.Response:
        answer = self.visitor.post(self.path, json={"taps": self.unsent})
        if answer.ok:
            self.runs = answer.json()["machine"]["runs"]
            self.acknowledged += [tap["id"] for tap in self.unsent]
            self.unsent = []
        return answer


def stored_taps(admin: Visitor) -> list[str]:
    """The id of the tap behind each stored event."""
    return [event["id"].split(":")[2] for event in admin.every("events/?page_size=5000")]
