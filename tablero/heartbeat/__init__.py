"""Records which workers are alive. It uses the database, so it works when the broker is down."""
