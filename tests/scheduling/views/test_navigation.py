import re

import pytest
from django.urls import reverse

pytestmark = pytest.mark.usefixtures("plant")


def marked_entries(client, route):
    page = client.get(reverse(route)).text
    return re.findall(r'class="nav-link" href="([^"]*)" aria-current', page)


@pytest.mark.parametrize(("tab", "entry"), [("export", "import"), ("methods", "runs")])
def test_an_entry_is_marked_on_its_other_tabs(planner, tab, entry):
    assert marked_entries(planner, tab) == [reverse(entry)]


def test_a_role_that_cannot_import_is_sent_to_the_export_tab(manager):
    assert marked_entries(manager, "export") == [reverse("export")]


def test_every_role_finds_its_own_account(manager):
    assert f'href="{reverse("account")}"' in manager.get(reverse("overview")).text
