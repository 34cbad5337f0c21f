"""A container's health check: `python -m tablero.running.probe live` fails unless this host's
worker on that queue, or its `sweep`, has a pulse."""

import os
import socket
import sys

import django

if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tablero.settings"
    django.setup()
    from tablero.heartbeat.models import alive

    prefix = f"{sys.argv[1]}@{socket.gethostname()}:"
    sys.exit(None if alive().filter(name__startswith=prefix).exists() else f"No pulse: {prefix}")
