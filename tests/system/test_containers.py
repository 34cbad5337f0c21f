"""What can be known of the container files without an engine. Their commands run in
`test_composed`."""

import re
import tomllib

from tests.support.deployments import COMPOSE_FILE, SERVICES

CHECKOUT = COMPOSE_FILE.parent


def test_every_service_is_checked_and_restarted():
    assert set(SERVICES) == {
        "web",
        "live",
        "questions",
        "integrations",
        "sweep",
        "postgres",
        "redis",
    }
    for service in SERVICES.values():
        assert service["healthcheck"]["test"]
        assert service["restart"] == "unless-stopped"


def test_no_password_has_a_default_and_only_the_web_server_is_published():
    uses = re.findall(r"\$\{\w*PASSWORD(.{2})", COMPOSE_FILE.read_text())
    assert set(uses) == {":?"}
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["web"]


def test_the_image_is_given_all_that_the_wheel_is_built_from():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    kept = set(re.findall(r"^!(.+)", (CHECKOUT / ".dockerignore").read_text(), re.MULTILINE))
    assert {*packages, "static", "templates", project["project"]["readme"]} <= kept
