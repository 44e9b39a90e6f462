import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0004_auto_workers_and_snapshots"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="host",
            field=models.ForeignKey(
                help_text="The script's job, whose slot it uses.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="runs.job",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="alternatives",
            field=models.PositiveSmallIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="run",
            name="call",
            field=models.JSONField(
                help_text="Where the script asked for this solve, and the size of its model.", null=True
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="earlier_seconds",
            field=models.FloatField(default=0.0, help_text="Of the history that it took over from its parent."),
        ),
        migrations.AddField(
            model_name="run",
            name="gap_limit",
            field=models.FloatField(help_text="It ends at this gap.", null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="main",
            field=models.ForeignKey(
                help_text="Its main solve.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="runs.run",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="number",
            field=models.IntegerField(help_text="Of a solve, from 1.", null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="part_of",
            field=models.ForeignKey(
                help_text="The script's run, for a solve.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="solves",
                to="runs.run",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="question",
            field=models.JSONField(help_text="The kind and the choices of a selection that is missing.", null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="reason",
            field=models.CharField(blank=True, help_text="Why its search ended.", max_length=12),
        ),
        migrations.AddField(
            model_name="run",
            name="resumes",
            field=models.JSONField(help_text="The parent's solve, and its incumbent, that were continued.", null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="revision",
            field=models.IntegerField(default=0, help_text="Rises when the script prints, writes or solves."),
        ),
        migrations.AddField(
            model_name="run",
            name="script",
            field=models.JSONField(help_text="How the script is run, if this is a script's run.", null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="script_end",
            field=models.JSONField(default=dict, help_text="How the script ended, with its error and its warnings."),
        ),
        migrations.AddField(
            model_name="run",
            name="script_seconds",
            field=models.FloatField(default=0.0, help_text="How much of the total time has been used."),
        ),
        migrations.AddField(
            model_name="run",
            name="solve_count",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="run",
            name="stall",
            field=models.FloatField(help_text="It ends after so many seconds without a better solution.", null=True),
        ),
        migrations.AddField(
            model_name="storedmodel",
            name="arguments",
            field=models.JSONField(default=list, help_text="Of the script's command line."),
        ),
        migrations.AddField(
            model_name="storedmodel",
            name="bounds",
            field=models.JSONField(default=dict, help_text="Lower and upper bounds that narrow variables, by name."),
        ),
        migrations.AddField(
            model_name="storedmodel",
            name="is_script",
            field=models.BooleanField(help_text="Null until a worker has looked into the files.", null=True),
        ),
        migrations.AddField(
            model_name="storedmodel",
            name="location",
            field=models.TextField(
                blank=True, help_text="The folder of a solve's model, within that of the script's run."
            ),
        ),
        migrations.AddField(
            model_name="storedmodel",
            name="made_by",
            field=models.ForeignKey(
                help_text="The script's run, for a solve's model.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="runs.run",
            ),
        ),
        migrations.AddField(
            model_name="storedmodel",
            name="parameters",
            field=models.JSONField(default=dict, help_text="Values that override the script's mutable parameters."),
        ),
        migrations.AlterField(
            model_name="run",
            name="seconds",
            field=models.FloatField(default=0.0, help_text="Its clock, which ends at the deadline."),
        ),
        migrations.AlterField(
            model_name="run",
            name="size",
            field=models.BigIntegerField(default=0, help_text="Of all that is stored for it, in bytes."),
        ),
        migrations.CreateModel(
            name="Printed",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("text", models.TextField()),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="printed", to="runs.run"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=20)),
                ("data", models.TextField(help_text="As JSON.")),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="findings",
                        to="runs.run",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("run", "kind"), name="finding_kind")],
            },
        ),
        migrations.CreateModel(
            name="Output",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("kind", models.CharField(max_length=10)),
                ("size", models.BigIntegerField()),
                ("stored", models.TextField(help_text="Its name in the storage, which the script has no say in.")),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="outputs",
                        to="runs.run",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("run", "name"), name="output_name")],
            },
        ),
    ]
