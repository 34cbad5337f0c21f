"""The Celery application. Its settings are the `CELERY_` names in `tablero.settings`."""

import os
import sys
from collections.abc import Callable
from types import ModuleType

from celery import Celery
from celery.loaders.app import AppLoader


class Loader(AppLoader):
    """Imports as Python does. Celery's own loader looks in the current folder first."""

    def import_from_cwd(
        self, module: str, imp: Callable[..., ModuleType] | None = None, package: str | None = None
    ) -> ModuleType:
        imported: ModuleType = (imp or self.import_module)(module, package=package)
        return imported


# Celery finds the apps' tasks, and renews their connections, only if this is set by now.
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "tablero.settings")

# Celery's support for Django puts the current folder on the path, where any file could replace
# one of Tablero's modules.
_path = sys.path.copy()
app = Celery("tablero", loader="tablero.celery:Loader")
sys.path[:] = _path
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
