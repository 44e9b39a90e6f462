from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="account",
            name="solves",
            field=models.PositiveIntegerField(blank=True, help_text="Of one script.", null=True),
        ),
        migrations.AlterField(
            model_name="account",
            name="time_limit",
            field=models.PositiveIntegerField(blank=True, help_text="Of one run or script, in seconds.", null=True),
        ),
    ]
