import pytest
from django.test import Client
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator

from tablero.accounts.models import Token


class Api:
    """A program with a token. Each call asserts the status, and gives the JSON."""

    def __init__(self, user):
        _, key = Token.issue("ERP", user=user)
        self.client = Client(headers={"Authorization": f"Bearer {key}"})

    def __call__(self, method, path, data=None, status=200):
        send = getattr(self.client, method)
        body = {} if method == "get" else {"content_type": "application/json"}
        response = send(f"/api/v1/{path}", {} if data is None else data, **body)
        assert response.status_code == status, response.text
        return response.json() if response.content else None

    def change(self, path, values, status=200):
        """Edit a row as it stands."""
        return self("patch", path, {"version": self("get", path)["version"]} | values, status)

    def delete(self, path, status=204):
        return self("delete", f"{path}?version={self('get', path)['version']}", status=status)

    def rows(self, name, **filters):
        return self("get", f"{name}/", filters)["results"]

    def row(self, name, **filters):
        """The one row that matches, and its path."""
        (found,) = self.rows(name, **filters)
        return found, f"{name}/{found['id']}/"

    def faults(self, method, path, data):
        return {d["path"]: d["message"] for d in self(method, path, data, 400)["details"]}


@pytest.fixture(scope="module")
def description():
    GENERATOR_STATS.reset()
    return SchemaGenerator().get_schema(public=True)


@pytest.fixture
def api(plant, user_of):
    return Api(user_of("planner"))
