"""Saving the plant's settings, whose algorithm and options only the solver can check."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from plant.models import PlantSettings
from plant.services.editing import Actor, editing
from solver import ALGORITHMS
from solver.thesis.options import OptionError, Range, check_options, defaults

TRIGGER = "settings"


def save_settings(settings: PlantSettings, actor: Actor) -> PlantSettings:
    """With a new algorithm, the stored options that it does not have are dropped."""
    if settings.algorithm not in ALGORITHMS:
        raise ValidationError({"algorithm": _one_of(ALGORITHMS)})
    with editing(actor, TRIGGER) as edit:
        if settings.options == PlantSettings.load().options:
            known = defaults(settings.algorithm)
            settings.options = {k: v for k, v in settings.options.items() if k in known}
        try:
            settings.options = check_options(settings.algorithm, settings.options)
        except OptionError as error:
            raise ValidationError({"options": f"{error.name}: {_cause(error)}"}) from None
        return edit.save(settings)


def _one_of(choices: tuple[str, ...]) -> str:
    return _("Choose one of %(choices)s.") % {"choices": ", ".join(choices)}


def _cause(error: OptionError) -> str:
    if error.allowed is None:
        return _("%(algorithm)s has no such option.") % {"algorithm": error.algorithm}
    if not isinstance(error.allowed, Range):
        return _one_of(error.allowed)
    if error.allowed.whole:
        message = _("Give a whole number from %(least)s to %(most)s.")
    else:
        message = _("Give a number from %(least)s to %(most)s.")
    return message % {"least": error.allowed.low, "most": error.allowed.high}
