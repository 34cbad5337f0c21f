"""What is set up, and what needs a person's attention."""

from pathlib import Path

from django.conf import settings
from django.db.models import QuerySet

from scheduling.integrations.models import DroppedFile, Subscription, Webhook
from tablero.heartbeat.models import is_served

QUEUE = "integrations"


def default_folder() -> Path:
    return settings.DATA_DIR / "import"


def watched_folder() -> Path | None:
    """The folder that the operator has named, or else the default one if it exists."""
    return settings.IMPORT_FOLDER or (default_folder() if default_folder().is_dir() else None)


def has_receivers() -> bool:
    return Webhook.objects.exists() or Subscription.objects.exists()


def is_in_use() -> bool:
    return watched_folder() is not None or has_receivers()


def lacks_worker() -> bool:
    return is_in_use() and not is_served(QUEUE)


def open_refusals() -> QuerySet[DroppedFile]:
    return DroppedFile.objects.filter(refused=True, dismissed=False)
