"""Routes for imports and exports."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import exceptions, parsers, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from plant.api.errors import DetailSerializer, details
from plant.api.fields import Strict, body
from plant.files import PlantFileError
from plant.files.faults import Findings, Remark
from plant.files.formats.text import CODE_PAGES
from plant.files.parsing.date_columns import END_OF_DAY, START_OF_DAY
from plant.files.parsing.dates import DAY_FIRST, MONTH_FIRST
from plant.files.parsing.meanings import STATUS_ANSWER
from plant.files.parsing.numbers import COMMA, POINT
from plant.files.tables import COLUMN_ANSWER, TABLES
from scheduling.exchange import exporting
from scheduling.exchange.importing import Preview
from scheduling.exchange.uploads import import_upload, preview_upload

REMARKS_LISTED = 10_000
EXPORTS = [*exporting.PLANT_FILES, *exporting.PLAN_FILES]


@extend_schema_field(OpenApiTypes.BINARY)
class UploadField(serializers.FileField):
    pass


class ImportSerializer(Strict):
    files = serializers.ListField(child=UploadField(), min_length=1)
    table = serializers.ChoiceField(
        list(TABLES), required=False, help_text="Read only this table. By default, all found."
    )
    mode = serializers.ChoiceField(
        ["update", "replace"],
        default="update",
        help_text="`replace` also removes what the files no longer list.",
    )
    dry_run = serializers.BooleanField(default=False, help_text="Only say what would change.")
    date_order = serializers.ChoiceField([DAY_FIRST, MONTH_FIRST], required=False)
    decimal_mark = serializers.ChoiceField([POINT, COMMA], required=False)
    encoding = serializers.ChoiceField(CODE_PAGES, required=False)
    column = serializers.ListField(
        child=serializers.RegexField(COLUMN_ANSWER.pattern),
        required=False,
        help_text="Which heading is which column, like `orders.due=Promised`.",
    )
    status = serializers.ListField(
        child=serializers.RegexField(STATUS_ANSWER.pattern),
        required=False,
        help_text="What a status word means, like `Parked=on-hold`.",
    )
    midnight = serializers.ChoiceField(
        [END_OF_DAY, START_OF_DAY],
        required=False,
        help_text="What due dates mean when all of them are at 00:00.",
    )


class TableCountsSerializer(serializers.Serializer[Any]):
    table = serializers.ChoiceField(list(TABLES))
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    removed = serializers.IntegerField()
    unchanged = serializers.IntegerField()


class ImportResultSerializer(serializers.Serializer[Any]):
    applied = serializers.BooleanField(help_text="False in a dry run, or with nothing to change.")
    discards_plant = serializers.BooleanField(
        help_text="The stored plant is deleted, with its plans and progress."
    )
    tables = TableCountsSerializer(many=True)
    read_as = serializers.ListField(child=serializers.CharField())
    warnings = DetailSerializer(many=True, help_text="What was not read, or may be a mistake.")


class ImportViewSet(viewsets.ViewSet):
    parser_classes = (parsers.MultiPartParser,)

    @extend_schema(request=ImportSerializer, responses={200: ImportResultSerializer})
    def create(self, request: Request) -> Response:
        """Import a plant or some of its tables: all or nothing, and safe to repeat.

        An error in a cell has the path `sheet.row.column`. If a file can be read in several ways,
        the error's path is the field of the request that chooses one.
        """
        values = body(ImportSerializer, request)
        try:
            preview = preview_upload(values["files"], values)
            applied = preview.changes_anything and not values["dry_run"]
            if preview.is_worth_applying and not values["dry_run"]:
                import_upload(preview, request.user)
        except PlantFileError as error:
            raise exceptions.ValidationError(_details(error.findings)) from None
        return Response(_result(preview) | {"applied": applied})


class ExportViewSet(viewsets.ViewSet):
    lookup_field = "name"
    lookup_value_regex = "[^/]+"

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """The name says the format, whatever the client accepts."""
        return super().perform_content_negotiation(request, force=True)

    @extend_schema(
        parameters=[OpenApiParameter("name", str, "path", enum=EXPORTS)],
        responses={(200, kind): OpenApiTypes.BINARY for kind in exporting.CONTENT_TYPES.values()},
    )
    def retrieve(self, request: Request, name: str) -> HttpResponse:
        """The plant or one table in the import format, or the current plan."""
        return exporting.export(name)


def _result(preview: Preview) -> dict[str, object]:
    findings = preview.contents.findings
    return {
        "discards_plant": preview.discards is not None,
        "tables": [{"table": each.table.name, **each.counts} for each in preview.tables],
        "read_as": list(map(str, findings.read_as)),
        "warnings": details(_by_path(findings.warnings)),
    }


def _details(findings: Findings) -> dict[str, list[str]]:
    asked: dict[str, list[str]] = {}
    for question in findings.open_questions:
        answers = " | ".join(dict(question.choices))
        asked.setdefault(question.name, []).append(f"{question.about} ({answers})")
    return asked | _by_path(findings.faults)


def _by_path(remarks: list[Remark]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for remark in remarks[:REMARKS_LISTED]:
        path = ".".join(str(part) for part in (remark.sheet, remark.row, remark.column) if part)
        message = f"“{remark.value}”: {remark.text}" if remark.value else remark.text
        found.setdefault(path, []).append(message)
    return found
