"""Database functions."""

from typing import Any

from django.db.models import BigIntegerField, Func


class Epoch(Func):
    """A time in whole seconds since the epoch. Django reads these far faster than datetimes."""

    arity = 1
    template = "FLOOR(EXTRACT(EPOCH FROM %(expressions)s))::bigint"
    output_field = BigIntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        # The percent sign is escaped twice: for this template, and for the query's parameters.
        template = "CAST(STRFTIME('%%%%s', %(expressions)s) AS INTEGER)"
        return self.as_sql(compiler, connection, template=template, **context)
