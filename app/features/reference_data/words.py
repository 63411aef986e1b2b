"""The settings in words, and what differs between two of their histories."""

from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from typing import NamedTuple

from app.ledger.settings.schedule import Key, values_of
from app.phrases import Term, Value
from app.phrases import settings as say
from app.rules.calendar import DAY
from app.rules.dated_rates import Rate
from app.rules.rates import CATEGORIES
from app.rules.settings import SettingsHistory
from app.rules.timetable import EVENTS

# By heading, the label of each key. That of a table or a list also stands for its members.
GROUPS = {
    "The CSD": {
        "name": "Name",
        "bic": "BIC",
        "lei": "LEI",
        "country": "Country",
        "timezone": "Time zone",
        "language": "Default language",
        "sandbox": "A test system",
        "currencies": "Currencies",
        "default_currency": "Default currency",
    },
    "Brand": {
        "brand.colour": "Colour",
        "brand.email": "Email for questions",
        "brand.phone": "Phone for questions",
        "brand.website": "Website",
        "brand.legal_notice": "Legal notice",
        "brand.terms": "Terms of use",
        "brand.privacy": "Privacy",
        "brand.accessibility": "Accessibility",
    },
    "Penalties": {
        "platform": "Calculated by",
        "activation": "Charged from",
        "scope": "An instrument is in scope",
        "rounding": "Each day's amount is rounded",
        "sme_markets": "SME growth markets",
        "exempt_transaction_types": "Exempt transaction types",
        "disclose_prices": "Participants see reference prices",
        "ccp_collected_from": "The CSD collects from CCPs since",
        "buy_ins": "Buy-ins",
        "buy_ins_from": "Buy-ins are mandatory from",
    },
    "Cut-offs": {
        "cut_offs.APMT": "Cut-off against payment",
        "cut_offs.FOP": "Cut-off free of payment",
        "cut_offs": "Cut-off in a currency",
        "day_ends": "End of the business day",
    },
    "Timetable": {
        **{f"timetable.{event}": label for event, label in EVENTS.items()},
        "billing.fund_by": "Payments are funded by",
    },
    "Costs": {
        "billing.costs": "Monthly cost",
        "billing.cost_currency": "Currency of the costs",
        "billing.cost_shared_equally": "Percent of the costs shared equally",
    },
    "Targets": {
        "efficiency.target_by_count": "Target efficiency by number, in percent",
        "efficiency.target_by_value": "Target efficiency by value, in percent",
    },
    "Statements and payments": {
        "billing.address": "Address",
        "billing.contact": "Contact",
        "billing.accounts": "The CSD's cash account",
        "billing.securities_accounts": "Securities account",
        "billing.message_formats": "Message format",
    },
}
_LABELS = {key: label for labels in GROUPS.values() for key, label in labels.items()}
_LABELS |= {"holidays": "Holiday", "rates": "Penalty rate"}
_CHOICES = {
    ("platform", None): "this portal",
    ("scope", "listed"): "if the instruments file says so",
    ("scope", "firds"): "if ESMA's FIRDS lists it",
    ("rounding", "half-up"): "to the nearest cent",
    ("rounding", "up"): "up to the next cent",
}


class Difference(NamedTuple):
    day: date
    key: Key
    label: str
    before: str
    after: str


def values_on(history: SettingsHistory, day: date) -> dict[Key, object]:
    """With the rates of that day, wherever they come from."""
    settings = history.on(day)
    return values_of(settings) | {Key(("rates", name)): rate for name, rate in settings.rates_on(day).items()}


def label_of(key: Key) -> str:
    """A technical key goes by its name in `csd.toml`."""
    if isinstance(key.member, str | date):
        return say.LABEL_OF(term=Term(_LABELS.get(str(key), str(key))), item=key.member)
    if str(key) in _LABELS:
        return say.LABEL(term=Term(_LABELS[str(key)]))
    if (table := ".".join(key.path[:-1])) in _LABELS:
        item = Term(CATEGORIES[key.path[-1]]) if table == "rates" else key.path[-1]
        return say.LABEL_OF(term=Term(_LABELS[table]), item=item)
    return str(key)


def clock(value: time) -> str:
    return value.isoformat("auto" if value.second else "minutes")


def worded(key: Key, value: object) -> str:
    if isinstance(value, Rate):
        rate, source = value
        return say.BASIS_POINTS_BY(rate=rate, source=source) if source else say.BASIS_POINTS(rate=rate)
    return say.VALUE(value=_value(key, value))


def _value(key: Key, value: object) -> Value:
    if key.member or isinstance(value, bool):
        return Term("yes" if value else "no")
    if isinstance(value, str | None) and (str(key), value) in _CHOICES:
        return Term(_CHOICES[str(key), value])
    if value is None:
        return Term("not set")
    if isinstance(value, list):
        return list(map(str, value))
    if isinstance(value, time):
        return clock(value)
    return value if isinstance(value, int | Decimal | date) else str(value)


def _between(day: date, was: dict[Key, object], now: dict[Key, object]) -> list[Difference]:
    keys = [key for key in now | was if was.get(key) != now.get(key)]
    return [Difference(day, key, label_of(key), worded(key, was.get(key)), worded(key, now.get(key))) for key in keys]


def changes_after(history: SettingsHistory, day: date) -> Iterator[Difference]:
    for later in sorted(each for each in history.turning_days if each > day):
        yield from _between(later, values_on(history, later - DAY), values_on(history, later))


def differences(old: SettingsHistory, new: SettingsHistory) -> Iterator[Difference]:
    """Each on the day when it begins."""
    already: set[tuple[Key, str, str]] = set()
    for day in sorted(old.turning_days | new.turning_days):
        found = [] if old.on(day) == new.on(day) else _between(day, values_on(old, day), values_on(new, day))
        yield from (each for each in found if (each.key, each.before, each.after) not in already)
        already = {(each.key, each.before, each.after) for each in found}


def described(history: SettingsHistory, day: date) -> tuple[dict[str, list[tuple[str, str]]], list[tuple[str, str]]]:
    """Labels and values by heading; and the technical keys. Holidays and rates have pages of their own."""
    rest = {Key(("platform",)): None} | values_of(history.on(day))
    groups: dict[str, list[tuple[str, str]]] = {}
    for heading, labels in GROUPS.items():
        lines = groups[heading] = []
        for name, label in labels.items():
            own = {key: rest.pop(key) for key in list(rest) if name in (str(key), ".".join(key.path[:-1]))}
            if members := [str(key.member) for key in own if key.member]:
                lines.append((label, ", ".join(members)))
            else:
                lines += [(label_of(key), worded(key, value)) for key, value in own.items()]
    technical = [(key, value) for key, value in rest.items() if key.path[0] not in ("holidays", "rates")]
    return groups, [(label_of(key), worded(key, value)) for key, value in technical]
