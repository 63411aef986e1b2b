"""Which report is meant, and what staff write for it."""

import re
from datetime import date
from typing import NamedTuple

import msgspec
from sqlalchemy import ColumnElement, Connection, Table, and_, select

from app.errors import Refusal
from app.features.efficiency.figures import Selection, systems
from app.features.supervision.tables import fail_report_texts
from app.home import Act
from app.rules.calendar import Calendar
from app.rules.efficiency import annual_due, monthly_due
from app.rules.email_address import email_address
from app.rules.month import Month
from app.site.accounts import audit
from app.site.forms import tidy

MONTHLY, ANNUAL, PUBLIC = "MONTHLY", "ANNUAL", "PUBLIC"
# What auth.100 and auth.101 can carry.
LONGEST = {"reasons": 2048, "measures": 2048, "name": 140, "function": 140, "phone": 35, "email": 254}


class Subject(NamedTuple):
    kind: str
    last: Month
    sss: str

    @classmethod
    def of_year(cls, kind: str, year: int, sss: str) -> "Subject":
        return cls(kind, Month(year, 12), sss)

    @classmethod
    def of_period(cls, kind: str, period: str, sss: str) -> "Subject":
        return cls(kind, Month.parse(period if kind == MONTHLY else f"{period}-12"), sss)

    @property
    def period(self) -> str:
        return str(self.last if self.kind == MONTHLY else self.last.year)

    @property
    def selection(self) -> Selection:
        return Selection(self.last, 1 if self.kind == MONTHLY else 12, sss=self.sss)

    @property
    def name(self) -> str:
        when = self.last.name if self.kind == MONTHLY else self.period
        return f"{self.kind.lower()} report for {when}" + f" of {self.sss}" * bool(self.sss)

    @property
    def file_name(self) -> str:
        return re.sub(r"[^A-Za-z0-9-]+", "-", f"fails-{self.kind.lower()}-{self.period}-{self.sss}").strip("-")

    @property
    def message(self) -> str | None:
        return {MONTHLY: "auth.100", ANNUAL: "auth.101"}.get(self.kind)

    def due(self, calendar: Calendar) -> date | None:
        """RTS 15 sets no day for the public report."""
        if self.kind == MONTHLY:
            return monthly_due(self.last, calendar)
        return annual_due(self.last.year) if self.kind == ANNUAL else None

    @property
    def key(self) -> dict[str, str]:
        return {"kind": self.kind, "period": self.period, "sss": self.sss}

    def is_in(self, table: Table) -> ColumnElement[bool]:
        return and_(*(table.c[name] == value for name, value in self.key.items()))


def one_system(connection: Connection, named: str | None) -> str:
    """The system named, or the only one. The empty name is that of rows without `sss`."""
    known = systems(connection) or [""]
    if named is None and len(known) == 1:
        return known[0]
    if named is not None and named.upper() in known:
        return named.upper()
    cause = "There is one report for each settlement system" if named is None else f"No day of {named!r} is loaded"
    raise Refusal(f"{cause}. Give --sss as one of {', '.join(map(repr, known))}.")


class Texts(msgspec.Struct, frozen=True):
    """Stored as JSON. The last four are of the person responsible."""

    reasons: str = ""
    measures: str = ""
    name: str = ""
    function: str = ""
    phone: str = ""
    email: str = ""


def phone_number(text: str) -> str:
    """As ISO 20022 writes it: +48-221234567."""
    found = re.fullmatch(r"(?:\+|00)([0-9]{1,3})[ -]([0-9 ()./-]+)", text)
    digits = re.sub(r"[^0-9]", "", found[2].replace("(0)", "")) if found else ""
    if not found or not 4 <= len(digits) <= 14:
        raise ValueError("is not a phone number with its country code set apart, like +48 22 123 45 67")
    return f"+{found[1]}-{digits}"


def texts_of(connection: Connection, subject: Subject) -> Texts:
    """Until staff write any, the person responsible is the one last named."""
    latest = select(fail_report_texts.c.body).order_by(fail_report_texts.c.id.desc()).limit(1)
    if body := connection.scalar(latest.where(subject.is_in(fail_report_texts))):
        return msgspec.json.decode(body, type=Texts)
    body = subject.message and connection.scalar(latest.where(fail_report_texts.c.kind != PUBLIC))
    return msgspec.structs.replace(msgspec.json.decode(body or "{}", type=Texts), reasons="", measures="")


def write_texts(connection: Connection, act: Act, subject: Subject, **changes: str) -> None:
    for name, text in changes.items():
        changes[name] = text = tidy(text)
        try:
            if len(text) > LONGEST[name] or re.search("[\ud800-\udfff\ufffe\uffff]", text):
                raise ValueError(f"must be plain text of at most {LONGEST[name]:,} characters")
            if text and (parse := {"phone": phone_number, "email": email_address}.get(name)):
                changes[name] = parse(text)
        except ValueError as error:
            raise Refusal(f"The text for {name} {error}.") from None
    body = msgspec.json.encode(msgspec.structs.replace(texts_of(connection, subject), **changes)).decode()
    connection.execute(fail_report_texts.insert().values(**subject.key, body=body, at=act.at, actor=act.by))
    audit.record(connection, act, "fails_report.write", subject.name, ", ".join(changes))
