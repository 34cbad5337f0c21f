"""The Spanish catalogues hold every string of the source, and nothing that would break a page."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from django.utils import translation

SOURCES = ("plant", "scheduling", "static", "tablero", "templates")
PLACEHOLDER_OR_TAG = re.compile(r"%(?:\(\w+\))?[sd%]|</?\w+>")


def keys(messages):
    return {(message.context, message.id) for message in messages}


@pytest.mark.skipif(not shutil.which("xgettext"), reason="GNU gettext is not installed")
def test_the_catalogues_hold_exactly_the_strings_of_the_source(
    root, catalogues, messages_in, tmp_path
):
    unwanted = shutil.ignore_patterns("__pycache__", "locale")
    for folder in SOURCES:
        shutil.copytree(root / folder, tmp_path / folder, ignore=unwanted)
    # Without the project's settings, the command writes only to the copy's locale folder.
    (tmp_path / "locale").mkdir()
    for domain in catalogues:
        command = [sys.executable, "-I", "-m", "django", "makemessages", "-l", "es", "-d", domain]
        subprocess.run(command, cwd=tmp_path, env={"PATH": os.environ["PATH"]}, check=True)
    for domain, found in messages_in(tmp_path / "locale").items():
        assert keys(found) == keys(catalogues[domain]), "See tablero/locale/README.md"


def test_no_translation_is_empty_or_fuzzy(catalogues, pairs):
    assert not [english for english, spanish in pairs if not spanish.strip()]
    assert not [each.id for messages in catalogues.values() for each in messages if each.fuzzy]


def test_translations_keep_their_placeholders_and_tags(pairs):
    def marks(text):
        return sorted(PLACEHOLDER_OR_TAG.findall(text))

    assert not [
        (english, spanish) for english, spanish in pairs if marks(english) != marks(spanish)
    ]


def test_questions_open_with_their_mark(pairs):
    assert not [spanish for _, spanish in pairs if spanish.count("¿") != spanish.count("?")]


def test_the_compiled_catalogue_is_current(catalogues):
    with translation.override("es"):
        stale = [
            message.id
            for message in catalogues["django"]
            if not message.pluralizable
            and not message.context
            and translation.gettext(message.id) != message.string
        ]
    assert not stale, "Run `make install`"
