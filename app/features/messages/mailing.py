"""The files that a CSD sends out for a day or a month: each message, for each participant."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import PurePath
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row

from app.errors import Refusal
from app.features.billing import nets, payments
from app.features.daily_reports import queries
from app.features.messages import outgoing
from app.ledger.reference.queries import all_participants
from app.rules.month import Month
from app.storage.scope import EVERYONE, Scope


class File(NamedTuple):
    path: PurePath  # in a folder that is named for its recipient's BIC
    content: Iterator[bytes]


def chosen_formats(connection: Connection) -> dict[str, str]:
    """By BIC, for the participants that want messages. One that has made no choice gets semt.044."""
    chosen = {bic: (each.message_format or "semt.044").lower() for bic, each in all_participants(connection).items()}
    return {bic: name for bic, name in chosen.items() if name in outgoing.REPORT_FORMATS}


@dataclass(frozen=True)
class Mailing:
    connection: Connection
    formats: Mapping[str, str]  # by recipient
    now: datetime
    header: bool = False
    only_active: bool = False  # no reports of no activity

    def _path(self, bic: str, name: str) -> PurePath:
        return PurePath(bic, f"{name}-{bic}.{outgoing.FORMATS[self.formats[bic]].suffix}")

    def daily(self, day: date, *, split: bool) -> Iterator[File]:
        """Each report published for the day."""
        if not (reports := queries.reports_between(self.connection, day, day)):
            raise Refusal(f"No report is published for {day}. Run `csdr-portal publish {day}` first.")
        for report in reports:
            yield from self.report(report, split=split)

    def report(self, report: Row[Any], *, split: bool = False) -> Iterator[File]:
        """With `split`, its new and its amended penalties apart (KDPW XI.1)."""
        for bic, file_format in self.formats.items():
            scope = Scope.of(bic)
            counts = queries.summaries(self.connection, scope, [report.id])[report.id].counts
            for kind in queries.KINDS if split else [None]:
                if self.only_active and not (counts[kind] if kind else counts.total()):
                    continue
                yield File(
                    self._path(bic, f"daily-report-{report.id}-{report.day}" + (f"-{kind}" if kind else "")),
                    outgoing.daily_report(
                        self.connection, scope, report, file_format, self.now, kind=kind, header=self.header
                    ),
                )

    def monthly(self, month: Month, *, csd_legs: bool, run_ids: Collection[int] | None = None) -> Iterator[File]:
        """The monthly reports, and the payment instructions that are still open: all, or those of some runs."""
        standing = nets.standing(self.connection, month, self.now)
        if not (run := standing.run):
            raise Refusal(f"{month.name} is not closed. `export penalties` writes its provisional report.")
        if standing.moved_links:
            links = ", ".join(sorted(standing.moved_links))
            raise Refusal(f"{links} reported penalties after the close. Run `csdr-portal month reissue {month}` first.")
        active = {line.participant for line in nets.issued(self.connection, EVERYONE, run)}
        for bic in (each for each in self.formats if each in active or not self.only_active):
            yield File(
                self._path(bic, f"monthly-report-{month}-v{run.version}"),
                outgoing.period_report(
                    self.connection, Scope.of(bic), month, self.formats[bic], self.now, header=self.header
                ),
            )
        for each in payments.of_month(self.connection, EVERYONE, month):
            if each.state != payments.OPEN or (run_ids is not None and each.run_id not in run_ids):
                continue
            outgoing.require_current_accounts(self.connection, [each], self.now)
            legs = [(each.participant, Scope.of(each.participant))] * (each.participant in self.formats)
            for owner, scope in [*legs, *[(run.terms.settings.bic, EVERYONE)] * csd_legs]:
                yield File(
                    PurePath(owner, f"payment-{each.reference}-{owner}.xml"),
                    outgoing.payment_instructions(self.connection, scope, [each], header=self.header),
                )
