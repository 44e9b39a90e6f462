"""The OpenAPI schema, arranged for the API's page."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

Json = dict[str, Any]


@dataclass(frozen=True)
class Field:
    name: str
    type: str
    place: str
    required: bool
    default: str
    description: SafeString


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    summary: SafeString
    description: SafeString
    fields: list[Field]
    status: str
    answer: str


def groups(schema: Json) -> dict[str, list[Route]]:
    routes = defaultdict(list)
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            routes[operation["tags"][0]].append(_route(schema, method, path, operation))
    return dict(routes)


def shapes(schema: Json) -> dict[str, list[Field]]:
    """The objects that routes take or answer with, by name."""
    everything = schema["components"]["schemas"]
    used = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(schema)))
    return {name: _fields(everything[name], "") for name in sorted(used)}


def _route(schema: Json, method: str, path: str, operation: Json) -> Route:
    fields = [
        _field(each["name"], each["schema"], each["in"], each["required"])
        for each in operation["parameters"]
        if each["in"] != "path"
    ]
    for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
        fields += _fields(_resolved(schema, body["schema"]), "JSON" if "json" in media_type else "form")
    status, response = next(iter(operation["responses"].items()))
    answer = response.get("content", {}).get("application/json", {}).get("schema")
    text = re.sub(r"(?<!\n)\n(?!\n)", " ", operation.get("description", ""))
    summary, *rest = re.split(r"(?<=\.)\s+", text, maxsplit=1)
    return Route(
        method.upper(), path, _with_code(summary), _with_code("".join(rest)), fields, status, _type(answer or {})
    )


def _resolved(schema: Json, shape: Json) -> Json:
    shape = shape.get("anyOf", [shape])[0]
    return dict(schema["components"]["schemas"][_type(shape)]) if "$ref" in shape else shape


def _fields(shape: Json, place: str) -> list[Field]:
    required = shape.get("required", [])
    return [_field(name, each, place, name in required) for name, each in shape.get("properties", {}).items()]


def _field(name: str, shape: Json, place: str, required: bool) -> Field:
    default = "" if shape.get("default") in (None, "") else json.dumps(shape["default"])
    return Field(name, _type(shape), place, required, default, _with_code(shape.get("description", "")))


def _type(shape: Json) -> str:
    if "$ref" in shape:
        return str(shape["$ref"]).rpartition("/")[2]
    if "anyOf" in shape:
        return " or ".join(_type(each) for each in shape["anyOf"])
    if "enum" in shape:
        return " | ".join(json.dumps(each) for each in shape["enum"])
    if "items" in shape:
        return f"list of {_type(shape['items'])}"
    return "file" if shape.get("format") == "binary" else str(shape.get("format", shape.get("type", "")))


def _with_code(text: str) -> SafeString:
    return mark_safe(re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text)))
