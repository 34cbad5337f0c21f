"""What somebody sees whose browser asks for Mexican Spanish."""

import re
from datetime import date

import pytest
from django.template import Context, Template
from django.urls import reverse
from django.utils import translation

from plant.formatting import day
from scheduling.exchange.store import store
from tests.support.crawling import crawl
from tests.support.living import Clock, replan
from tests.support.screens import line, text_of

# Code, and the names of time zones, columns and files, are the same in every language.
NOT_PROSE = re.compile(
    r"<(script|code|textarea)\b.*?</\1>"
    r'|<select[^>]* name="\w*zone".*?</select>'
    r'|<td class="import-text">.*?</td>'
    r"|\w+\.(?:xlsx|csv|zip)",
    re.DOTALL,
)
LABEL = re.compile(r'\s(?:aria-label|title|placeholder|alt|data-confirm)="([^"]*)"')
# The language switch, the user, and the test line's TV family and shift.
NAMES = {"english", "administrator", "large", "day"}


def words(text):
    return set(re.findall(r"\b[^\W\d]{3,}\b", re.sub(r"%\(\w+\)", "", text).lower()))


@pytest.fixture
def reader(client_of, monkeypatch):
    Clock(monkeypatch)
    administrator = client_of("administrator")
    administrator.defaults["HTTP_ACCEPT_LANGUAGE"] = "es-MX,es;q=0.9"
    return administrator


def test_no_page_has_a_word_that_only_the_english_texts_have(reader, pairs):
    store(line())
    replan()
    english, spanish = (words(" ".join(texts)) for texts in zip(*pairs, strict=True))
    foreign = english - spanish - NAMES
    pages = crawl(reader)
    assert pages.keys() >= {"overview", "orders", "maintenance", "display", "questions", "users"}
    found = {}
    for address in pages.values():
        response = reader.get(address, headers={"X-Live": "first"} if "display" in address else {})
        if "html" in response["Content-Type"]:
            html = NOT_PROSE.sub("", response.text)
            found[address] = foreign & words(" ".join([text_of(html), *LABEL.findall(html)]))
    assert not [f"{address}: {sorted(left)}" for address, left in found.items() if left]


def test_scripts_get_their_catalogue(reader):
    assert '"Best plan": "Mejor plan"' in reader.get(reverse("javascript-catalog")).text


def test_numbers_and_days_are_written_as_in_mexico():
    with translation.override("es"):
        assert Template("{{ n }} {{ n|floatformat:'2g' }}").render(Context({"n": 1250.5})) == (
            "1250.5 1,250.50"
        )
        assert day(date(2021, 1, 6)) == "mié 6 ene 2021"
