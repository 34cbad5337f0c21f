from django.apps import AppConfig


class SchedulingConfig(AppConfig):
    name = "scheduling"

    def ready(self) -> None:
        from scheduling import signals  # noqa: F401  Importing it connects the receivers.
        from scheduling.services import undo

        undo.register()
