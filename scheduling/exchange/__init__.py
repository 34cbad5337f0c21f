"""Imports of a plant and its orders from files, and exports of them and of the plan."""
