"""The kinds of input file, and their columns."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from dataclasses import field as attribute
from datetime import date, time
from typing import Literal, NamedTuple

from app.formats.readers import amounts, reasons
from app.language import label
from app.rules import codes, identifiers
from app.rules.enums import ParticipantKind, PenaltyStatus
from app.rules.money import is_currency

Type = Literal["id", "text", "code", "flag", "date", "time", "timestamp", "number", "signed", "booked", "count"]
# A booked number is a signed one that may be marked DR or CR. It then begins with - or +.
NUMBERS = ("number", "signed", "booked")
PART = "+"  # in the name of a column's later parts, as in type+1
SIDES = ("deliverer", "receiver")
PAIR_KEY = ["business_day", "sss", "match_id"]
Value = str | bool | date | time


class Field(NamedTuple):
    name: str
    type: Type
    # "value": every row needs one. "column": the header needs it, but a cell may be empty.
    needs: Literal["value", "column"] | None = None
    parse: Callable[[str], str] | None = None  # for a code
    default: Value | None = None
    may_have_time: bool = False  # for a date


def without_side(name: str) -> str:
    return name.removeprefix("deliverer_").removeprefix("receiver_")


@dataclass(frozen=True)
class Layout:
    kind: str
    title: str
    fields: tuple[Field, ...]
    # Other names that columns go by, or those of their parts; and other codes in them. See `mapping`.
    columns: Mapping[str, tuple[str, ...]] = attribute(default_factory=dict, compare=False)
    codes: Mapping[str, Mapping[str, str]] = attribute(default_factory=dict, compare=False)
    constants: Mapping[str, str] = attribute(default_factory=dict, compare=False)
    dated_by: str | None = None  # the column that a day can stand in for
    day: date | None = attribute(default=None, compare=False)
    sided: tuple[Field, ...] = ()  # the columns for one leg, in a file with a row for each pair

    @property
    def all_fields(self) -> tuple[Field, ...]:
        return (*self.fields, *self.sided)

    @property
    def required(self) -> list[str]:
        return [field.name for field in self.fields if field.needs]


def one_of(allowed: Collection[str], what: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if (code := text.upper()) not in allowed:
            if len(allowed) > 8:
                raise ValueError(label("is not {what}", what=what))
            raise ValueError(label("is not {what}: use {options}", what=what, options=", ".join(allowed)))
        return code

    return parse


def _closed(text: str) -> str:
    code = text.upper()
    if code in ("ALL", "FOP", "APMT") or is_currency(code) or re.fullmatch("[A-Z0-9]{4}", code):
        return code
    raise ValueError("is not ALL, FOP, APMT, a currency or a MIC")


def _system(text: str) -> str:
    if len(text) > 35 or not text.isprintable():
        raise ValueError("is not a settlement system's name of at most 35 characters")
    return text.upper()


def _flags(text: str) -> str:
    return " ".join(sorted({one_of(codes.FLAGS, "a list of known flags")(word) for word in text.split()}))


def _reference(text: str) -> str:
    if not re.fullmatch("[A-Za-z0-9]{1,16}", text):
        raise ValueError("is not a reference of at most 16 letters and digits")
    return text.upper()


def _price_currency(text: str) -> str:
    currency = amounts.hundredths_of(text)
    return currency + amounts.IN_HUNDREDTHS if currency else identifiers.currency(text)


def isin_like(text: str) -> str:
    """For a public list. A wrong check digit there matches no instrument, and is no reason to refuse the rest."""
    if not re.fullmatch("[A-Z]{2}[A-Z0-9]{9}[0-9]", text.upper()):
        raise ValueError("is not an ISIN (12 letters and digits)")
    return text.upper()


PARTICIPANTS = Layout(
    "participants",
    "participants",
    (
        Field("bic", "code", "value", identifiers.bic),
        Field("name", "text", "value"),
        Field("lei", "code", parse=identifiers.lei),
        Field("kind", "code", parse=one_of(codes.PARTICIPANT_KINDS, "a kind"), default=ParticipantKind.PARTICIPANT),
        Field("insolvent_from", "date"),
        Field("securities_account", "id"),
        Field("message_format", "code", parse=one_of(codes.MESSAGE_FORMATS, "a format of messages")),
    ),
)
CASH_ACCOUNT = "cash_account_"  # followed by a currency

CLOSURES = Layout("closures", "closures", (Field("date", "date", "value"), Field("closed", "code", "value", _closed)))

INSTRUMENTS = Layout(
    "instruments",
    "instruments",
    (
        Field("isin", "code", "value", identifiers.isin),
        Field("cfi", "code", "value", identifiers.cfi),
        Field("name", "text"),
        Field("currency", "code", parse=_price_currency),
        Field("valid_from", "date"),
        Field("liquid", "flag", default=False),
        Field("in_scope", "flag"),
        Field("third_country", "flag", default=False),
        Field("quotation", "code", parse=one_of(("UNIT", "PERCENT"), "a quotation")),
        Field("default_price", "number"),
        Field("price_market", "code", parse=identifiers.mic),
    ),
)

PRICES = Layout(
    "prices",
    "prices",
    (
        Field("date", "date", "value", may_have_time=True),
        Field("isin", "code", "value", identifiers.isin),
        Field("price", "number", "column"),
        Field("currency", "code", "value", _price_currency),
        Field("mic", "code", parse=identifiers.mic),
    ),
    dated_by="date",
)

CASH_RATES = Layout(
    "cash_rates",
    "cash rates",
    (
        Field("valid_from", "date", "value"),
        Field("currency", "code", "value", identifiers.currency),
        Field("annual_rate", "signed", "value"),
    ),
)

# The ECB's table has one more column for each currency.
EXCHANGE_RATES = Layout("exchange_rates", "exchange rates", (Field("date", "date", "value"), Field("base", "code")))

# The ECB's data portal. A download may instead have a column for each series, with the key in its heading.
ECB_SERIES = Layout(
    "ecb_series",
    "the ECB's series",
    (
        Field("time_period", "date", "value"),
        Field("obs_value", "signed"),
        *(Field(name, "code") for name in ("key", "freq", "currency", "currency_denom", "exr_type", "exr_suffix")),
    ),
)

_OF_A_LEG = (
    Field("business_day", "date", "value"),
    Field("instruction_id", "id", "value"),
    Field("match_id", "id", "column"),
    Field("participant", "code", "value", identifiers.bic),
    Field("type", "code", "value", one_of(codes.INSTRUCTION_TYPES, "an instruction type")),
    Field("isin", "code", "column", identifiers.isin),
    Field("isd", "date", "value"),
    Field("trade_date", "date", may_have_time=True),
    Field("quantity", "number", "column"),
    Field("amount", "number", "column"),
    Field("currency", "code", "column", identifiers.currency),
    Field("settled_quantity", "number"),
    Field("settled_amount", "number"),
    Field("status", "code", "value", one_of(codes.STATUSES, "a status")),
    Field("reason", "code", "column", reasons.parse),
    Field("entered_at", "timestamp", "value"),
    Field("matched_at", "timestamp", "column"),
    Field("cut_off", "time"),
    Field("already_matched", "flag", default=False),
    Field("late_party", "flag", default=False),
    Field("buy_in_remainder", "flag", default=False),
    Field("exempt", "flag", default=False),
    Field("cross_csd", "flag", default=False),
    Field(
        "transaction_type",
        "code",
        None,
        one_of(codes.TRANSACTION_TYPES, "an ISO transaction type"),
        "TRAD",
    ),
    Field("place_of_trade", "code", parse=identifiers.mic),
    Field("place_of_clearing", "code", parse=identifiers.bic),
    Field("calculated_by", "code", parse=identifiers.bic),
    Field("account", "id"),
    Field("account_type", "id"),
    Field("participant_ref", "id"),
    Field("restriction", "id"),
    Field("sss", "code", parse=_system, default=""),
    Field("closing_date", "date"),
    Field("instructing_party", "code", parse=identifiers.bic),
    Field("counterparty", "text"),  # a BIC where it is used: see `lone_legs`
    Field("counterparty_csd", "code", parse=identifiers.bic),
)
INSTRUCTIONS = Layout(
    "instructions",
    "instructions",
    _OF_A_LEG,
    dated_by="business_day",
    sided=tuple(
        field._replace(name=f"{side}_{field.name}", needs=None, default=None)
        for side in SIDES
        for field in _OF_A_LEG
        if field.name not in PAIR_KEY
    ),
)

FOREIGN_PENALTIES = Layout(
    "foreign_penalties",
    "another CSD's penalties",
    (
        Field("calculated_by", "code", "value", identifiers.bic),
        Field("reference", "code", "value", _reference),
        Field("business_day", "date", "value"),
        Field("type", "code", "value", one_of(codes.PENALTY_TYPES, "a penalty type")),
        Field(
            "status",
            "code",
            parse=one_of((PenaltyStatus.ACTIVE, PenaltyStatus.REMOVED), "a status"),
            default=PenaltyStatus.ACTIVE,
        ),
        Field("revision", "count", default="1"),
        Field("method", "code", parse=one_of(codes.METHODS, "a method"), default=""),
        Field("payer", "code", "value", identifiers.bic),
        Field("payee", "code", "value", identifiers.bic),
        Field("match_id", "id", default=""),
        Field("instruction_id", "id"),
        Field("isin", "code", parse=identifiers.isin),
        Field("days", "count", default="1"),
        Field("currency", "code", "value", identifiers.currency),
        Field("amount", "number", "value"),
        Field("flags", "code", parse=_flags, default=""),
    ),
)

MARKETS = Layout(
    "markets",
    "market identifier codes",
    (
        Field("mic", "code", "value", identifiers.mic),
        Field("operating_mic", "code", "value", identifiers.mic),
        Field("expiry_date", "date"),
    ),
)

EXEMPTIONS = Layout(
    "exemptions",
    "exempted shares",
    (
        Field("isin", "code", "value", isin_like),
        Field("exemption_start_date", "date", "value"),
        Field("exemption_end_date", "date"),
        Field("replaced_on", "date"),
        Field("country", "code", parse=identifiers.country),
    ),
    # The names of the fields in ESMA's register.
    {
        "isin": ("shs_isin",),
        "exemption_start_date": ("shs_exemptionStartDate",),
        "exemption_end_date": ("shs_exemptionEndDateStr",),
        "replaced_on": ("shs_modificationBDate",),
        "country": ("shs_countryCode",),
    },
)

LAYOUTS = (
    PARTICIPANTS,
    CLOSURES,
    INSTRUMENTS,
    PRICES,
    CASH_RATES,
    EXCHANGE_RATES,
    INSTRUCTIONS,
    FOREIGN_PENALTIES,
    MARKETS,
    EXEMPTIONS,
)
MAPPED = (PARTICIPANTS, CLOSURES, INSTRUMENTS, PRICES, CASH_RATES, INSTRUCTIONS, FOREIGN_PENALTIES)
TITLES = {layout.kind: layout.title for layout in LAYOUTS} | {
    "listings": "FIRDS listings",
    "liquidity": "FITRS liquidity",
    "t2s_lists": "T2S's lists",
}
# FIRDS is sifted by the instruments and prices, and ESMA's files reach no day that is loaded before them.
LOADING_ORDER = (
    "participants", "closures", "markets", "instruments", "prices", "cash_rates", "exchange_rates",
    "listings", "liquidity", "exemptions", "instructions", "foreign_penalties",
)  # fmt: skip
