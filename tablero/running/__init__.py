"""Entry points that the manual and the Compose file name. The code is in `tablero.processes`."""
