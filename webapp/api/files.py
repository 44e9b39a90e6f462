"""Files on their way in and out."""

import shlex
from collections.abc import Sequence
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.http import HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from ninja import Field, Schema
from pydantic import TypeAdapter, ValidationError

from solvers.service import InputError
from webapp.api.schemas import Name, OptionalName
from webapp.runs import examples, lifecycle, lookup
from webapp.runs.models import StoredModel


class ModelForm(Schema):
    example: str = Field("", description="The name of a bundled example, instead of files.")
    script_model: OptionalName = Field("", description="Which model is meant, if a script defines several.")
    objective: OptionalName = Field("", description="Which objective is meant, if there are several.")
    paths: list[str] = Field([], description="For a folder: the path of each of `files` within it, in their order.")
    arguments: str = Field("", max_length=10_000, description="A script's arguments, as typed in a shell.")
    parameters: str = Field("", description='Values for its mutable parameters, such as `{"price": 1.2}`.')

    @property
    def changes_the_model(self) -> bool:
        return bool(self.arguments.strip() or self.parameters)

    def stored_example(self, request: HttpRequest) -> StoredModel | None:
        """The model that an earlier run of this example made, so that their runs can be compared."""
        example = examples.example(self.example)
        alike = lookup.models(request).filter(name=example.title, size=example.path.stat().st_size)
        for model in alike.exclude(state=StoredModel.State.FAILED):
            if model.files == [example.path.name] and not any(
                (model.selection, model.arguments, model.parameters, model.bounds)
            ):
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
        overrides: dict[str, Any] = {"arguments": self._arguments(), "parameters": self._parameters()}
        return lifecycle.create_model(request, files, name=name, selection=selection, paths=self.paths, **overrides)

    def _arguments(self) -> list[str]:
        try:
            return shlex.split(self.arguments)
        except ValueError as error:
            raise InputError(f"the script's arguments cannot be read: {str(error).lower()}") from error

    def _parameters(self) -> dict[str, float]:
        try:
            return TypeAdapter(dict[Name, float]).validate_json(self.parameters or "{}")
        except ValidationError as error:
            raise InputError('parameters must be a JSON object of numbers, such as {"price": 1.2}') from error


def attachment(content: str | bytes, name: str, content_type: str = "application/octet-stream") -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, content_type=content_type, headers=headers)
