"""What a month's evidence holds. Nothing is read until a file is written, and rows are streamed."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, time
from functools import partial
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, and_, func, or_, select, union

from app.features.appeals.removals import removals_export
from app.features.appeals.tables import appeal_attachments, appeal_events, appeal_penalties, appeals
from app.features.billing import exports, statements
from app.features.billing.tables import payment_events, payment_runs, payments
from app.features.daily_reports.queries import report_export
from app.features.daily_reports.tables import report_deadlines, report_lines
from app.features.penalties.export import penalties_export
from app.features.supervision.tables import fail_reports
from app.features.t2s.tables import change_requests
from app.formats.writers.table import Cell, Export
from app.ledger.closing import adjustments, late_revisions
from app.ledger.records import DailyReportRow
from app.ledger.selection import Filter
from app.ledger.settings.writing import as_toml, document_of
from app.ledger.tables import (
    changes,
    daily_reports,
    decision_targets,
    decision_withdrawals,
    decisions,
    pair_corrections,
    penalties,
    revisions,
)
from app.rules.calendar import Calendar
from app.rules.money import major
from app.rules.month import Month
from app.rules.settings import Settings
from app.site.accounts import audit
from app.site.accounts.tables import audit_log
from app.site.approvals.tables import proposal_endings, proposal_subjects, proposals
from app.storage import blobs
from app.storage.loads import loads, withdrawals
from app.storage.records import Query
from app.storage.scope import EVERYONE
from app.storage.settings_versions import settings_versions

_AMOUNTS = ("amount", "expected")
p = penalties.c


class File(NamedTuple):
    name: str
    holds: str  # for the index
    content: Callable[[], Export | Iterable[bytes]]


class Contents:
    def __init__(self, connection: Connection, calendar: Calendar, month: Month, now: datetime) -> None:
        self.connection, self.calendar, self.month, self.now = connection, calendar, month, now
        self._in_month = p.business_day.between(month.first, month.last)
        self._began = calendar.moment(month.first, time())

    def sections(self) -> dict[str, Iterable[File]]:
        return {
            "Settings": self._settings(),
            "Input files": self._loads(),
            "Penalties": self._penalties(),
            "Decisions": self._decisions(),
            "Appeals": self._appeals(),
            "Reports": self._reports(),
            "Nets and payments": self._payments(),
            "Audit log": self._audit_log(),
        }

    def _table(self, name: str, holds: str, query: Query) -> File:
        """With amounts in major units, and Y or N for a truth value."""
        columns = list(query.selected_columns.keys())
        amounts = [place for place, column in enumerate(columns) if column in _AMOUNTS]

        def rows() -> Iterator[Sequence[Cell]]:
            for row in self.connection.execute(query.execution_options(yield_per=2000)):
                cells = ["NY"[cell] if isinstance(cell, bool) else cell for cell in row]
                for place in amounts:
                    cells[place] = None if row[place] is None else major(row[place], row.currency)
                yield cells

        return File(name, holds, lambda: Export(name, columns, rows()))

    def _stored(self, name: str, holds: str, digest: str) -> File:
        return File(name, holds, lambda: [blobs.get(self.connection, digest)])

    def _settings(self) -> Iterator[File]:
        v = settings_versions.c
        listed = select(v.id.label("version"), v.valid_from, v.applied_at, v.applied_by).order_by(v.id)
        yield self._table("settings/versions.csv", "Every version of the settings, and who applied it.", listed)
        versions = self.connection.execute(select(v.id, v.valid_from, v.body).order_by(v.id)).all()
        for place, (number, first, body) in enumerate(versions):
            replaced = min((later.valid_from for later in versions[place + 1 :]), default=None)
            governs = first <= self.month.last and (replaced is None or replaced > max(first, self.month.first))
            holds = f"Version {number}, which governs {'days' if governs else 'no day'} of this month."
            yield File(f"settings/version-{number}.toml", holds, partial(_settings_file, body))

    def _loads(self) -> Iterator[File]:
        f = loads.c
        covers = and_(f.first_day <= self.month.last, f.last_day >= self.month.first)
        query = select(
            f.id.label("load"), *f["kind", "name"], f.digest.label("sha256"), *f["row_count", "first_day", "last_day"],
            covers.label("has_days_of_month"), *f["manual", "loaded_at", "loaded_by"],
            *withdrawals.c["withdrawn_at", "withdrawn_by"],
        )  # fmt: skip
        yield self._table(
            "loads.csv",
            "Every file that was ever loaded, with the SHA-256 of its unpacked bytes. Earlier ones count too: they "
            "hold participants, instruments and rates. “manual” marks a correction by staff.",
            query.select_from(loads.outerjoin(withdrawals)).order_by(f.id),
        )

    def _penalties(self) -> Iterator[File]:
        wanted, r, c = Filter(self.month.first, self.month.last), revisions.c, changes.c
        holds = "Each penalty of the month as it stands."
        yield File("penalties/penalties.csv", holds, partial(penalties_export, self.connection, EVERYONE, wanted))
        query = select(
            p.reference, r.number.label("revision"), *r["status", "reason", "currency", "amount", "note"],
            *c["at", "actor", "cause"], c.load_id.label("load"), r.workings, r.details,
        ).select_from(penalties.join(revisions, r.penalty_id == p.id).join(changes, c.id == r.change_id))  # fmt: skip
        yield self._table(
            "penalties/revisions.csv",
            "Every state of each penalty: who or what caused it, and as JSON the inputs of its calculation "
            "(“workings”) or what T2S or another CSD reported (“details”).",
            query.where(self._in_month).order_by(p.business_day, p.id, r.number),
        )

    def _decisions(self) -> Iterator[File]:
        d, t, first, last = decisions.c, decision_targets.c, self.month.first, self.month.last
        made = select(decisions, *decision_withdrawals.c["withdrawn_at", "withdrawn_by"]).outerjoin(
            decision_withdrawals
        )
        yield self._table(
            "decisions/decisions.csv",
            "Staff's removals, re-inclusions, re-allocations and other decisions on days of the month.",
            made.where(d.first_day <= last, d.last_day >= first).order_by(d.id),
        )
        yield self._table(
            "decisions/targets.csv",
            "The pairs and penalties that each decision names.",
            select(decision_targets).where(t.business_day.between(first, last)).order_by(t.decision_id, t.match_id),
        )
        corrected = select(pair_corrections).join(decisions).where(d.first_day <= last, d.last_day >= first)
        holds = "What each correction of a pair changed, as JSON."
        yield self._table("decisions/pair-corrections.csv", holds, corrected.order_by(d.id))
        q = change_requests.c
        asked = select(p.reference, *(column for column in q if column.name not in ("penalty_id", "last_read")))
        yield self._table(
            "decisions/requests.csv",
            "The changes that were asked of T2S or a linked CSD. “confirmed_by” is filled once one was made.",
            asked.select_from(change_requests.join(penalties)).where(self._in_month).order_by(q.id),
        )
        holds = "The removed penalties with their reasons, as the supervisor gets them."
        yield File("decisions/removals.csv", holds, partial(removals_export, self.connection, first, last, None))
        o, s, e = proposals.c, proposal_subjects.c, proposal_endings.c
        about = o.id.in_(select(s.proposal_id).where(s.subject == f"month:{self.month}"))
        meanwhile = o.proposed_at.between(self._began, self.calendar.moment(self.month.plus(2).first, time()))
        proposed = select(
            *o["id", "kind", "title", "proposed_at", "proposed_by"], *e["state", "note", "ended_at", "ended_by"]
        )
        yield self._table(
            "decisions/approvals.csv",
            "Four eyes: who proposed and who approved each change that concerns the month, or that was proposed in "
            "it or in the next month.",
            proposed.select_from(proposals.outerjoin(proposal_endings)).where(or_(about, meanwhile)).order_by(o.id),
        )

    def _appeals(self) -> Iterator[File]:
        a, i, e, f = appeals.c, appeal_penalties.c, appeal_events.c, appeal_attachments.c
        of_month = select(i.appeal_id).join(penalties).where(self._in_month).correlate(None)
        lodged = select(*(column for column in a if column is not a.submission_key)).where(a.id.in_(of_month))
        yield self._table("appeals/appeals.csv", "The appeals that name a penalty of the month.", lodged.order_by(a.id))
        items = select(i.appeal_id, p.reference, *i["revision", "currency", "amount", "expected", "consent", "granted"])
        yield self._table(
            "appeals/penalties.csv",
            "Each appeal's penalties as they were appealed, and whether the request was granted.",
            items.join(penalties).where(i.appeal_id.in_(of_month)).order_by(i.appeal_id, i.penalty_id),
        )
        yield self._table(
            "appeals/events.csv",
            "Each appeal's messages, notes and decisions. Only the CSD read those without an “audience”.",
            select(appeal_events).where(e.appeal_id.in_(of_month)).order_by(e.appeal_id, e.id),
        )
        attached = select(f.id, f.appeal_id, f.name, f.digest).where(f.appeal_id.in_(of_month)).order_by(f.id)
        for number, appeal, name, digest in self.connection.execute(attached).all():
            safe = re.sub(r"[^A-Za-z0-9._-]+", "_", name)[-80:].rstrip(".")
            yield self._stored(
                f"appeals/attachments/{number}-{safe}", f"“{name}”, attached to appeal {appeal}.", digest
            )

    def _reports(self) -> Iterator[File]:
        r, due = daily_reports.c, report_deadlines.c
        numbers = union(
            select(report_lines.c.report_id).join(penalties).where(self._in_month),
            select(r.id).where(r.day.between(self.month.first, self.month.last)),
        )
        wanted = r.id.in_(list(self.connection.scalars(numbers)))
        published = select(
            r.id.label("report"), *r["day", "published_at", "published_by"], due.due_at,
            (r.published_at > due.due_at).label("late"),
        ).select_from(daily_reports.outerjoin(report_deadlines))  # fmt: skip
        yield self._table(
            "reports/daily-reports.csv",
            "The daily reports for days of the month or with its penalties, and their deadlines. A report of "
            "history, or a second one for its day, has no deadline.",
            published.where(wanted).order_by(r.id),
        )
        for report in DailyReportRow.fetch_all(self.connection, select(daily_reports).where(wanted).order_by(r.id)):
            lines = partial(report_export, self.connection, EVERYONE, [report], reader=EVERYONE)
            yield File(f"reports/daily/{report.id}-{report.day}.csv", f"Daily report {report.id}, whole.", lines)
        f = fail_reports.c
        submitted = select(*f["id", "version", "workbook", "message"]).where(f.period == str(self.month))
        for number, version, workbook, message in self.connection.execute(submitted.order_by(f.id)).all():
            holds = f"The supervisor's monthly report on settlement fails, version {version}, as it was submitted."
            for suffix, digest in (("xlsx", workbook), ("xml", message)):
                if digest:
                    yield self._stored(f"reports/settlement-fails-{number}.{suffix}", holds, digest)

    def _payments(self) -> Iterator[File]:
        period = (self.connection, EVERYONE, self.month.first, self.month.last, self.now)
        for name, holds, build in (
            ("nets", "Each participant's net with each counterparty.", exports.nets_export),
            ("global-nets", "Each participant's net for each currency and link.", exports.global_export),
            ("held", "Nets that are held apart because of an insolvency.", exports.held_export),
            ("payments", "The payment instructions, and where each stands.", exports.payments_export),
            ("costs", "Each participant's share of the cost of the mechanism.", exports.costs_export),
            ("differences", "Changes after the close that are not yet booked or waived.", exports.differences_export),
        ):
            yield File(f"payments/{name}.csv", holds, partial(build, *period))
        v, y, e, a, late = payment_runs.c, payments.c, payment_events.c, adjustments.c, late_revisions.c
        runs = select(*v["version", "reason", "at", "actor"]).where(v.month == str(self.month)).order_by(v.version)
        yield self._table("payments/runs.csv", "The close, and each reissue of the payments.", runs)
        events = select(y.reference, *e["state", "day", "note", "at", "actor"]).select_from(payment_events)
        yield self._table(
            "payments/events.csv",
            "Each collection, distribution and cancellation, and who recorded it.",
            events.join(payments, y.id == e.payment_id).where(y.month == str(self.month)).order_by(e.id),
        )
        dealt_with = select(
            a.case_id.label("case"), *late["business_day", "match_id", "payer", "payee"], a.currency, a.amount,
            p.reference.label("booked_as"), *a["reason", "at", "actor"],
        ).select_from(adjustments.join(late_revisions).outerjoin(penalties, p.id == a.penalty_id))  # fmt: skip
        yield self._table(
            "payments/adjustments.csv",
            "Changes after the close that were booked in a later month; or waived, where “booked_as” is empty.",
            dealt_with.where(late.business_day.between(self.month.first, self.month.last)).order_by(a.id),
        )
        for each in statements.issued(self.connection, EVERYONE, self.month):
            if each.digest:
                holds = f"The statement of {each.participant}, version {each.version}."
                yield self._stored(f"payments/statements/{each.file_name}", holds, each.digest)

    def _audit_log(self) -> Iterator[File]:
        a = audit_log.c
        first = self.connection.scalar(select(func.min(a.id)).where(a.at >= self._began))
        first = first or audit.head(self.connection)[0]
        yield self._table(
            "audit/log.csv",
            "Who did what and when, from the month's first day until this evidence was made.",
            select(audit_log).where(a.id >= first).order_by(a.id),
        )
        yield File(
            "audit/chain.jsonl",
            "The same records, one a line, exactly as they were hashed.",
            lambda: (line + b"\n" for line in audit.hashed_lines(self.connection, first)),
        )


def _settings_file(body: str) -> list[bytes]:
    """Settings hold no password: those come from the environment."""
    return [as_toml(document_of(msgspec.json.decode(body, type=Settings))).encode()]
