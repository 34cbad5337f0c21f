from django.apps import AppConfig


class SchedulingConfig(AppConfig):
    name = "scheduling"

    def ready(self) -> None:
        from plant.models import Machine
        from plant.services.deleting import asking_uses
        from plant.services.editing import committed
        from plant.services.products import saving_item
        from scheduling.machine_uses import work_on
        from scheduling.order_sizes import keep_within_limit
        from scheduling.runs.queue import on_edit

        committed.connect(on_edit)
        asking_uses.connect(work_on, sender=Machine)
        saving_item.connect(keep_within_limit)
