"""What has been released is never dropped or retyped: routes, fields, choices, files' columns.

`released.txt` has a line for each route, schema and table. On it, `name=type` is a field,
`name:choice` one of its choices, and `name!` says that it is required.

At a release, `RECORD_RELEASE=1 pytest tests/tablero/api/test_released.py` adds what is new to it.
"""

import os
from pathlib import Path

import pytest

from plant.files.tables import TABLES

RECORD = Path(__file__).with_name("released.txt")


def type_of(schema):
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
    elif parts := schema.get("allOf") or schema.get("oneOf"):
        name = "any" if "oneOf" in schema else type_of(parts[0])
    elif schema.get("type") == "array":
        name = f"[{type_of(schema['items'])}]"
    else:
        stamp = schema.get("format") in ("date", "date-time", "binary")
        name = schema["format"] if stamp else schema.get("type", "any")
    return name + "?" * schema.get("nullable", False)


def choices_of(schema):
    choices = [each for each in schema.get("enum", ()) if each]
    choices += [type_of(each) for each in schema.get("oneOf", ())]
    return choices + (choices_of(schema["items"]) if "items" in schema else [])


def field_facts(name, schema, required):
    choices = (f"{name}:{each}" for each in choices_of(schema))
    return {f"{name}={type_of(schema)}", *choices, *[f"{name}!"] * required}


def route_facts(operation):
    facts = set()
    for each in operation.get("parameters", ()):
        if each["name"] != "id":
            facts |= field_facts(each["name"], each["schema"], each.get("required", False))
    for name, part in {"body": operation.get("requestBody"), **operation["responses"]}.items():
        if part and name != "4XX":
            for content in part.get("content", {"": {"schema": {"type": "empty"}}}).values():
                facts |= field_facts(name, content["schema"], part.get("required", False))
    return facts


def surface(description):
    found = {
        f"{method.upper()} {path}": route_facts(operation)
        for path, methods in description["paths"].items()
        for method, operation in methods.items()
    }
    for name, schema in description["components"]["schemas"].items():
        found[name] = {f":{each}" for each in choices_of(schema)}.union(
            *(
                field_facts(field, each, field in schema.get("required", ()))
                for field, each in schema.get("properties", {}).items()
            )
        )
    for table in TABLES.values():
        found[f"TABLE {table.name}"] = set().union(
            *(
                field_facts(c.name, {"type": c.kind.name.lower(), "enum": c.choices}, c.required)
                for c in table.columns
            )
        )
    return found


def breaks(released, now):
    """What is sent may come to need less, never more. What is answered stays."""
    found = []
    for subject, facts in released.items():
        if subject not in now:
            found.append(f"{subject} is gone")
            continue
        sent = " " in subject or subject.endswith("Request")
        lost = (f for f in facts - now[subject] if not (sent and f.endswith("!")))
        needed = (f for f in now[subject] - facts if sent and f.endswith("!"))
        found += [f"{subject} has lost {fact}" for fact in sorted(lost)]
        found += [f"{subject} now needs {fact}" for fact in sorted(needed)]
    return found


def test_nothing_that_was_released_is_broken(description):
    now = surface(description)
    lines = (line.partition(" | ") for line in RECORD.read_text().splitlines())
    released = {subject: set(facts.split()) for subject, _bar, facts in lines}
    assert breaks(released, now) == []
    if os.environ.get("RECORD_RELEASE"):
        RECORD.write_text("".join(f"{key} | {' '.join(sorted(now[key]))}\n" for key in sorted(now)))
    assert RECORD.read_text()


@pytest.mark.parametrize(
    ("subject", "before", "after", "broken"),
    [
        ("Order", "due=date-time?", "due=date?", True),
        ("Order", "state:done state:planned", "state:done", True),
        ("Order", "id=integer id!", "id=integer", True),
        ("Order", "id!", "id! colour=string colour!", False),
        ("OrderRequest", "item!", "item! colour!", True),
        ("OrderRequest", "item=string item!", "item=string", False),
        ("GET /orders/", "late=boolean", "", True),
    ],
)
def test_what_counts_as_a_break(subject, before, after, broken):
    assert bool(breaks({subject: set(before.split())}, {subject: set(after.split())})) == broken
