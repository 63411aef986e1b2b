"""The figures of one report to the supervisor or the public, and what stands in the way of sending it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import Connection, and_, func, or_, select

from app import wording
from app.features.billing.terms import latest_run
from app.features.efficiency import totals
from app.features.efficiency.figures import of
from app.features.efficiency.labels import in_words
from app.features.efficiency.queries import Rates
from app.features.supervision.texts import MONTHLY, PUBLIC, Subject, texts_of
from app.language import in_english
from app.ledger import archive
from app.ledger.closing import ADJUSTMENT
from app.ledger.entries import BY_T2S
from app.ledger.reference.queries import all_participants, load_calendar
from app.ledger.tables import penalties
from app.rules.apportioning import adding_up, in_cents
from app.rules.calendar import Calendar
from app.rules.efficiency import Figures, euro, has_ended, limits_on, ranking
from app.rules.enums import PenaltyFlag, PenaltyStatus
from app.rules.netting import HELD
from app.storage.scope import EVERYONE

Ranked = list[tuple[str, Figures]]
Cell = tuple[str, str, str, str]  # instrument, transaction, link and kind of instruction


class Coverage(NamedTuple):
    """Of a period that is only partly loaded."""

    first: date
    last: date
    loaded: int  # business days
    of: int


def _loaded_days(connection: Connection, subject: Subject) -> set[date]:
    batches = archive.in_force(connection, *subject.selection.bounds)
    return {batch.business_day for batch in batches if batch.sss == subject.sss}


def coverage(connection: Connection, calendar: Calendar, subject: Subject) -> Coverage | None:
    """None if every business day is loaded, or none is."""
    days = calendar.business_days(*subject.selection.bounds)
    loaded = sorted(_loaded_days(connection, subject).intersection(days))
    return Coverage(loaded[0], loaded[-1], len(loaded), len(days)) if 0 < len(loaded) < len(days) else None


@dataclass
class Report:
    """Worked out as it is asked, on the connection's snapshot."""

    connection: Connection
    subject: Subject
    now: datetime

    def __post_init__(self) -> None:
        self.wanted = self.subject.selection
        self.first, self.last = self.wanted.bounds
        self.calendar = load_calendar(self.connection)
        self.settings = self.calendar.settings.on(max(self.last, self.calendar.local_date(self.now)))
        self.rates = Rates(self.connection, EVERYONE, self.wanted, self.settings)
        self.reader = self.rates.reader
        self.texts = texts_of(self.connection, self.subject)
        self.firms = all_participants(self.connection)
        self.figures = in_cents(self.rates.figures)

    @property
    def system(self) -> str:
        return self.subject.sss or self.settings.bic

    def by(self, column: str) -> dict[str, Figures]:
        """By currency, instrument or transaction."""
        if column == "transaction":
            rows = of(self.reader.of_csd(totals.REST, self.wanted), column)
        else:
            rows = self.reader.of_csd(totals.DAY, self.wanted).with_columns(key=column)
        return adding_up(self.reader.tally(rows, self.last, "key"))

    @cached_property
    def top_participants(self) -> tuple[Ranked, Ranked]:
        found = self.reader.tally(self.reader.of_csd(totals.FIRM, self.wanted), self.last, "participant")
        places = limits_on(self.last).top_participants
        return _rankings(found, places, {bic: firm.name.casefold() for bic, firm in self.firms.items()})

    @cached_property
    def top_isins(self) -> tuple[Ranked, Ranked]:
        found = self.reader.tally(self.reader.of_csd(totals.SECURITY, self.wanted), self.last, "key")
        found.pop("", None)  # payments free of delivery
        return _rankings(found, limits_on(self.last).top_isins, {})

    @cached_property
    def cells(self) -> dict[date, dict[Cell, Figures]]:
        """Table 2: every business day of the month (Guideline 12)."""
        days: dict[date, dict[Cell, Figures]] = {day: {} for day in self.calendar.business_days(self.first, self.last)}
        found = self.reader.tally(self.reader.of_csd(totals.CELL, self.wanted), self.last, "day", "instrument", "key")
        for (day, instrument, key), figures in adding_up(found).items():
            days.setdefault(day, {})[(instrument, *key.split())] = figures
        return dict(sorted(days.items()))

    @cached_property
    def _paid(self) -> list[tuple[str, int, int]]:
        """The CSD's own penalties of the month before, less those that an insolvency holds (Guideline 15)."""
        month, p = self.subject.last.plus(-1), penalties.c
        ours = and_(p.sss == self.subject.sss, p.link == "", p.side != BY_T2S)
        # T2S's lists name no system. Of several, the first by name reports their penalties.
        systems = {batch.sss for batch in archive.in_force(self.connection, month.first, self.last)}
        if self.subject.sss == min(systems, default=self.subject.sss):
            ours = or_(ours, and_(p.side == BY_T2S, ~p.flags.contains(PenaltyFlag.NOT_COLLECTED, autoescape=True)))
        imposed = (p.month == str(month), p.status == PenaltyStatus.ACTIVE, ours)
        query = select(p.currency, func.count(), func.sum(p.amount)).where(*imposed).group_by(p.currency)
        found = [(currency, number, int(units)) for currency, number, units in self.connection.execute(query)]
        if (run := latest_run(self.connection, month)) and (apart := run.terms.apart).insolvent:
            insolvent = or_(p.payer.in_(list(apart.insolvent)), p.payee.in_(list(apart.insolvent)))
            found += [
                (row.currency, -1, -row.amount)
                for row in self.connection.execute(select(penalties).where(*imposed, insolvent))
                if apart.treatment(
                    row.payer, row.payee, row.link, row.currency, row.business_day, row.side == ADJUSTMENT
                )
                == HELD
            ]
        return found

    @property
    def penalties(self) -> tuple[int, Decimal]:
        value = sum((units * self.reader.in_euro(code, self.last) for code, _, units in self._paid), Fraction(0))
        return sum(number for _, number, _ in self._paid), euro(value)

    @cached_property
    def counted_reasons(self) -> str:
        """What the figures say; it stands in until staff write their own."""
        lines = self.rates.breakdown("reason", 5)
        shares = "; ".join(f"{in_english(in_words('reason', line.key, {}))}: {line.share_by_count}%" for line in lines)
        return f"By number of fails. {shares}." if lines else "No instruction failed."

    @property
    def reasons(self) -> str:
        return self.texts.reasons or self.counted_reasons

    @property
    def measures(self) -> str:
        return self.texts.measures or "None stated."

    @cached_property
    def _loaded(self) -> set[date]:
        return _loaded_days(self.connection, self.subject)

    def blockers(self) -> Iterator[str]:
        """Why it cannot be submitted or published yet. It can still be exported, as a draft."""
        yield from self.missing_data()
        yield from self.missing_text()

    def missing_data(self) -> Iterator[str]:
        kind = self.subject.kind
        if not has_ended(self.subject.last, self.calendar, self.now):
            yield "The period has not ended."
        if not self._loaded:
            yield "No day of the period is loaded."
        currencies = {*self.by("currency"), *(each[0] for each in (self._paid if kind == MONTHLY else ()))}
        if unknown := sorted(code for code in currencies if not self.reader.in_euro(code, self.last)):
            yield f"No exchange rate is loaded for {', '.join(unknown)}, so those values count as zero."
        if unset := [
            key for key in (("lei",) if kind == PUBLIC else ("lei", "country")) if not getattr(self.settings, key)
        ]:
            yield f"The settings lack the CSD's {' and '.join(unset)}."
        ranked = {bic for ranks in self.top_participants for bic, _ in ranks} if kind == MONTHLY else set()
        if lacking := sorted(bic for bic in ranked if not self.firms[bic].lei):
            yield f"No LEI is loaded for {', '.join(lacking)}, and auth.100 cannot rank a participant without one."

    def missing_text(self) -> Iterator[str]:
        """What staff can put right in the report's own form."""
        kind, texts = self.subject.kind, self.texts
        if not texts.measures:
            yield "The measures to improve settlement efficiency are not written."
        if kind == PUBLIC:
            if named := self._firms_named_in(texts.measures):
                yield f"The measures name {', '.join(named)}, and a public report names no firm."
            return
        if not texts.reasons:
            yield "The main reasons for the fails are not written."
        if not (texts.name and texts.function and texts.phone and texts.email):
            yield "The person responsible is not given in full: name, function, phone and email."

    def _firms_named_in(self, text: str) -> list[str]:
        return [
            firm.name
            for firm in self.firms.values()
            if any(
                mark and re.search(rf"(?<!\w){re.escape(mark)}(?!\w)", text, re.IGNORECASE)
                for mark in (firm.name, firm.bic, firm.bic[:8], firm.lei)
            )
        ]

    def warnings(self) -> Iterator[str]:
        until = min(self.last, self.calendar.last_ended(self.now))
        if self._loaded and (
            missing := [d for d in self.calendar.business_days(self.first, until) if d not in self._loaded]
        ):
            yield f"Not loaded: {wording.count(len(missing), 'business day')}, from {missing[0]} to {missing[-1]}."
        if unpriced := self.rates.gaps(until).unpriced:
            yield f"Of an unknown instrument, or valued at the nominal: {wording.count(unpriced, 'instruction')}."
        before = self.subject.last.plus(-1)
        if self.subject.kind == MONTHLY and self._paid and not latest_run(self.connection, before):
            yield f"{before.name} is not closed, so its penalties (fields 39 and 40) may still change."


def _rankings(found: dict[str, Figures], places: int, names: dict[str, str]) -> tuple[Ranked, Ranked]:
    def ranked(measure: str) -> Ranked:
        rates = {key: getattr(each, measure).rate for key, each in found.items()}
        return [(key, in_cents(found[key])) for key in ranking(rates, places, lambda key: names.get(key, key))]

    return ranked("by_count"), ranked("by_value")
