"""The keys of [mapping.KIND] in `csd.toml`."""

from datetime import date, time
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from app.formats.readers import cells, file_names, layouts, spelling
from app.formats.readers.layouts import Field, Layout
from app.ledger.settings.setting_types import Reader, Section, TomlValue, list_of, text
from app.rules.money import is_currency


def _column(value: TomlValue) -> tuple[str, ...]:
    if not (names := list_of(text())(value if isinstance(value, list) else [value])):
        raise ValueError("must name a column")
    return names


class _ParticipantColumns(Section):
    def __contains__(self, key: object) -> bool:
        start, _, currency = str(key).partition(layouts.CASH_ACCOUNT)
        return super().__contains__(key) or (not start and currency.islower() and is_currency(currency.upper()))

    def __missing__(self, _name: str) -> Reader:
        return _column


class _Codes(Section):
    """The CSD's own codes for one column. Each stands for a standard one, or for an empty cell."""

    def __init__(self, field: Field) -> None:
        super().__init__({"YOUR CODE": self._code})
        self._parse = field.parse or spelling.parse_flag

    def __contains__(self, key: object) -> bool:
        return bool(str(key).strip())

    def __missing__(self, _code: str) -> Reader:
        return self._code

    def _code(self, value: TomlValue) -> str:
        if not isinstance(value, str):
            raise ValueError("must be text in quotes")
        try:
            if value.strip():
                self._parse(value.strip())
        except ValueError as error:
            raise ValueError(f"stands for {value!r}, which {error}") from None
        return value.strip()


def _constant(field: Field) -> Reader:
    def read(value: TomlValue) -> str:
        if not isinstance(value, str | int | Decimal | date | time):
            raise ValueError("must be one value, such as text in quotes")
        spelled = str(value).strip()
        if spelled:
            cells.constant(field, spelled, ZoneInfo("UTC"))
        elif field.needs == "value":
            raise ValueError("must not be empty")
        return spelled

    return read


def _keys(layout: Layout) -> Any:
    columns = _ParticipantColumns if layout is layouts.PARTICIPANTS else Section
    coded: dict[str, Any] = {field.name: _Codes(field) for field in layout.all_fields if field.type in ("code", "flag")}
    keys: dict[str, Any] = {
        "columns": columns({field.name: _column for field in layout.all_fields}),
        "codes": Section(coded),
        "constants": Section(
            {field.name: _constant(field) for field in layout.all_fields if field.name != layout.dated_by}
        ),
    }
    if layout.dated_by:
        keys["file_name"] = text(file_names.checked)
    return Section(keys)


KEYS = Section({layout.kind: _keys(layout) for layout in layouts.MAPPED})
