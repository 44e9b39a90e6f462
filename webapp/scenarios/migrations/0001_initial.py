import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("runs", "0005_scripts_and_findings"),
    ]

    operations = [
        migrations.CreateModel(
            name="SweepPoint",
            fields=[
                (
                    "model",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="sweep_point",
                        serialize=False,
                        to="runs.storedmodel",
                    ),
                ),
                ("sweep", models.UUIDField(db_index=True)),
                ("name", models.TextField(help_text="Of the parameter that is set, or the variable that is fixed.")),
                ("value", models.FloatField()),
                (
                    "based_on",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="swept_points",
                        to="runs.storedmodel",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Version",
            fields=[
                (
                    "model",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="version",
                        serialize=False,
                        to="runs.storedmodel",
                    ),
                ),
                ("family", models.UUIDField(help_text="The id of version 1, which may have been deleted since.")),
                ("number", models.PositiveIntegerField()),
                (
                    "summary",
                    models.TextField(blank=True, help_text="How it differs from the model that it is based on."),
                ),
                (
                    "based_on",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="runs.storedmodel"
                    ),
                ),
                (
                    "from_run",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="runs.run"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("family", "number"), name="version_number")],
            },
        ),
    ]
