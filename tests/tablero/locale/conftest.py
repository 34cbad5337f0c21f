from pathlib import Path

import pytest
from babel.messages.pofile import read_po

import tablero

DOMAINS = ("django", "djangojs")


def _read(folder, domain):
    with (folder / "es/LC_MESSAGES" / f"{domain}.po").open("rb") as file:
        return [message for message in read_po(file) if message.id]


@pytest.fixture(scope="session")
def root():
    return Path(tablero.__file__).parent.parent


@pytest.fixture(scope="session")
def messages_in():
    """`messages_in(folder)`: by domain, the Spanish messages of a locale folder."""
    return lambda folder: {domain: _read(folder, domain) for domain in DOMAINS}


@pytest.fixture(scope="session")
def catalogues(root, messages_in):
    return messages_in(root / "tablero/locale")


@pytest.fixture(scope="session")
def pairs(catalogues):
    """Each English text with its Spanish one. A plural gives two pairs."""
    return [
        pair
        for messages in catalogues.values()
        for message in messages
        for pair in (
            zip(message.id, message.string, strict=True)
            if message.pluralizable
            else [(message.id, message.string)]
        )
    ]
