"""The processes that run a plant: the web server, the workers, the watchdog and the supervisor."""
