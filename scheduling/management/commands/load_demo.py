from typing import Any

from django.core.management import BaseCommand

from scheduling.demo.loading import load_demo


class Command(BaseCommand):
    help = "Store a synthetic demo plant with two weeks of its past, unless a plant is stored."

    def handle(self, *args: Any, **options: Any) -> None:
        loaded = load_demo()
        if options["verbosity"]:
            self.stdout.write("Loaded the demo." if loaded else "A plant is stored: left as it is.")
