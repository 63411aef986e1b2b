"""The OpenAPI document. msgspec turns the operations' types into schemas, and apispec assembles them."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

import msgspec
from apispec import APISpec
from flask import Response

from app.api import idempotency, problems
from app.api.gate import OPERATIONS, Operation, blueprint
from app.api.shapes import published_pattern
from app.formats.readers.limits import in_words
from app.site.accounts.roles import ROLES

Schema = dict[str, Any]
VERSION = "1.0"
_FILE = {"type": "string", "format": "binary"}
_BODIES = {"body": "application/json", "form": "multipart/form-data"}
_ABOUT = (
    "Cash penalties under CSDR: all that a participant can read or do in the portal, and uploads for the CSD's staff. "
    "Amounts and quantities are decimals in strings. Version 1 only grows: ignore members and codes that you do not "
    "know."
)
_COUNT = {"type": "integer", "minimum": 0}
_ALLOWANCE = {
    "RateLimit-Limit": "The user's requests a minute.",
    "RateLimit-Remaining": "What is left of them.",
    "RateLimit-Reset": "Seconds until they are renewed.",
}
_KEY = {
    "name": idempotency.HEADER,
    "in": "header",
    "required": False,
    "description": "Any text of yours. The same request with the same key is carried out only once.",
    "schema": {"type": "string", "pattern": f"^{idempotency.KEY_PATTERN}$"},
}


def _tidied(node: Any) -> Any:
    if isinstance(node, list):
        return [_tidied(each) for each in node]
    if not isinstance(node, dict):
        return node
    tidied = {key: _tidied(value) for key, value in node.items() if key != "pattern"}
    if "pattern" in node and "enum" not in node:  # beside a list of codes, it only enforces that
        tidied["pattern"] = published_pattern(node["pattern"])
    return tidied


def _schemas(types: list[Any]) -> tuple[list[Schema], dict[str, Schema]]:
    made = msgspec.json.schema_components(
        types, schema_hook=lambda _: _FILE, ref_template="#/components/schemas/{name}"
    )
    text = re.sub(r"Page(?:_(\w+?)_|\[(\w+)\])", lambda found: f"{found[1] or found[2]}Page", json.dumps(made))
    return _tidied(json.loads(text))


def _never_null(schema: Schema) -> Schema:
    """A parameter or a form's field is left out instead."""
    own = {key: value for key, value in schema.items() if key != "anyOf" and value is not None}
    return schema.get("anyOf", [{}])[0] | own


def _parameter(name: str, place: str, schema: Schema, required: bool) -> Schema:
    schema = _never_null(schema)
    about = {"description": schema.pop("description")} if "description" in schema else {}
    return {"name": name, "in": place, "required": required, **about, "schema": schema}


def _statuses(operation: Operation) -> Iterator[int]:
    yield from (400, 401, 403, 404, 409)
    if _BODIES.keys() & operation.types.keys():
        yield from (413, 415)
    yield from (429, 500, 503)


def _described(operation: Operation, schemas: dict[str, Schema], named: dict[str, Schema]) -> Schema:
    """`schemas` has those of its parameters and of its answer."""
    summary, *paragraphs = operation.text
    roles = [role for role, permissions in ROLES.items() if operation.permission in permissions]
    paragraphs += [f"For the role{'s' * (len(roles) > 1)} {', '.join(roles)}."] * (len(roles) < len(ROLES))
    paragraphs += [f"It counts as {operation.cost} requests."] * (operation.cost > 1)
    parameters = [_parameter(name, "path", schemas[name], True) for name in re.findall(r"<(\w+)>", operation.path)]
    if "query" in schemas:
        asked = named[operation.types["query"].__name__]
        parameters += [
            _parameter(name, "query", each, name in asked["required"]) for name, each in asked["properties"].items()
        ]
    content = {each: {"schema": _FILE} for each in operation.media_types} or {
        "application/json": {"schema": schemas["return"]}
    }
    answer = {"description": "The file." if operation.media_types else "The answer.", "content": content}
    found: Schema = {
        "operationId": operation.name,
        "tags": [operation.tag],
        "summary": summary.rstrip("."),
        "description": "\n\n".join(paragraphs),
        "parameters": parameters + [_KEY] * operation.changes,
        "responses": {operation.status: answer | {"headers": {name: name for name in _ALLOWANCE}}}
        | {status: problems.STATUSES[status][0] for status in _statuses(operation)},
    }
    for name in _BODIES.keys() & schemas.keys():
        about = named[operation.types[name].__name__].get("description", "")
        limit = f"Up to {in_words(operation.max_bytes)}. {about}".strip()
        found["requestBody"] = {
            "description": limit,
            "required": True,
            "content": {_BODIES[name]: {"schema": schemas[name]}},
        }
    return found


def _add_shared_parts(spec: APISpec, problem: Schema) -> None:
    spec.components.security_scheme("token", {"type": "http", "scheme": "bearer"})
    for name, text in (_ALLOWANCE | {"Retry-After": "Seconds to wait."}).items():
        spec.components.header(name, {"description": text, "schema": _COUNT})
    for status, (code, text) in problems.STATUSES.items():
        waits = {"headers": {"Retry-After": "Retry-After"}} if status in (429, 503) else {}
        content = {problems.MEDIA_TYPE: {"schema": problem}}
        if status != 405:
            spec.components.response(code, {"description": text, "content": content, **waits})


@cache
def document() -> Schema:
    wanted = [
        (operation, name, each)
        for operation in OPERATIONS
        for name, each in (operation.types | {"return": operation.returns}).items()
        if each is not Response
    ]
    (problem, *made), named = _schemas([problems.Problem, *(each for _, _, each in wanted)])
    for _, name, each in wanted:
        if name == "form":
            members = named[each.__name__]["properties"]
            members.update({member: _never_null(schema) for member, schema in members.items()})

    spec = APISpec("CSDR Portal API", VERSION, "3.1.0", info={"description": _ABOUT}, security=[{"token": []}])
    _add_shared_parts(spec, problem)
    queries = {each.__name__ for _, name, each in wanted if name == "query"}
    for name in sorted(named.keys() - queries):
        spec.components.schema(name, named[name])
    for tag in dict.fromkeys(operation.tag for operation in OPERATIONS):
        spec.tag({"name": tag})
    for operation in OPERATIONS:
        own = {name: schema for (owner, name, _), schema in zip(wanted, made, strict=True) if owner is operation}
        path = f"{blueprint.url_prefix}{operation.path}".replace("<", "{").replace(">", "}")
        spec.path(path, operations={operation.method.lower(): _described(operation, own, named)})
    return spec.to_dict()
