"""What a model is made of, worked out once in a solver process and then kept."""

from typing import Any

from webapp.runs import snapshots, solutions, storage
from webapp.runs.models import StoredModel
from webapp.runs.own_supervisor import own_supervisor


def inspection_of(model: StoredModel) -> dict[str, Any]:
    solutions.require_ready(model)
    if model.inspection is None:
        with own_supervisor() as supervisor, storage.local_file(snapshots.quickest_file(model)) as path:
            model.inspection = supervisor.inspect(path).to_json()
        StoredModel.objects.filter(id=model.id).update(inspection=model.inspection)
    return dict(model.inspection)
