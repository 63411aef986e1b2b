"""Writes a month's evidence from one snapshot: its files, what `verify` says, an index, and checksums."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from datetime import datetime
from hashlib import sha256
from importlib.metadata import version

from sqlalchemy import Connection

from app.errors import Refusal
from app.features.billing.checklist import checklist
from app.features.daily_reports import deadlines
from app.features.daily_reports.queries import reports_between
from app.features.evidence.contents import Contents, File
from app.formats.writers import pdf
from app.formats.writers.table import Cell, Export
from app.formats.writers.zipped import ZipStream
from app.home import Act
from app.ledger import archive
from app.ledger.closing import is_closed
from app.ledger.reference.queries import load_calendar
from app.ledger.selection import Filter
from app.ledger.sums import per_currency, sums
from app.rules.enums import PenaltyStatus
from app.rules.month import Month
from app.site.accounts import audit
from app.site.feature import Feature, Progress
from app.site.verification import problems
from app.storage.scope import EVERYONE

MOST_PROBLEMS_LISTED = 1000
_PULSE_SECONDS, _RESERVE = 20, 2048


@dataclass
class Written:
    name: str
    holds: str
    rows: int | None = None  # of a table
    size: int = 0
    sha256: str = ""


def record_handing_out(connection: Connection, act: Act, month: Month) -> None:
    """The file holds every firm's data. Record it first, so that the file's own audit log shows it."""
    audit.record(connection, act, "month.evidence", str(month))


def require_month(connection: Connection, month: Month) -> None:
    totals = sums(connection, EVERYONE, Filter(month.first, month.last), ("currency",))
    if not (totals or archive.loaded_days(connection, month.first, month.last) or is_closed(connection, month)):
        raise Refusal(f"Nothing is loaded for {month.name}, so there is no evidence to give.")


class Bundle:
    """`differences` has the number that `verify` found, once `pieces` has ended."""

    def __init__(self, connection: Connection, act: Act, month: Month, features: Sequence[Feature]) -> None:
        self.connection, self.act, self.month, self.features = connection, act, month, features
        self.calendar = load_calendar(connection)
        self.differences = 0
        self._zip, self._dated = ZipStream(_RESERVE), act.at.astimezone(self.calendar.zone)
        self._written: dict[str, list[Written]] = {}

    def pieces(self, progress: Progress, *, over_http: bool = False) -> Iterator[bytes]:
        for section, files in Contents(self.connection, self.calendar, self.month, self.act.at).sections().items():
            progress(f"writing: {section.lower()}")
            for file in files:
                yield from self._add(section, file)
        if over_http:  # years of data take longer to verify than a proxy waits for the next byte
            with ThreadPoolExecutor(1) as beside:
                verifying = beside.submit(self._verify, progress)
                while not wait([verifying], _PULSE_SECONDS).done:
                    yield from self._zip.trickle()
            result = verifying.result()
        else:
            result = self._verify(progress)
        holds = "The result of recalculating all stored days, and of checking the totals, reports and audit chain."
        yield from self._add("Verification", File("verify.txt", holds, lambda: [result.encode()]))
        index = self._index()
        yield from self._add("", File("index.html", "", lambda: [index.encode()]))
        lines = (f"{each.sha256}  {each.name}\n".encode() for files in self._written.values() for each in files)
        yield from self._zip.add("SHA256SUMS", self._dated, lines)
        yield from self._zip.end()

    def _add(self, section: str, file: File) -> Iterator[bytes]:
        written, content, digest = Written(file.name, file.holds), file.content(), sha256()

        def measured(pieces: Iterable[bytes]) -> Iterator[bytes]:
            for piece in pieces:
                digest.update(piece)
                written.size += len(piece)
                yield piece

        pieces = _counted(content, written).stream("csv") if isinstance(content, Export) else content
        yield from self._zip.add(
            file.name, self._dated, measured(pieces), may_be_huge=file.name.endswith((".csv", ".jsonl"))
        )
        written.sha256 = digest.hexdigest()
        self._written.setdefault(section, []).append(written)

    def _verify(self, progress: Progress) -> str:
        lines = []
        for problem in problems(self.features, self.connection, progress):
            self.differences += 1
            if self.differences <= MOST_PROBLEMS_LISTED:
                lines.append(problem)
        last_id, digest = audit.head(self.connection)
        lines.append(f"Differences found: {self.differences:,}." if self.differences else "No differences.")
        return "\n".join([*lines, f"The audit log ends at record {last_id}, with hash {digest}.\n"])

    def _local(self, moment: datetime) -> str:
        return f"{moment.astimezone(self.calendar.zone):%Y-%m-%d %H:%M}"

    def _index(self) -> str:
        connection, first, last = self.connection, self.month.first, self.month.last
        reports = reports_between(connection, first, last)
        due = deadlines.of_reports(connection, [each.id for each in reports])
        charged = sums(connection, EVERYONE, Filter(first, last, status=PenaltyStatus.ACTIVE), ("currency",))
        values = {
            "csd": self.calendar.settings.on(self.calendar.local_date(self.act.at)),
            "month": self.month,
            "act": self.act,
            "release": version("csdr-portal"),
            "local": self._local,
            "checklist": checklist(connection, self.month, self.act.at),
            "charged": per_currency(charged),
            "days_loaded": len(archive.loaded_days(connection, first, last)),
            "business_days": len(self.calendar.business_days(first, last)),
            "reports": reports,
            "late": [each for each in reports if each.id in due and each.published_at > due[each.id].due_at],
            "differences": self.differences,
            "audit_head": audit.head(connection),
            "sections": self._written,
        }
        return pdf.as_html("evidence/index.html", values)


def _counted(export: Export, written: Written) -> Export:
    written.rows = 0

    def rows() -> Iterator[Sequence[Cell]]:
        for written.rows, row in enumerate(export.rows, 1):
            yield row

    def batches(joined: Iterable[Sequence[str]]) -> Iterator[Sequence[str]]:
        for batch in joined:
            written.rows = (written.rows or 0) + len(batch)
            yield batch

    return replace(export, rows=rows(), joined=None if export.joined is None else batches(export.joined))
