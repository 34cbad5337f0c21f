"""A container's health check: `python -m tablero.running.probe live` (or questions, or sweep)."""

import os
import sys

import django

if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tablero.settings"
    django.setup()
    from tablero.processes.heartbeat import probe

    sys.exit(probe(sys.argv[1]))
