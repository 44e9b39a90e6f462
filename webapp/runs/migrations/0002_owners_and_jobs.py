import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Worker",
            fields=[
                ("name", models.TextField(primary_key=True, serialize=False)),
                ("slots", models.PositiveIntegerField()),
                ("confinement_works", models.BooleanField(null=True)),
                ("seen", models.DateTimeField()),
            ],
        ),
        migrations.RemoveField(
            model_name="run",
            name="attempts",
        ),
        migrations.RemoveField(
            model_name="run",
            name="heartbeat",
        ),
        migrations.RemoveField(
            model_name="run",
            name="token",
        ),
        migrations.AddField(
            model_name="run",
            name="closing",
            field=models.BooleanField(default=False, help_text="A worker has a proof or has used up the time."),
        ),
        migrations.AddField(
            model_name="run",
            name="size",
            field=models.BigIntegerField(default=0, help_text="Of its start, its events and its points, in bytes."),
        ),
        migrations.AddField(
            model_name="savedpipeline",
            name="owner",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.CASCADE, to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="storedmodel",
            name="owner",
            field=models.ForeignKey(
                help_text="Also of its runs.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="storedmodel",
            name="prepared_size",
            field=models.BigIntegerField(default=0, help_text="Of that file and those beside it, in bytes."),
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveSmallIntegerField(default=0, help_text="Selects the strategy and the seed.")),
                (
                    "losses",
                    models.PositiveSmallIntegerField(default=0, help_text="How often it was lost with its worker."),
                ),
                (
                    "token",
                    models.UUIDField(
                        help_text="Of the claim, or null while it waits. Only its holder may write.", null=True
                    ),
                ),
                ("worker", models.TextField(blank=True)),
                ("heartbeat", models.DateTimeField(null=True)),
                ("seconds", models.FloatField(default=0.0, help_text="Its clock at the last heartbeat.")),
                (
                    "written",
                    models.BigIntegerField(default=0, help_text="How many of the claim's events have been stored."),
                ),
                (
                    "model",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="jobs", to="runs.storedmodel"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="jobs", to="runs.run"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(condition=models.Q(("run", None)), fields=("model",), name="one_reading")
                ],
            },
        ),
    ]
