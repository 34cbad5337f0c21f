"""What other pages show of the watched folder: `{% load integrations %}`."""

from typing import Any

from django import template
from django.template import RequestContext

from scheduling.integrations.selectors import open_refusals

REFUSALS_SHOWN = 5
register = template.Library()


@register.inclusion_tag("integrations/folder/refusals.html", takes_context=True)
def refused_files(context: RequestContext) -> dict[str, Any]:
    return {"files": open_refusals()[:REFUSALS_SHOWN], "can": context["can"]}
