"""What every request to the API passes through: token, rate limit, permission, then its input.

An operation is a function. Its parameters are those of its path, and `query`, `body` (JSON) or `form` (multipart).
Their types, its return type and its docstring are all that the OpenAPI document is made from.
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, get_type_hints

import msgspec
from flask import Blueprint, Response, g, request

from app import phrases
from app.api import idempotency, problems, reading, usage
from app.api.problems import Failure
from app.api.shapes import Given
from app.errors import Refusal
from app.site import context
from app.site.accounts import tokens
from app.site.accounts.access import allow, log_refusal
from app.site.accounts.roles import Permission
from app.storage.database import Busy
from app.storage.settings_versions import settings_at

View = TypeVar("View", bound=Callable[..., object])
LARGEST_JSON = 1 << 20
HEAVY = 10  # what a request counts for if it renders a document or reads a file
_BODIES = {"body": reading.json_body, "form": reading.form_body}

blueprint = Blueprint("api", __name__, url_prefix="/api/v1")
blueprint.register_error_handler(Failure, problems.of_failure)
blueprint.register_error_handler(Refusal, problems.of_refusal)
blueprint.register_error_handler(Busy, problems.of_busy)


@dataclass(frozen=True)
class Operation:
    view: Callable[..., object]
    types: dict[str, Any]  # of its parameters
    returns: Any
    method: str
    path: str
    tag: str
    permission: Permission
    status: int = 200
    changes: bool = False
    cost: int = 1
    max_bytes: int = LARGEST_JSON
    media_types: Sequence[str] = ()  # of an answer that is a file

    @property
    def name(self) -> str:
        return self.view.__name__

    @property
    def text(self) -> list[str]:
        """Its summary, and then its other paragraphs."""
        return [" ".join(each.split()) for each in inspect.cleandoc(self.view.__doc__ or "").split("\n\n")]


OPERATIONS: list[Operation] = []


class Group:
    """The operations on one subject."""

    def __init__(self, tag: str) -> None:
        self.tag = tag

    def get(self, path: str, permission: Permission = Permission.READ, **options: object) -> Callable[[View], View]:
        return self._route("GET", path, permission, options)

    def post(self, path: str, permission: Permission, **options: object) -> Callable[[View], View]:
        return self._route("POST", path, permission, {"changes": True} | options)

    def _route(self, method: str, path: str, permission: Permission, options: dict[str, Any]) -> Callable[[View], View]:
        def register(view: View) -> View:
            types = get_type_hints(view, include_extras=True)
            returns = types.pop("return")
            operation = Operation(view, types, returns, method, path, self.tag, permission, **options)
            OPERATIONS.append(operation)
            serve = allow(permission)(lambda **parts: _serve(operation, parts))
            blueprint.add_url_rule(path, operation.name, serve, methods=[method])
            return view

        return register


def _admit(operation: Operation) -> None:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        raise Failure(401, "Send a token in the header “Authorization: Bearer”.")
    home = context.home()
    with home.db.read() as connection:
        if (token := tokens.find(connection, secret.strip())) is None:
            log_refusal("a token that does not work")
            raise Failure(401)
        limit = settings_at(connection, context.now()).api.requests_per_minute
    g.token, g.user, g.scope = token, token.user, token.user.scope
    g.allowance = usage.spend(home, token, operation.cost, limit)
    if g.allowance.left < 0:
        raise Failure(429, f"The limit is {limit:,} requests a minute. Try again in {g.allowance.reset} s.")
    if not token.user.can(operation.permission):
        log_refusal("a route outside the role")
        raise Failure(403, f"The role {token.user.role} does not include this.")
    if operation.changes and token.read_only:
        raise Failure(403, "This token is read-only.")


def _arguments(operation: Operation, parts: dict[str, str]) -> dict[str, object]:
    found = {name: reading.path_part(text, operation.types[name]) for name, text in parts.items()}
    asked = reading.query(operation.types.get("query", Given))
    if "query" in operation.types:
        found["query"] = asked
    request.max_content_length = operation.max_bytes
    return found | {name: read(operation.types[name]) for name, read in _BODIES.items() if name in operation.types}


def _serve(operation: Operation, parts: dict[str, str]) -> Response:
    _admit(operation)
    arguments = _arguments(operation, parts)
    try:
        if operation.changes:
            idempotency.begin(arguments)
        answer = operation.view(**arguments)
    except idempotency.Repeat as repeat:
        return Response(repeat.body, operation.status, {"Idempotent-Replayed": "true"}, "application/json")
    if isinstance(answer, Response):
        return answer
    return Response(msgspec.json.encode(answer, enc_hook=phrases.plain), operation.status, mimetype="application/json")


@blueprint.after_request
def _state_allowance(response: Response) -> Response:
    if allowance := g.get("allowance"):
        for name, value in zip(("Limit", "Remaining", "Reset"), allowance, strict=True):
            response.headers[f"RateLimit-{name}"] = max(value, 0)
        if response.status_code == 429:
            response.headers["Retry-After"] = allowance.reset
    return response
