from typing import Any

import django.core.validators
from django.db import migrations, models

import plant.models.checks


def go_on_stripping_reels(apps: Any, editor: Any) -> None:
    """Give a plant that never saved its settings a row, or it would count as a new plant."""
    database = editor.connection.alias
    if apps.get_model("plant", "Process").objects.using(database).exists():
        settings = apps.get_model("plant", "PlantSettings").objects.using(database)
        settings.get_or_create(pk=1, defaults={"version": 0})


class Migration(migrations.Migration):
    dependencies = [
        ("plant", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="machine",
            name="tracking",
            field=models.CharField(
                choices=[
                    ("assumed", "Assumed: it follows the plan"),
                    ("reported", "Reported: it has done only what its events say"),
                ],
                default="assumed",
                max_length=10,
                verbose_name="tracking",
            ),
        ),
        migrations.AddField(
            model_name="plantsettings",
            name="reels",
            field=models.CharField(
                choices=[
                    ("keep", "Keep reels on until their slots are needed"),
                    ("strip", "Take off every reel that the next board lacks"),
                ],
                default="strip",
                max_length=10,
                verbose_name="reels at a changeover",
            ),
        ),
        migrations.AddField(
            model_name="shift",
            name="break_end",
            field=models.TimeField(blank=True, null=True, verbose_name="end of the break"),
        ),
        migrations.AddField(
            model_name="shift",
            name="break_start",
            field=models.TimeField(blank=True, null=True, verbose_name="start of the break"),
        ),
        migrations.AddField(
            model_name="shift",
            name="machines",
            field=models.JSONField(
                blank=True,
                default=list,
                help_text="The codes of the machines or processes that work it. Empty means all.",
                verbose_name="machines",
            ),
        ),
        migrations.CreateModel(
            name="Crew",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "version",
                    models.PositiveIntegerField(default=1, editable=False, verbose_name="version"),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "processes",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="The processes whose setups it does.",
                        verbose_name="processes",
                    ),
                ),
                (
                    "size",
                    models.IntegerField(
                        help_text="Each setup takes one person, so this many can be under way at once.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="people",
                    ),
                ),
                (
                    "shift",
                    models.CharField(
                        blank=True,
                        help_text="Name a shift to give a crew another size in it. Empty gives its usual size.",
                        max_length=200,
                        verbose_name="shift",
                    ),
                ),
            ],
            options={
                "verbose_name": "crew",
                "verbose_name_plural": "crews",
                "ordering": ("name", "shift", "id"),
                "constraints": [
                    models.UniqueConstraint(fields=("name", "shift"), name="one_crew_size"),
                    models.CheckConstraint(
                        condition=models.Q(("size__range", (0, 1000))), name="crew_size_in_range"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Overtime",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "version",
                    models.PositiveIntegerField(default=1, editable=False, verbose_name="version"),
                ),
                (
                    "start",
                    models.DateTimeField(
                        validators=[plant.models.checks.plausible_year], verbose_name="start"
                    ),
                ),
                (
                    "end",
                    models.DateTimeField(
                        validators=[plant.models.checks.plausible_year], verbose_name="end"
                    ),
                ),
                (
                    "machines",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="The codes of the machines or processes that work it. Empty means all.",
                        verbose_name="machines",
                    ),
                ),
                ("reason", models.CharField(blank=True, max_length=200, verbose_name="reason")),
            ],
            options={
                "verbose_name": "overtime",
                "verbose_name_plural": "overtime",
                "ordering": ("start", "id"),
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end__gt", models.F("start"))),
                        name="overtime_ends_after_start",
                        violation_error_message="The end must be after the start.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Stock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "version",
                    models.PositiveIntegerField(default=1, editable=False, verbose_name="version"),
                ),
                (
                    "component",
                    models.CharField(db_index=True, max_length=64, verbose_name="component"),
                ),
                (
                    "quantity",
                    models.IntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(2000000000),
                        ],
                        verbose_name="quantity",
                    ),
                ),
                (
                    "date",
                    models.DateTimeField(
                        blank=True,
                        help_text="Empty means that the parts are on hand.",
                        null=True,
                        validators=[plant.models.checks.plausible_year],
                        verbose_name="arrives",
                    ),
                ),
                (
                    "counted",
                    models.DateTimeField(
                        blank=True,
                        help_text="When the parts on hand were counted. Empty means now.",
                        null=True,
                        validators=[plant.models.checks.plausible_year],
                        verbose_name="counted",
                    ),
                ),
            ],
            options={
                "verbose_name": "stock entry",
                "verbose_name_plural": "stock entries",
                "ordering": ("component", "id"),
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("quantity__range", (0, 2000000000))),
                        name="stock_quantity_in_range",
                    )
                ],
            },
        ),
        migrations.RunPython(go_on_stripping_reels, migrations.RunPython.noop),
    ]
