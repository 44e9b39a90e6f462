"""Whether this worker runs uploaded scripts, as decided by a self-test when it starts."""

import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import gettempdir
from typing import Any

from django.conf import settings
from django.core.files.storage import FileSystemStorage, default_storage

from solvers import service
from webapp.runs.examples import is_bundled
from webapp.runs.models import StoredModel

_ADVICE = "Upload an .nl file instead."
_OWNERS_ADVICE = " If you trust every script that you upload, start Incumbent with --unconfined-scripts."

logger = logging.getLogger(__name__)


class ScriptPolicy:
    def __init__(self, *, unconfined: bool) -> None:
        self._unconfined = unconfined
        self._standby = service.Standby(service.ScriptLimits(**settings.SCRIPT_LIMITS))
        # In the background, because an .nl file need not wait for it.
        tester = ThreadPoolExecutor(max_workers=1, thread_name_prefix="self-test")
        self._obstacle = tester.submit(self._get_ready)
        tester.shutdown(wait=False)
        if unconfined:
            logger.warning("Uploaded scripts run unconfined, with all the rights of this process")

    @property
    def confinement_works(self) -> bool | None:
        """None until the self-test has ended."""
        return self._obstacle.result() is None if self._obstacle.done() else None

    def prepare(self, model: StoredModel, files: list[Path], folder: Path, /, **options: Any) -> service.Prepared:
        try:
            return service.prepare(files, folder, scripts=False, **options)
        except service.ScriptRefusedError:
            pass
        return service.prepare(files, folder, **self._confinement(model, files), **options)

    def run_script(self, model: StoredModel, files: list[Path], /, **options: Any) -> service.ScriptRun:
        return service.run_script(files, **self._confinement(model, files), **options)

    def close(self) -> None:
        self._standby.close()

    def _confinement(self, model: StoredModel, files: list[Path]) -> dict[str, Any]:
        if self._unconfined and model.owner_id is None:
            return {"confined": False}
        if (obstacle := self._obstacle.result()) is None:
            return {"standby": self._standby}
        if is_bundled(files):
            return {"confined": False}
        advice = _ADVICE + (_OWNERS_ADVICE if model.owner_id is None else "")
        raise service.InputError(f"this server runs no scripts, because it cannot confine them: {obstacle}. {advice}")

    def _get_ready(self) -> str | None:
        obstacle = _find_obstacle()
        if not (obstacle or self._unconfined):
            self._standby.fill()
        return obstacle


def _find_obstacle() -> str | None:
    try:
        obstacle = _exposed_folder() or service.confinement_failure()
    except OSError as error:
        obstacle = f"the self-test could not run ({error.strerror})"
    if obstacle:
        logger.warning("Scripts cannot be confined here: %s", obstacle)
    return obstacle


def _exposed_folder() -> str | None:
    private = {"data folder": settings.DATA_DIR, "temporary folder": Path(gettempdir())}
    if isinstance(default_storage, FileSystemStorage):
        private["folder of uploads"] = Path(default_storage.location)
    for name, folder in private.items():
        if any(folder.resolve().is_relative_to(readable.resolve()) for readable in service.readable_paths()):
            return f"the {name} lies among the libraries that scripts may read"
    return None
