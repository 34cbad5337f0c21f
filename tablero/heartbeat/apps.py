from django.apps import AppConfig


class HeartbeatConfig(AppConfig):
    name = "tablero.heartbeat"
    label = "pulse"  # Released databases and backups know the app's table by this label.
