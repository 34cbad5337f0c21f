"""The forms for a webhook and for a person's e-mail."""

import re
from typing import Any
from urllib.parse import urlsplit

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from scheduling.integrations.models import EventKind, Subscription, Webhook


def _kinds_field(help_text: Any = "") -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=_("Events"),
        choices=EventKind.choices,
        widget=forms.CheckboxSelectMultiple,
        help_text=help_text,
        error_messages={"required": _("Tick at least one event.")},
    )


class WebhookForm(forms.ModelForm[Webhook]):
    kinds = _kinds_field()

    class Meta:
        model = Webhook
        fields = ("url", "kinds", "active")
        widgets = {"url": forms.URLInput}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["kinds"] = self.instance.kinds or EventKind.values

    def clean_url(self) -> str:
        """Django's own validator refuses host names without a dot, which plants' servers have."""
        url: str = self.cleaned_data["url"]
        try:
            parts = urlsplit(url)
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid or re.search(r"[\x00-\x20]", url):
            raise ValidationError(gettext("Write an address like https://erp.example.com/tablero."))
        if "@" in parts.netloc:
            raise ValidationError(
                gettext("Leave the user name and password out. The signature shows who is sending.")
            )
        return url


class SubscriptionForm(forms.ModelForm[Subscription]):
    kinds = _kinds_field(
        _("A new plan never causes a message at once. It is mentioned with other news, or daily.")
    )
    hour = forms.TypedChoiceField(
        label=_("Time of the daily message"),
        choices=[(hour, f"{hour:02}:00") for hour in range(24)],
        coerce=int,
    )

    class Meta:
        model = Subscription
        fields = ("address", "kinds", "frequency", "hour")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        routine = (EventKind.PLAN_PUBLISHED, EventKind.ORDER_DONE)
        self.initial["kinds"] = self.instance.kinds or [k for k in EventKind if k not in routine]
