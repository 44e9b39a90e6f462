"""Files on their way in and out."""

from collections.abc import Sequence
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.http import HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from ninja import Field, Schema

from solvers.service import InputError
from webapp.api.schemas import OptionalName
from webapp.runs import examples, lifecycle, lookup
from webapp.runs.models import StoredModel


class ModelForm(Schema):
    example: str = Field("", description="The name of a bundled example, instead of files.")
    script_model: OptionalName = Field("", description="Which model is meant, if a script defines several.")
    objective: OptionalName = Field("", description="Which objective is meant, if there are several.")

    def stored_example(self, request: HttpRequest) -> StoredModel | None:
        """The model that an earlier run of this example made, so that their runs can be compared."""
        example = examples.example(self.example)
        alike = lookup.models(request).filter(name=example.title, size=example.path.stat().st_size)
        for model in alike.exclude(state=StoredModel.State.FAILED):
            if model.files == [example.path.name] and not model.selection:
                with default_storage.open(f"{model.upload_folder}/{example.path.name}") as file:
                    if file.read() == example.path.read_bytes():
                        return model
        return None

    def create_model(self, request: HttpRequest, files: Sequence["File[Any]"], name: str = "") -> StoredModel:
        if self.example:
            if files:
                raise InputError("send either files or the name of an example, not both")
            example = examples.example(self.example)
            files, name = [ContentFile(example.path.read_bytes(), example.path.name)], name or example.title
        chosen = {"model": self.script_model, "objective": self.objective}
        selection = {kind: choice for kind, choice in chosen.items() if choice}
        return lifecycle.create_model(request, files, name=name, selection=selection)


def attachment(content: str | bytes, name: str, content_type: str = "application/octet-stream") -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, content_type=content_type, headers=headers)
