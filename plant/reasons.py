"""The preset reasons for downtime.

A reason is stored as text, in the language of the person who gave it: the preset, and then any
note after a colon. A preset is recognised in every language, so each reader sees it in their own.
"""

from functools import cache

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext, gettext_noop

BREAKDOWN_REASONS = {
    "jam": gettext_noop("Jam"),
    "feeder": gettext_noop("Feeder fault"),
    "head": gettext_noop("Insertion head"),
    "electrical": gettext_noop("Electrical or air"),
    "quality": gettext_noop("Quality problem"),
    "other": gettext_noop("Other fault"),
}
PLANNED_REASONS = (gettext_noop("Preventive maintenance"), gettext_noop("From a what-if"))
SEPARATOR = ": "


def breakdown_choices() -> list[tuple[str, str]]:
    return [(code, gettext(label)) for code, label in BREAKDOWN_REASONS.items()]


def preset_of(reason: str) -> str | None:
    """The preset that a stored reason begins with, in the active language."""
    preset = _presets().get(reason.partition(SEPARATOR)[0])
    return preset and gettext(preset)


def translated(reason: str) -> str:
    """A stored reason, with its preset in the active language. A note stays as it was written."""
    head, separator, note = reason.partition(SEPARATOR)
    return f"{preset_of(reason) or head}{separator}{note}"


@cache
def _presets() -> dict[str, str]:
    """Each preset's message id, by its text in any language."""
    presets: dict[str, str] = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            presets |= {gettext(p): p for p in (*BREAKDOWN_REASONS.values(), *PLANNED_REASONS)}
    return presets
