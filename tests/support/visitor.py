"""An HTTP client that uses a real server as a person's browser would."""

import re
from typing import Any, Self

import requests

from tests.support.waiting import PATIENCE

PASSWORD = "solder-paste-7"
KEY = re.compile(r"tbl_[0-9a-f]{32}")


class Visitor(requests.Session):
    """Takes paths, and sends the CSRF token as a page would."""

    def __init__(self, url: str) -> None:
        super().__init__()
        self.url = url
        self.trust_env = False

    def request(self, method: str, url: str, **options: Any) -> requests.Response:  # type: ignore[override]
        token = {"X-CSRFToken": self.cookies.get("csrftoken") or ""}
        options |= {"headers": token | (options.get("headers") or {}), "timeout": PATIENCE}
        return super().request(method, self.url + url, **options)

    def submit(self, path: str, **fields: object) -> requests.Response:
        self.get(path).raise_for_status()
        return self.post(path, data=fields)

    def sign_in(self, username: str, password: str = PASSWORD) -> Self:
        answer = self.submit("/login/", username=username, password=password)
        assert answer.history, answer.text
        return self

    def create_administrator(self, greeting: str) -> Self:
        """Follow the link that the server printed."""
        link = f"/welcome/{KEY.findall(greeting)[0]}/"
        answer = self.submit(link, username="admin", password1=PASSWORD, password2=PASSWORD)
        assert answer.history, answer.text
        return self

    def twin(self) -> "Visitor":
        """A second client with the same session, for another thread."""
        other = Visitor(self.url)
        other.cookies.update(self.cookies)
        return other

    def api(self, method: str, path: str, body: object = None) -> Any:
        answer = self.request(method, f"/api/v1/{path}", json=body)
        assert answer.ok, f"{answer.status_code}: {answer.text}"
        return answer.json() if answer.content else None

    def change(self, path: str, **values: object) -> Any:
        """Edit the row at a path of the API, as it stands."""
        return self.api("PATCH", path, {"version": self.api("GET", path)["version"], **values})

    def every(self, path: str) -> list[Any]:
        """The rows of all pages of a list in the API."""
        page = self.api("GET", path)
        rest = self.every(page["next"].partition("/api/v1/")[2]) if page["next"] else []
        return [*page["results"], *rest]
