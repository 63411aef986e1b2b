"""The keys of [sources.NAME] in `csd.toml`."""

import re
from collections.abc import Iterator

from sqlalchemy import text as sql

from app.formats.readers.layouts import LAYOUTS
from app.ledger.settings.setting_types import Section, choice, text, whole_number
from app.rules.settings import Settings

_NAME = re.compile(r"[a-z][a-z0-9_]{0,29}")
_LONGEST_QUERY = 20_000


def _query(value: str) -> str:
    if len(value) > _LONGEST_QUERY:
        raise ValueError(f"is longer than {_LONGEST_QUERY:,} characters; make it a view in the source's database")
    if others := sorted(set(sql(value).compile().params) - {"day"}):
        raise ValueError(f"has the parameter :{others[0]}, but only :day is given. Write a plain colon as \\:")
    if re.search(r":day::|'\s*:day\s*'", value):
        raise ValueError("must have :day by itself, without quotes; for a cast, write CAST(:day AS date)")
    return value


_SOURCE = Section(
    kind=choice(*(layout.kind for layout in LAYOUTS)), query=text(_query), time_limit_seconds=whole_number(1, 86_400)
)


class _Sources(Section):
    """The CSD names its own."""

    def __contains__(self, key: object) -> bool:
        return True

    def __missing__(self, _name: str) -> object:
        return _SOURCE


KEYS = _Sources()


def faults(settings: Settings) -> Iterator[tuple[str, str]]:
    for name, source in settings.sources.items():
        if not _NAME.fullmatch(name):
            yield (
                f"sources.{name}",
                "a source's name has up to 30 small letters, digits and _, and starts with a letter",
            )
        elif not (source.kind and source.query):
            yield f"sources.{name}", f"[sources.{name}] needs kind and query"
        elif source.kind == "instructions" and "day" not in sql(source.query).compile().params:
            yield f"sources.{name}", f"the query of [sources.{name}] must choose its business day with :day"
