"""An instrument from day to day, by the CSD's own rows and by ESMA's registers (KDPW IV.2)."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple, Protocol, TypeVar

from app.rules.book import Instrument
from app.rules.calendar import DAY
from app.rules.month import ALWAYS
from app.rules.settings import SettingsHistory

NO_VENUE = ""  # the MIC of a listing that says that a whole set of full files lacks the instrument


class Own(NamedTuple):
    valid_from: date
    instrument: Instrument
    manual: bool = False
    scope_unstated: bool = False


class Listing(NamedTuple):
    """FIRDS: the days on which the instrument is traded on one venue. An open end is None."""

    valid_from: date
    reported: str
    mic: str
    cfi: str | None
    currency: str | None
    first_day: date | None
    last_day: date | None
    # True for a delta on an instrument whose other venues no full file has given. Release 0.1.0 stored None.
    partial: bool | None = None
    market: str | None = None  # the relevant trading venue


class Liquidity(NamedTuple):
    valid_from: date
    reported: str
    liquid: bool
    market: str | None = None  # the most relevant market in terms of liquidity


class Exemption(NamedTuple):
    valid_from: date
    reported: str
    first_day: date | None
    last_day: date | None


class Statement(Protocol):
    @property
    def valid_from(self) -> date: ...
    @property
    def reported(self) -> str: ...


S = TypeVar("S", bound=Statement)


def in_force(statements: Sequence[S], day: date) -> S | None:
    """Of those that apply by that day, the last that ESMA made, in whatever order they were loaded."""
    applying = [each for each in statements if each.valid_from <= day]
    return max(applying, key=lambda each: (each.reported, each.valid_from), default=None)


def _covers(period: Listing | Exemption, day: date) -> bool:
    return (period.first_day or ALWAYS) <= day <= (period.last_day or date.max) and period.last_day != ALWAYS


def _by_firds(listings: Sequence[Listing], known_on: date, day: date) -> dict[str, Any]:
    mics = sorted({each.mic for each in listings})
    venues = [found for mic in mics if (found := in_force([each for each in listings if each.mic == mic], known_on))]
    if not venues:
        return {}
    latest = max((each for each in venues if each.cfi), key=lambda each: each.reported, default=None)
    sources = {each.partial for each in listings if each.valid_from <= known_on}
    # A delta speaks only of the venues that it names, so that their end may leave the scope open: None.
    in_scope = any(_covers(each, day) for each in venues) or (
        False if False in sources or True not in sources else None
    )
    return {"in_scope": in_scope} | ({"cfi": latest.cfi} if latest else {})


def lacks(listings: Sequence[Listing], day: date) -> bool:
    """Whether a whole set of full files lacked the instrument, and no later file has given it a venue."""
    absence = in_force([each for each in listings if each.mic == NO_VENUE], day)
    later = [each for each in listings if absence and each.mic != NO_VENUE and each.reported >= absence.reported]
    return absence is not None and not _by_firds(later, day, day).get("in_scope")


def series(
    own: Sequence[Own],
    listings: Sequence[Listing],
    liquidity: Sequence[Liquidity],
    exemptions: Sequence[Exemption],
    settings: SettingsHistory | None = None,
) -> list[tuple[date, Instrument]]:
    """The latest word wins: the CSD's row from its date, then what FIRDS or FITRS says after that date.

    A share is exempt if either the CSD or the list says so. While a correction by staff is in force, it stands alone.
    FIRDS's first description of an instrument also serves for the earlier days that the CSD's rows leave without one.
    With `scope = "firds"` in the settings, FIRDS alone gives the scope wherever the CSD's row does not state it.
    """
    rows = {each.valid_from: each for each in own}
    periods: list[Listing | Exemption] = [*listings, *exemptions]
    days = {ALWAYS, *rows, *(each.valid_from for each in periods), *(each.valid_from for each in liquidity)}
    days |= {each.first_day for each in periods if each.first_day}
    days |= {each.last_day + DAY for each in periods if each.last_day}
    days |= {valid_from for valid_from, _ in settings.versions[1:]} if settings else set()
    venues = [each for each in listings if each.mic != NO_VENUE]
    first = min((each for each in listings if each.cfi), key=lambda each: each.valid_from, default=None)
    now = Instrument(first.cfi, first.currency, in_percent=first.cfi[0] == "D") if first and first.cfi else None
    said: dict[str, Any] = {}
    row, found = None, []
    for day in sorted(days):
        row = rows.get(day, row)
        firds = _by_firds(venues, max(day, first.valid_from) if first and not row else day, day)
        is_restated = any(each.valid_from == day for each in venues)
        news = {name: value for name, value in firds.items() if is_restated or said.get(name) != value}
        said = firds
        if news.get("in_scope", True) is None:
            news["in_scope"] = row.instrument.in_scope if row else True
        if (result := in_force(liquidity, day)) and result.valid_from == day:
            news["liquid"] = result.liquid
        if row and (row.manual or row.valid_from == day):
            now = row.instrument
        elif now:
            now = now._replace(**news)
        if now:
            exemption = None if row and row.manual else in_force(exemptions, day)
            shown = now._replace(third_country=True) if exemption and _covers(exemption, day) else now
            follows_firds = row and row.scope_unstated and settings and settings.on(day).scope == "firds"
            if follows_firds and (firds.get("in_scope") is False or lacks(listings, day)):
                shown = shown._replace(in_scope=False)
            found.append((day, shown))
    return found
