from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("scheduling", "0011_report_minutes"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="event",
            index=models.Index(
                condition=models.Q(("withdrawn_at__isnull", False)),
                fields=["at"],
                name="event_withdrawn",
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(
                condition=models.Q(("kind", "setup-end")),
                fields=["at", "machine", "board", "kind", "cause", "withdrawn_at"],
                name="event_setup_end",
            ),
        ),
    ]
