from dataclasses import replace

import jsonschema
import pytest
from drf_spectacular.generators import SchemaGenerator

from plant.models import Downtime
from scheduling.questions.worker import answer
from tests.support.living import replan
from tests.support.plants import at, order, shift, small_plant
from tests.support.questions import one_of_each

ORDERS = [order("O1", "X", 60, due=at(0.5)), order("O2", "Y", 60, due=at(5))]
PLANT = small_plant("A1", orders=ORDERS, time_zone="America/Tijuana")
ASKED = {
    "why": {"order": "O1"},
    "remedies": {"order": "O1"},
    "reliability": {},
    "promise": {"item": "X", "quantity": 60, "number": "NEW"},
    "what-if": {"changes": [{"kind": "machine-added", "like": "A1", "code": "A2"}]},
    "constraints": {},
    "service": {"machine": "A1", "minutes": 30, "deadline": "2027-01-04T06:00"},
    "move": {"order": "O1", "board": "X", "machine": "A1", "to_machine": "A1"},
}


@pytest.fixture(autouse=True)
def _plant(planned):
    planned(PLANT)


@pytest.fixture(scope="module")
def components():
    """The API's types as JSON Schema, with no room for a field that they do not name."""

    def strict(part):
        if isinstance(part, list):
            return [strict(each) for each in part]
        if not isinstance(part, dict):
            return part
        part = {key: strict(each) for key, each in part.items()}
        if "properties" in part:
            part["additionalProperties"] = False
        return {"anyOf": [part, {"type": "null"}]} if part.get("nullable") else part

    return strict(SchemaGenerator().get_schema(public=True)["components"])


def post(client, path, data=None):
    return client.post(path, data or {}, content_type="application/json")


def asked(client, kind):
    """The address of the question, once it is answered."""
    response = post(client, f"/api/v1/questions/{kind}/", ASKED[kind])
    assert (response.status_code, response.json()["answer"]) == (202, None)
    answer(response.json()["id"], 0)
    return response["Location"]


@pytest.mark.parametrize(
    ("kind", "path", "expected"),
    [
        ("why", ["end"], "2027-01-04T00:00:00-08:00"),
        ("promise", ["harmless", "end"], "2027-01-04T01:00:00-08:00"),
        ("what-if", ["verdict"], "better"),
        ("constraints", ["baseline", "makespan"], 7200),
        ("service", ["offers", 0, "windows", 0, "start"], "2027-01-04T01:00:00-08:00"),
        ("move", ["after", "start"], "2027-01-04T00:00:00-08:00"),
    ],
)
def test_every_question_is_asked_read_and_applied_or_discarded(
    planner, manager, kind, path, expected
):
    address = asked(planner, kind)

    question = manager.get(address).json()
    found = question["answer"]
    for step in path:
        found = found[step]
    assert (question["state"], found) == ("answered", expected)
    assert manager.get(f"/api/v1/questions/{kind}/").json()["count"] == 1
    assert manager.get(f"/questions/{question['id']}/").status_code == 200
    if question["options"]:
        assert post(manager, f"{address}apply/").status_code == 403
        assert post(planner, f"{address}apply/").json()["state"] == "applied"
    assert planner.delete(address).status_code == 204
    assert planner.get(address).status_code == 404


def test_each_question_and_its_answer_are_as_described(planned, planner, components):
    planned(replace(PLANT, shifts=(shift(),)))
    for stored in one_of_each():
        name, route = stored.kind.title().replace("-", ""), f"/api/v1/questions/{stored.kind}/"
        schema = {"$ref": f"#/components/schemas/{name}Question", "components": components}
        described = jsonschema.Draft7Validator(schema)

        question = planner.get(f"{route}{stored.pk}/").json()

        described.validate(question)
        assert not any(described.is_valid(question | {p: {"x": 1}}) for p in ("asked", "answer"))
        assert post(planner, route, question["asked"]).status_code == 202
        assert planner.get(stored.get_absolute_url()).status_code == 200


@pytest.mark.parametrize(
    ("role", "allowed"),
    [
        ("manager", {"why"}),
        ("maintenance", {"why", "service", "reliability"}),
        ("planner", set(ASKED)),
    ],
)
def test_each_role_asks_only_its_own_questions(client_of, role, allowed):
    client = client_of(role)
    statuses = {k: post(client, f"/api/v1/questions/{k}/", v).status_code for k, v in ASKED.items()}
    assert statuses == {kind: 202 if kind in allowed else 403 for kind in ASKED}


def test_maintenance_cannot_act_on_a_planners_answer_through_the_pages(planner, maintenance):
    page = f"/questions/{planner.get(asked(planner, 'what-if')).json()['id']}/"
    statuses = {
        maintenance.post(f"{page}{do}/").status_code for do in ("apply", "again", "discard")
    }
    assert statuses == {403}


def test_an_outdated_answer_is_refused_and_asked_again(planner):
    address = asked(planner, "service")
    post(planner, f"{asked(planner, 'promise')}apply/")

    refusal = post(planner, f"{address}apply/", {"option": "1"})

    assert (refusal.status_code, refusal.json()["code"]) == (409, "outdated")
    again = planner.get(f"/api/v1/questions/service/{refusal.json()['question']}/").json()
    assert (again["state"], again["asked"]["machine"]) == ("queued", "A1")
    assert not Downtime.objects.exists()


def test_an_answer_that_cannot_be_applied_has_a_code_that_says_why(planner, clock):
    address = asked(planner, "service")
    assert planner.get(address).json()["applied"] is None
    post(planner, f"{address}apply/")
    clock.advance(hours=9)
    refused = asked(planner, "move")

    twice, nothing = (post(planner, f"{each}apply/") for each in (address, refused))

    assert (twice.status_code, twice.json()["code"]) == (409, "already_applied")
    assert (nothing.status_code, nothing.json()["code"]) == (409, "nothing_to_apply")
    assert planner.get(refused).json()["refusal"] == "not-planned"
    assert Downtime.objects.count() == 1


def test_a_pin_is_listed_and_lifted(planner):
    post(planner, f"{asked(planner, 'move')}apply/")
    replan()

    (pin,) = planner.get("/api/v1/pins/?standing=true").json()["results"]
    lifted = post(planner, f"/api/v1/pins/{pin['id']}/lift/").json()

    assert (pin["order"], pin["machine"], pin["lifted_because"]) == ("O1", "A1", None)
    assert (pin["behind"], pin["ahead_of"]) == ({"order": "O2", "board": "Y"}, None)
    assert lifted["lifted_because"] == "lifted"
    assert planner.get("/api/v1/pins/?standing=true").json()["count"] == 0


@pytest.mark.parametrize(
    ("kind", "body", "path"),
    [
        ("why", {"order": "O9"}, "order"),
        ("why", ["O1"], ""),
        ("what-if", {"changes": [{"kind": "buffer", "machine": "A1"}]}, "changes.0.buffer_racks"),
        ("what-if", {"changes": [{"kind": ["buffer"]}]}, "changes.0.kind"),
        ("constraints", {"time_limit": 1e9}, "time_limit"),
        ("move", ASKED["move"] | {"ahead_of": {"order": "O2"}}, "ahead_of.board"),
    ],
)
def test_bad_input_names_its_place(planner, kind, body, path):
    response = post(planner, f"/api/v1/questions/{kind}/", body)
    assert (response.status_code, response.json()["details"][0]["path"]) == (400, path)
