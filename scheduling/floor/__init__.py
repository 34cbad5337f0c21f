"""The state of the shop floor, as plain values. Nothing here uses the database."""
