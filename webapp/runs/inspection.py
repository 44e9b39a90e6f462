"""What a model is made of, worked out once in a solver process and then kept."""

import threading
from functools import cache
from typing import Any

from django.conf import settings

from solvers import service
from webapp import database
from webapp.runs import solutions, storage
from webapp.runs.models import StoredModel

_one_at_a_time = threading.Lock()


def inspection_of(model: StoredModel) -> dict[str, Any]:
    """Not left to the workers, where it would wait behind every queued run."""
    solutions.require_ready(model)
    if model.inspection is None:
        # The wait for its turn can be long, and other requests need the connection.
        database.release()
        with _one_at_a_time, storage.local_file(model.prepared) as path:
            model.inspection = _supervisor().inspect(path).to_json()
        StoredModel.objects.filter(id=model.id).update(inspection=model.inspection)
    return dict(model.inspection)


@cache
def _supervisor() -> service.Supervisor:
    return service.Supervisor(memory_limit=settings.SOLVER_MEMORY)
