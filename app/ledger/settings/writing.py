"""Writes settings as the `csd.toml` that gives them. It follows the structs, so a new key needs nothing here."""

from datetime import time
from decimal import Decimal
from enum import Enum
from typing import Any

import tomlkit
from msgspec import Struct, structs

from app.ledger.settings import rates_keys
from app.ledger.settings.setting_types import TomlValue
from app.rules.settings import Settings

Document = dict[str, Any]  # nested tables, as `tomllib` gives them


def document_of(settings: Settings) -> Document:
    """Defaults are spelled out; what is not set is left out."""
    document: Document = _plain(structs.replace(settings, rates={}, dated_rates=()))
    del document["dated_rates"]
    return document | ({"rates": written} if (written := rates_keys.as_written(settings)) else {})


def _plain(value: TomlValue) -> Any:
    if isinstance(value, Struct):
        fields = ((field.encode_name, _plain(getattr(value, field.name))) for field in structs.fields(value))
        return {name: each for name, each in fields if each not in (None, "", {})}
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    return value.value if isinstance(value, Enum) else value


def as_toml(document: Document) -> str:
    return tomlkit.dumps(_exact(document))


def value_as_toml(value: TomlValue) -> str:
    return str(tomlkit.item(_exact(value)).as_string())


def _exact(value: TomlValue) -> Any:
    """A number keeps its digits, and a time has the manual's spelling. In a table, values come before tables."""
    if isinstance(value, dict):
        return {name: _exact(each) for name, each in sorted(value.items(), key=lambda item: _is_table(item[1]))}
    if isinstance(value, list):
        return [_exact(each) for each in value]
    if isinstance(value, Decimal):
        return tomlkit.value(f"{value:f}")
    if isinstance(value, time) and not (value.second or value.microsecond):
        return f"{value:%H:%M}"
    return value


def _is_table(value: TomlValue) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and any(isinstance(each, dict) for each in value))
