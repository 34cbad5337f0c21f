"""Keeps the id of a deleted row from being given to a new one.

The history and the plans refer to rows by id, also after those rows are gone. A database
remembers the last id of each table, but copying a table's rows does not copy that counter. Backups,
restores and SQLite's migrations all copy rows.
"""

from collections.abc import Mapping
from contextlib import suppress

from django.apps import apps
from django.db.backends.base.base import BaseDatabaseWrapper as Database

Counters = Mapping[str, int]
"""The highest id that each table has given, by the table's name."""


def read_counters(database: Database) -> Counters:
    query = "SELECT name, seq FROM sqlite_sequence"
    if database.vendor == "postgresql":
        query = (
            "SELECT regexp_replace(sequencename, '_id_seq$', ''), coalesce(last_value, 0) "
            "FROM pg_sequences WHERE schemaname = current_schema()"
        )
    if not database.introspection.table_names():
        return {}
    with database.cursor() as cursor:
        cursor.execute(query)
        return dict(cursor.fetchall())


def raise_counters(database: Database, *minimums: Counters) -> None:
    """Raise a migrated database's counters to these, and above every id that it mentions."""
    current = read_counters(database)
    minimums = (*minimums, _mentioned_ids(database))
    with database.cursor() as cursor:
        for model in apps.get_models():
            table = model._meta.db_table
            highest = max(each.get(table, 0) for each in minimums)
            if model._meta.auto_field is None or highest <= current.get(table, 0):
                continue
            if database.vendor == "postgresql":
                query = "SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)"
            else:
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                query = "INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)"
            cursor.execute(query, [table, highest])


def _mentioned_ids(database: Database) -> Counters:
    """The highest ids in the history and the plans. Version 0.1.0 did not keep its counters."""
    changes = apps.get_model("plant.Change").objects.using(database.alias).order_by()
    by_label: dict[str, int] = {}
    for subject in changes.values_list("subject", flat=True).distinct().iterator():
        label, _, pk = subject.partition(":")
        by_label[label] = max(by_label.get(label, 0), int(pk))
    plans = apps.get_model("scheduling.Plan").objects.using(database.alias)
    by_label["scheduling.report"] = max(plans.values_list("last_report", flat=True), default=0)
    highest = {}
    for label, last in by_label.items():
        with suppress(LookupError):
            highest[apps.get_model(label)._meta.db_table] = last
    return highest
