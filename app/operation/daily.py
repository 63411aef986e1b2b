"""The daily cycle: load, publish, remind, and say what is missing. Running it again does no harm."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from app import wording
from app.errors import Refusal
from app.features.daily_reports import publish as reports
from app.features.loading.load import Loader
from app.features.loading.report import Report
from app.features.loading.sources import all_sources, load_source
from app.features.messages import delivery
from app.formats.readers.layouts import LOADING_ORDER
from app.formats.readers.query import Unavailable
from app.home import Home
from app.ledger import archive, t2s_lists
from app.ledger.reference.queries import load_calendar
from app.operation.due import days_to_read, missing_days
from app.operation.inbox import Inbox
from app.rules.t2s import ListKind
from app.site.notifications import mail
from app.site.notifications.tables import MailState

_LISTED = 10


@dataclass
class Cycle:
    home: Home
    by: str
    tell: Callable[[str], None]  # a result
    say: Callable[[str], None]  # a message
    problems: list[str] = field(default_factory=list)  # what someone must look at

    def load(self, inbox: Inbox | None, loader: Loader, quiet_seconds: float, show: Callable[[Report], None]) -> None:
        """Reference data comes before the instructions that need it, whether those are in the inbox or a source."""
        split = LOADING_ORDER.index("instructions")
        self._read_sources(LOADING_ORDER[:split], show)
        if inbox:
            self._load_inbox(inbox, loader, quiet_seconds, show)
        self._read_sources(LOADING_ORDER[split:], show)

    def _read_sources(self, kinds: Sequence[str], show: Callable[[Report], None]) -> None:
        """The flags that settle the spelling of files do not apply to a database."""
        loader, sources = Loader(self.home, self.by), all_sources(self.home)
        for name in (name for kind in kinds for name, source in sources.items() if source.kind == kind):
            with self.home.db.read() as connection:
                days = days_to_read(connection, load_calendar(connection), self.home.now(), name, sources[name])
            for day in days:
                try:
                    show(load_source(loader, name, day, unattended=True))
                except Unavailable as failure:
                    self.problems.append(str(failure))
                    break
                except Refusal as refusal:
                    self.say(str(refusal))
                    self.problems.append(f"Source {name} was refused for {day}.")

    def _load_inbox(self, inbox: Inbox, loader: Loader, quiet_seconds: float, show: Callable[[Report], None]) -> None:
        """A refused file stays in the inbox, so that each run tries it again and reports it."""
        with self.home.db.read() as connection:
            today = load_calendar(connection).local_date(self.home.now())
        files = inbox.files(loader, quiet_seconds, self.say)
        if not files:
            self.tell("The inbox is empty.")
        for file in files:
            name = str(file).encode(errors="replace").decode()
            if inbox.has_changed(file):
                self.problems.append(f"{name} is still being written, and was not loaded.")
                continue
            try:
                show(loader.load(file, name))
            except Refusal as refusal:
                self.say(str(refusal))
                self.problems.append(f"{name} was refused, and stays in the inbox.")
                continue
            if inbox.has_changed(file):
                self.problems.append(f"{name} changed while it was loaded, and stays in the inbox.")
            else:
                inbox.put_away(file, today)

    def look_for_gaps(self) -> None:
        with self.home.db.read() as connection:
            calendar = load_calendar(connection)
            missing = missing_days(connection, calendar, self.home.now())
        for day, systems in list(missing.items())[-_LISTED:]:
            if calendar.settings.on(day).platform:
                self.problems += [wording.sentence(f"{each} of {day} is missing") for each in systems]
                continue
            named = f" from {', '.join(each or 'the unnamed system' for each in systems)}" if any(systems) else ""
            self.problems.append(f"The instructions of {day}{named} are missing.")
        if len(missing) > _LISTED:
            self.problems.append(f"{wording.count(len(missing) - _LISTED, 'earlier day')} missing too.")

    def publish(self, *, strict: bool) -> None:
        """One report, for the latest day that is loaded."""
        act = self.home.act(self.by)
        with self.home.db.write() as connection:
            calendar = load_calendar(connection)
            loaded = archive.loaded_days(connection, last=calendar.local_date(act.at))
            if calendar.settings.on(calendar.local_date(act.at)).platform:  # instructions come a day before its lists
                loaded = sorted(each.day for each in t2s_lists.whole(connection) if each.kind != ListKind.MONTHLY)
            if (day := next(filter(calendar.is_business_day, reversed(loaded)), None)) is None:
                return
            warnings, waiting = reports.warnings(connection, day), reports.unpublished(connection)
            doubts = reports.doubts(connection)
            for warning in (*doubts, *warnings):
                self.say(f"Warning: {warning}")
            if strict and doubts:
                self.problems.append(f"Nothing was published. {reports.DOUBTS_ADVICE}")
                return
            if strict and (warnings or self.problems):
                self.problems.append("Nothing was published, because of --strict.")
                return
            number = reports.publish(connection, act, day)
        self.tell(
            f"Published report {number} for {day}, with {wording.count(waiting, 'penalty', 'penalties')}."
            if number
            else f"{day} has a report, and nothing has changed since."
        )

    def send_messages(self, folder: Path, *, header: bool) -> None:
        done = delivery.deliver(self.home, self.by, folder, header=header)
        self.problems += done.problems
        self.tell(f"Wrote {wording.count(done.files, 'message')} to {folder}.")

    def remind(self, run_chores: Callable[[Home], Iterable[str]]) -> None:
        """The worker's chores, once: reminders, notices of late payment, and deliveries."""
        self.problems += [f"The chore {name} failed; the log above has the cause." for name in run_chores(self.home)]
        with self.home.db.read() as connection:
            if waiting := mail.undelivered(connection).get(MailState.WAITING):
                self.say(f"Warning: {wording.count(waiting, 'email')} could not be delivered yet.")
