"""Reads a request's parameters and body into their types, or says exactly what does not fit."""

import codecs
import re
from datetime import date
from functools import cache
from typing import Any

import msgspec
from flask import request
from msgspec import Struct, inspect
from werkzeug.datastructures import MultiDict

from app.api.problems import Failure
from app.api.shapes import IN_WORDS
from app.rules.month import FIRST_YEAR, LAST_YEAR

_LONGEST_QUOTE = 60


@cache
def _bare(annotation: object) -> inspect.Type:
    """Without its notes and its `| None`."""
    return _unwrapped(inspect.type_info(annotation))


def _unwrapped(found: inspect.Type) -> inspect.Type:
    if isinstance(found, inspect.Metadata):
        return _unwrapped(found.type)
    return _unwrapped(found.types[0]) if isinstance(found, inspect.UnionType) else found


@cache
def _members(shape: type[Struct]) -> dict[str, inspect.Type]:
    return {each.encode_name: _bare(each.type) for each in msgspec.structs.fields(shape)}


def _typed(text: Any, wanted: inspect.Type | None) -> Any:
    """msgspec's own lax mode would also take 1e3 for a whole number, and "null" for no value."""
    if isinstance(wanted, inspect.IntType) and isinstance(text, str) and re.fullmatch("-?[0-9]{1,19}", text):
        return int(text)
    return {"true": True, "false": False}.get(text, text) if isinstance(wanted, inspect.BoolType) else text


def _invalid(detail: str, field: str | None) -> Failure:
    return Failure(400, detail, field=field and field[:_LONGEST_QUOTE])


def _explained(error: msgspec.ValidationError, shape: type[Struct]) -> Failure:
    cause, _, place = str(error).rpartition(" - at `$") if " - at `$" in str(error) else (str(error), "", "")
    place = place.strip("`.")
    if named := re.fullmatch("Object (contains unknown|missing required) field `(.*)`", cause, re.DOTALL):
        field = f"{place}.{named[2]}".lstrip(".")[:_LONGEST_QUOTE]
        known = "" if place else f" It takes {', '.join(_members(shape)) or 'none'}."
        is_missing = named[1].startswith("missing")
        return _invalid(f"“{field}” is needed." if is_missing else f"This operation has no “{field}”.{known}", field)
    words = next((words for pattern, words in IN_WORDS.items() if cause.endswith(repr(pattern))), None)
    if not place:
        return _invalid(f"The body does not fit: {cause[0].lower()}{cause[1:]}.", None)
    return _invalid(f"“{place}” must be {words}." if words else f"“{place}”: {cause[0].lower()}{cause[1:]}.", place)


def _converted(found: object, shape: type[Struct]) -> Struct:
    try:
        value = msgspec.convert(found, shape)
    except msgspec.ValidationError as error:
        raise _explained(error, shape) from None
    for name in value.__struct_fields__:
        if isinstance(day := getattr(value, name), date) and not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise _invalid(f"“{name}” must be a date from {FIRST_YEAR} to {LAST_YEAR}.", name)
    return value


def _from_texts(shape: type[Struct], *sources: MultiDict[str, Any]) -> Struct:
    values = {}
    for name, value in (each for source in sources for each in source.items(multi=True)):
        if name in values:
            raise _invalid(f"“{name[:_LONGEST_QUOTE]}” is given more than once.", name)
        values[name] = _typed(value, _members(shape).get(name))
    return _converted(values, shape)


def query(shape: type[Struct]) -> Struct:
    return _from_texts(shape, request.args)


def path_part(text: str, annotation: object) -> object:
    """What cannot be an id is the address of nothing."""
    try:
        return msgspec.convert(_typed(text, _bare(annotation)), annotation)
    except msgspec.ValidationError:
        raise Failure(404) from None


def _require_media_type(wanted: str) -> None:
    if request.mimetype != wanted:
        raise Failure(415, f"Send the body as {wanted}.")


def _number(text: str) -> int | float:
    """To JSON Schema, 2.0 is a whole number. No member takes any other float."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def json_body(shape: type[Struct]) -> Struct:
    _require_media_type("application/json")
    try:
        found = msgspec.json.Decoder(float_hook=_number).decode(request.get_data().removeprefix(codecs.BOM_UTF8))
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise _invalid(f"The body is not JSON in UTF-8: {error}.", None) from None
    except RecursionError:
        raise _invalid("The body is nested far deeper than this operation's.", None) from None
    return _converted(found, shape)


def form_body(shape: type[Struct]) -> Struct:
    _require_media_type("multipart/form-data")
    if "file" in request.form:
        raise _invalid("“file” must be a file with a name: with curl, -F file=@name.csv.", "file")
    return _from_texts(shape, request.form, request.files)
