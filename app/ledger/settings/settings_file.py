"""Reads `csd.toml`."""

import difflib
import re
import tomllib
from collections.abc import Callable, Collection
from decimal import Decimal
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import msgspec

from app import catalogues
from app.formats.readers.delimited import to_utf8
from app.formats.readers.faults import BadFile, Fault, Faults, Unreadable, quoted
from app.home import home_path
from app.ledger.settings import (
    billing_keys,
    brand_keys,
    buy_in_periods_keys,
    doubt_keys,
    mapping_keys,
    rates_keys,
    sign_in_keys,
    source_keys,
)
from app.ledger.settings.setting_types import (
    Reader,
    Section,
    choice,
    day,
    flag,
    list_of,
    local_time,
    number,
    text,
    whole_number,
)
from app.rules import identifiers
from app.rules.codes import TRANSACTION_TYPES
from app.rules.email_address import email_address
from app.rules.money import is_currency
from app.rules.settings import DEFAULT_CUT_OFFS, Settings, TimetableDays

LARGEST_FILE = 256 << 10
_T2S_TIMETABLE = {"adjustments": 13, "instructions": 16}  # ECSDA 8.4 and 10.1.1


def _time_zone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError(f"is not an IANA time zone{_nearest(name, available_timezones())}")
    return name


def _language(code: str) -> str:
    if code not in (known := catalogues.of(home_path())):
        raise ValueError(f"is not a language of this installation: use one of {', '.join(known)}")
    return code


def _transaction_type(code: str) -> str:
    if code.upper() not in TRANSACTION_TYPES:
        raise ValueError(f"is not an ISO 20022 transaction type{_nearest(code, TRANSACTION_TYPES)}")
    return code.upper()


def _web_address(value: str) -> str:
    if not re.fullmatch(r"https?://[!-~]+", value):
        raise ValueError("must start with https://")
    return value.rstrip("/")


def _target(value: object) -> Decimal:
    if not 50 <= (target := number(value)) <= 100 or target != round(target, 2):
        raise ValueError("must be the percent of instructions that settle, from 50 to 100, such as 97.5")
    return target


class _CutOffs(Section):
    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or is_currency(str(key))

    def __missing__(self, _currency: str) -> Reader:
        return local_time


KEYS: dict[str, Reader | Section] = {
    "name": text(),
    "bic": text(identifiers.bic),
    "lei": text(identifiers.lei),
    "country": text(identifiers.country),
    "timezone": text(_time_zone),
    "language": text(_language),
    "sandbox": flag,
    "platform": choice("T2S"),
    "activation": day,
    "scope": choice("listed", "firds"),
    "currencies": list_of(text(identifiers.currency)),
    "default_currency": text(identifiers.currency),
    "holidays": list_of(day),
    "day_ends": local_time,
    "daily_report_due": local_time,
    "rounding": choice("half-up", "up"),
    "sme_markets": list_of(text(identifiers.mic)),
    "exempt_transaction_types": list_of(text(_transaction_type)),
    "disclose_prices": flag,
    "mail": Section(
        host=text(),
        port=whole_number(1, 65535),
        security=choice("starttls", "tls", "none"),
        username=text(),
        sender=text(email_address),
        portal_url=text(_web_address),
    ),
    "sessions": sign_in_keys.SESSIONS,
    "sso": sign_in_keys.PROVIDERS,
    "api": Section(requests_per_minute=whole_number(20, 1_000_000)),
    "ccp_collected_from": day,
    "buy_ins": choice("indicative", "mandatory"),
    "buy_ins_from": day,
    "cut_offs": _CutOffs(FOP=local_time, APMT=local_time),
    "timetable": Section(dict.fromkeys(TimetableDays.__struct_fields__, whole_number(1, 40))),
    "brand": brand_keys.KEYS,
    "billing": billing_keys.KEYS,
    "buy_in_periods": buy_in_periods_keys.KEYS,
    "efficiency": Section(
        shortfall=choice("relative", "points"),
        fewest_peers=whole_number(3, 100),
        supervisor=text(),
        target_by_count=_target,
        target_by_value=_target,
    ),
    "mapping": mapping_keys.KEYS,
    "sources": source_keys.KEYS,
    "doubts": doubt_keys.KEYS,
    "rates": rates_keys.PLAIN,
}


def _nearest(word: str, known: Collection[str]) -> str:
    by_lower = {name.lower(): name for name in known}
    found = difflib.get_close_matches(word.lower(), by_lower, 1, cutoff=0)
    return f"; the nearest is {by_lower[found[0]]}"


def read_settings(path: Path) -> Settings:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise Unreadable(f"is larger than the limit of {LARGEST_FILE >> 10} KiB")
        return parse_settings(to_utf8(data, None)[0].decode(), str(path))
    except OSError as error:
        raise BadFile(str(path), [Fault(None, None, f"cannot be read: {error.strerror}")]) from None
    except Unreadable as error:
        raise BadFile(str(path), [error.fault]) from None


def parse_settings(source: str, name: str) -> Settings:
    settings, faults = parse_keys(source, name), Faults(name)
    _check_together(settings, _reporter(source, faults))
    faults.raise_if_any()
    return settings


def _reporter(source: str, faults: Faults, start: int = 0) -> Callable[[str, str], None]:
    """Adds a fault at the first line from `start` that has its key."""

    def fault(key: str, cause: str) -> None:
        found = re.compile(rf"^[ \t]*\[{{0,2}}\"?{re.escape(key)}\"?[ \t]*[=\]]", re.M).search(source, start)
        faults.add(source.count("\n", 0, found.start()) + 1 if found else None, None, cause)

    return fault


def parse_keys(source: str, name: str) -> Settings:
    """Checks each key by itself, but not whether they fit together."""
    try:
        document = tomllib.loads(source, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise BadFile(name, [Fault(None, None, f"is not valid TOML: {error}")]) from None
    faults = Faults(name)
    rates = _read_dated_rates(document, source, faults)
    values = _read_table(document, KEYS, _reporter(source, faults)) | rates
    for key in ("name", "bic"):
        if key not in document:
            faults.add(None, None, f"{key} is required")
    faults.raise_if_any()
    currencies = values.get("currencies") or ("EUR",)
    values.setdefault("default_currency", "EUR" if "EUR" in currencies else currencies[0])
    values["cut_offs"] = DEFAULT_CUT_OFFS | values.get("cut_offs", {})
    if values.get("platform"):
        values["timetable"] = _T2S_TIMETABLE | values.get("timetable", {})
    return msgspec.convert(values, Settings)


def _read_dated_rates(document: dict[str, Any], source: str, faults: Faults) -> dict[str, Any]:
    """Takes [[rates]] out of the document. A plain [rates] table stays, to be read like any other."""
    entries = document.get("rates")
    if isinstance(entries, dict) and {"from", "source"} & set(entries):
        _reporter(source, faults)("rates", "for rates with a date and a source, write [[rates]] in place of [rates]")
        faults.raise_if_any()
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        return {}
    del document["rates"]
    starts = [found.start() for found in re.finditer(r"^[ \t]*\[\[[ \t]*rates", source, re.M)]
    reporters = [_reporter(source, faults, start) for start in (starts + [0] * len(entries))[: len(entries)]]
    read = [_read_table(entry, rates_keys.ENTRY, fault) for entry, fault in zip(entries, reporters, strict=True)]
    faults.raise_if_any()
    return rates_keys.from_entries(read, lambda place, cause: reporters[place]("rates", cause))


def _read_table(table: dict[str, Any], keys: dict[str, Any], fault: Callable[[str, str], None]) -> dict[str, Any]:
    values = {}
    for key, value in table.items():
        if key not in keys:
            misplaced = keys is not KEYS and key in KEYS
            hint = "; it belongs above the first [table]" if misplaced else _nearest(key, keys)
            fault(key, f"{quoted(key)} is not a setting here{hint}")
        elif not isinstance(keys[key], Section):
            try:
                values[key] = keys[key](value)
            except ValueError as error:
                fault(key, f"{key} {error}")
        elif isinstance(value, dict):
            values[key] = _read_table(value, keys[key], fault)
        else:
            fault(key, f"{key} must be a [{key}] table")
    return values


def _check_together(settings: Settings, fault: Callable[[str, str], None]) -> None:
    if settings.default_currency not in settings.currencies:
        fault("default_currency", f"default_currency {settings.default_currency} is not in currencies")
    for key, cut_off in settings.cut_offs.items():
        if cut_off > settings.day_ends:
            fault(key, f"the {key} cut-off, {cut_off:%H:%M}, is after day_ends, {settings.day_ends:%H:%M}")
    numbers = msgspec.structs.astuple(settings.timetable)
    if list(numbers) != sorted(numbers):
        fault(
            "timetable",
            f"the timetable's days must not go backwards: {', '.join(TimetableDays.__struct_fields__)}",
        )
    for key, cause in (*sign_in_keys.faults(settings), *source_keys.faults(settings)):
        fault(key, cause)
    if settings.mail.host and not (settings.mail.sender and settings.mail.portal_url):
        fault("mail", "[mail] needs sender and portal_url beside host")
    if settings.mail.username and settings.mail.security == "none":
        fault("security", 'a username needs security = "starttls" or "tls", or the password would travel in clear')
    if settings.buy_ins == "mandatory" and settings.buy_ins_from is None:
        fault("buy_ins", 'buy_ins = "mandatory" needs buy_ins_from')
