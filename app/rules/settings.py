"""A CSD's settings, and their dated versions. The defaults are part of the public interface."""

from collections.abc import Sequence
from datetime import date, time
from decimal import Decimal
from functools import cached_property
from typing import Literal
from zoneinfo import ZoneInfo

from msgspec import Struct
from msgspec.structs import replace

from app.rules import dated_rates, rates
from app.rules.billing import Billing
from app.rules.brand import Brand
from app.rules.buy_in_periods import BuyInPeriods
from app.rules.dated_rates import DatedRates, Rate
from app.rules.doubts import Thresholds
from app.rules.money import Rounding
from app.rules.sign_in import Provider, Sessions

DEFAULT_CUT_OFFS = {"FOP": time(18, 30), "APMT": time(17)}


class TimetableDays(Struct, frozen=True):
    """Penalty business days of the next month (KDPW IX, XI; payment moved from 17 to 18 in April 2023)."""

    appeals: int = 10
    csd_appeals: int = 11
    adjustments: int = 12
    report: int = 14
    instructions: int = 15
    payment: int = 18


class Mail(Struct, frozen=True):
    """Without a host, no mail is sent. The password is not a setting: it comes from CSDR_SMTP_PASSWORD."""

    host: str | None = None
    port: int = 587
    security: Literal["starttls", "tls", "none"] = "starttls"
    username: str | None = None
    sender: str | None = None
    portal_url: str | None = None


class Api(Struct, frozen=True):
    requests_per_minute: int = 600  # for each user


class Efficiency(Struct, frozen=True):
    shortfall: Literal["relative", "points"] = "relative"  # how the 15% of RTS 39 is read
    fewest_peers: int = 5  # other firms, below which a participant's rank is withheld
    supervisor: str = "The competent authority"
    target_by_count: Decimal | None = None  # the settlement efficiency that the CSD aims at, in percent
    target_by_value: Decimal | None = None


class Mapping(Struct, frozen=True):
    """How the CSD's own extract of one kind differs from the standard file."""

    columns: dict[str, tuple[str, ...]] = {}  # by standard name: the extract's column, or those of its parts
    codes: dict[str, dict[str, str]] = {}  # by column and the extract's code: the standard one
    constants: dict[str, str] = {}  # by standard name: the value of a column that the extract lacks
    file_name: str | None = None  # a pattern that gives the day, such as FAILS_{YYYYMMDD}*.csv


class Source(Struct, frozen=True):
    """A query on one of the CSD's own databases. Its URL is not a setting: it comes from CSDR_SOURCE_<NAME>_URL."""

    kind: str = ""
    query: str = ""
    time_limit_seconds: int = 600


class Settings(Struct, frozen=True):
    name: str
    bic: str
    lei: str | None = None
    country: str | None = None
    timezone: str = "Europe/Brussels"
    language: str = "en"  # of participants' users who have not chosen one
    sandbox: bool = False
    platform: Literal["T2S"] | None = None  # that calculates the penalties; by default the portal does
    activation: date = date(2022, 2, 1)
    scope: Literal["listed", "firds"] = "listed"  # what says whether an instrument is traded in the EU
    currencies: tuple[str, ...] = ("EUR",)
    default_currency: str = "EUR"
    holidays: tuple[date, ...] = ()
    day_ends: time = time(21)
    daily_report_due: time | None = None  # on the next business day; by default that of `report_deadline`
    rounding: Rounding = "half-up"
    sme_markets: tuple[str, ...] = ()
    exempt_transaction_types: tuple[str, ...] = ("CORP", "REAL")  # ECSDA 3.1, 3.2
    disclose_prices: bool = False
    mail: Mail = Mail()
    sessions: Sessions = Sessions()
    sso: dict[str, Provider] = {}
    api: Api = Api()
    ccp_collected_from: date = date(2024, 9, 2)
    buy_ins: Literal["indicative", "mandatory"] = "indicative"
    buy_ins_from: date | None = None
    cut_offs: dict[str, time] = {}
    timetable: TimetableDays = TimetableDays()
    billing: Billing = Billing()
    buy_in_periods: BuyInPeriods = BuyInPeriods()
    efficiency: Efficiency = Efficiency()
    rates: dict[str, Decimal] = {}
    dated_rates: tuple[DatedRates, ...] = ()  # [[rates]] in the file
    mapping: dict[str, Mapping] = {}
    sources: dict[str, Source] = {}
    doubts: Thresholds = Thresholds()
    brand: Brand = Brand()

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def cut_off(self, currency: str | None) -> time:
        """The cut-off against payment in a currency, or free of payment where there is none."""
        kind = "APMT" if currency else "FOP"
        if currency in self.cut_offs:
            return self.cut_offs[currency]
        return self.cut_offs.get(kind, DEFAULT_CUT_OFFS[kind])

    def rates_on(self, day: date) -> dict[str, Rate]:
        """The security rate of each category: a dated one, else that of [rates], else the law's."""
        undated = {**rates.table_on(day).basis_points, **self.rates}
        return {name: Rate(value) for name, value in undated.items()} | dated_rates.in_force(self.dated_rates, day)


# No penalty and no count of fails depends on these, so changing one recalculates nothing. Any other key does.
UNREAD_BY_PENALTIES = frozenset(
    {
        "name", "lei", "country", "sandbox", "disclose_prices", "mail", "sessions", "sso", "api", "ccp_collected_from",
        "buy_ins", "buy_ins_from", "timetable", "billing", "buy_in_periods", "efficiency", "mapping",
        "sources", "doubts", "daily_report_due", "brand", "language",
    }
)  # fmt: skip


class SettingsHistory:
    """Versions in the order of their application. Each governs every day from its date on.

    Dated rates carry their own dates, so those of the version applied last hold in all.
    """

    def __init__(self, versions: Sequence[tuple[date, Settings]]) -> None:
        dated = versions[-1][1].dated_rates
        self.versions = tuple((valid_from, replace(each, dated_rates=dated)) for valid_from, each in versions)

    @property
    def latest(self) -> Settings:
        return self.versions[-1][1]

    def on(self, day: date) -> Settings:
        for valid_from, settings in reversed(self.versions):
            if valid_from <= day:
                return settings
        return self.versions[0][1]

    @property
    def turning_days(self) -> set[date]:
        """The days on which a version or a dated rate begins."""
        return {day for day, _ in self.versions} | {entry.valid_from for entry in self.latest.dated_rates}

    def first_other_rule(self, other: "SettingsHistory") -> date | None:
        """The first day for which the two could give different penalties."""
        days = sorted(self.turning_days | other.turning_days)
        return next((day for day in days if self._rules_on(day) != other._rules_on(day)), None)

    def rule_versions(self, day: date) -> list[int]:
        """The places of the versions that changed a rule on or before a day, dated rates aside."""
        return [place for place, since in self._rule_changes.items() if since <= day]

    @cached_property
    def _rule_changes(self) -> dict[int, date]:
        changes, before = {0: self.versions[0][0]}, SettingsHistory(self.versions[:1])
        for place in range(1, len(self.versions)):
            after = SettingsHistory(self.versions[: place + 1])
            days = sorted(day for day, _ in after.versions if day >= self.versions[place][0])
            if other := [day for day in days if after._rules_on(day) != before._rules_on(day)]:
                changes[place] = other[0]
            before = after
        return changes

    def _rules_on(self, day: date) -> list[object]:
        settings = self.on(day)
        names = set(settings.__struct_fields__) - UNREAD_BY_PENALTIES - {"rates", "dated_rates"}
        return [settings.rates_on(day), *(getattr(settings, name) for name in sorted(names))]
