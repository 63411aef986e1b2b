"""Loads the business days of an instructions file."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date

import polars as pl
from sqlalchemy import Connection

from app import advice, phrases
from app.errors import Refusal
from app.features.loading.report import span
from app.formats.readers.reader import Parsed
from app.ledger import archive, corrected_pairs, data_version, open_pairs, run
from app.ledger.archive import Batch
from app.ledger.posting import Change
from app.ledger.reference.queries import load_calendar
from app.phrases import loads as say
from app.rules.calendar import Calendar
from app.rules.enums import InstructionStatus
from app.rules.pair import Pair
from app.wording import count, first_few

_SIDES, _ID = ("deliverer", "receiver"), ["participant", "instruction_id"]
INSTRUCTION_IDS = [f"{side}_{name}" for side in _SIDES for name in _ID]
c = pl.col


def instruction_ids(pairs: pl.DataFrame) -> pl.DataFrame:
    """Each with its participant, since two firms may use the same id."""
    return pl.concat(pairs.select(c(f"{side}_{name}").alias(name) for name in _ID) for side in _SIDES).unique()


@dataclass(frozen=True)
class Replaced:
    """A batch in force that the new file has too."""

    day: date
    load_id: int
    dropped: list[str]  # its match ids that the new file lacks

    @property
    def in_words(self) -> str:
        if not self.dropped:
            return say.REPLACES(day=self.day, load=self.load_id)
        pairs = say.PAIRS(count=len(self.dropped))
        return say.DROPS(day=self.day, load=self.load_id, pairs=pairs, some=first_few(self.dropped))

    def __str__(self) -> str:
        return str(self.in_words)


@dataclass(frozen=True)
class _Ahead:
    version: str
    replaced: list[Replaced]
    first_day: run.Renewal


class Days:
    """The slow work is done on construction and by `work_ahead`, before the write begins."""

    def __init__(self, parsed: Parsed, calendar: Calendar) -> None:
        self.parsed, self._calendar = parsed, calendar
        self._ahead: _Ahead | None = None
        self._corrected: set[str] = set()  # the file's pairs for which staff's corrections stand
        self.batches = list(archive.split(parsed.rows, parsed.unmatched))
        self.days = sorted({batch.day for batch in self.batches})
        self._notable: dict[date, dict[str, list[Pair]]] = defaultdict(dict)
        for batch in self.batches:
            self._notable[batch.day][batch.sss] = open_pairs.notable(batch.pairs, batch.day, calendar)

    def _ready(self, connection: Connection, day: date) -> dict[str, list[Pair]]:
        """A day's notable pairs by system, with staff's corrections."""
        ready = dict(self._notable[day])
        for batch in self.batches:
            if batch.day == day and (corrections := corrected_pairs.of_batch(connection, day, batch.sss)):
                ready[batch.sss] = open_pairs.notable(
                    corrected_pairs.applied(batch.pairs, corrections), day, self._calendar
                )
                self._corrected.update(
                    each.match_id for each in corrections if each.match_id in batch.pairs["match_id"]
                )
        return ready

    def work_ahead(self, connection: Connection) -> None:
        """Calculates on a snapshot, while another core packs the archive."""
        with ThreadPoolExecutor(1) as pool:
            packed = pool.submit(lambda: [batch.files for batch in self.batches])
            self._calculate_ahead(connection)
            packed.result()

    def _calculate_ahead(self, connection: Connection) -> None:
        """Only the first day, since each of the others depends on the days before it."""
        calendar, day = load_calendar(connection), self.days[0]
        if calendar.settings.versions == self._calendar.settings.versions:
            replaced = self.compare(connection)
            found = run.archived_pairs(connection, calendar, day, self._ready(connection, day))
            renewal = run.plan_renewal(connection, calendar, day, found, new_file=True)
            self._ahead = _Ahead(data_version.current(connection), replaced, renewal)

    def _still_ahead(self, connection: Connection) -> _Ahead | None:
        return self._ahead if self._ahead and self._ahead.version == data_version.current(connection) else None

    def summary(self) -> str:
        pairs, unmatched = self.parsed.rows, self.parsed.unmatched.height
        pending = pairs.select(
            ((c("status") == InstructionStatus.PENDING) & (c("isd") <= c("business_day"))).sum()
        ).item()
        read = say.INSTRUCTIONS(
            count=self.parsed.row_count, days=span(self.days), pairs=say.PAIRS(count=pairs.height), pending=pending
        )
        return phrases.joined([read, say.UNMATCHED(count=unmatched) if unmatched else ""], "; ")

    def oddities(self) -> list[str]:
        """Rows that can be calculated, but probably do not say what was meant."""
        pairs, lines = self.parsed.rows, []
        supported = self._calendar.settings.on(self.days[-1]).currencies
        if others := sorted(set(pairs["currency"].unique().drop_nulls()) - set(supported)):
            lines.append(
                f"cash legs in {', '.join(others)}, which is not in `currencies`, are charged in that currency"
            )
        ends = {day: self._calendar.day_end(day) for day in self.days}
        for condition, what in (
            (
                c("matched_at") > c("business_day").replace_strict(ends),
                "matched after the business day ended",
            ),
            (
                pl.max_horizontal("deliverer_entered_at", "receiver_entered_at") > c("matched_at"),
                "entered after the time of matching",
            ),
        ):
            if (odd := pairs.lazy().filter(condition).select("match_id").collect()).height:
                lines.append(f"{count(odd.height, 'pair')} {what}, such as {odd.item(0, 0)}")
        if self._corrected:
            lines.append(f"a correction by staff outranks this file for {first_few(sorted(self._corrected))}")
        return lines

    def compare(self, connection: Connection) -> list[Replaced]:
        """What the file replaces. Refuses instructions that another system's batch of the day holds."""
        if ahead := self._still_ahead(connection):
            return ahead.replaced
        in_file = {(batch.day, batch.sss): batch for batch in self.batches}
        replaced = []
        for old in archive.in_force(connection, self.days[0], self.days[-1]):
            if new := in_file.get((old.business_day, old.sss)):
                known = archive.pairs_of(connection, old, ["match_id"])
                dropped = known.join(new.pairs.select("match_id"), on="match_id", how="anti")["match_id"]
                replaced.append(Replaced(new.day, old.load_id, dropped.sort().to_list()))
            elif old.business_day in self._notable:
                held = instruction_ids(archive.pairs_of(connection, old, INSTRUCTION_IDS))
                for batch in self.batches:
                    if batch.day == old.business_day:
                        self._refuse_overlap(batch, held, old.sss, old.load_id)
        return replaced

    def _refuse_overlap(self, batch: Batch, held: pl.DataFrame, sss: str, load_id: int) -> None:
        if len(twice := instruction_ids(batch.pairs).join(held, on=_ID, how="semi")["instruction_id"].sort()):
            raise Refusal(
                f"{self.parsed.name}, column sss: {count(len(twice), 'instruction')} of {batch.day}, such as "
                f"{twice[0]!r}, came in load {load_id} under sss {sss!r}, and here under {batch.sss!r}. They would "
                f"be charged twice. Correct the column, or {advice.WITHDRAW_LOAD}."
            )

    def apply(self, connection: Connection, calendar: Calendar, change: Change, load_id: int) -> None:
        if calendar.zone != self._calendar.zone:
            raise Refusal(f"{self.parsed.name}: the time zone changed while the file was read. Load it again.")
        planned = {self.days[0]: ahead.first_day} if (ahead := self._still_ahead(connection)) else {}
        for batch in self.batches:
            archive.store(connection, batch, load_id)
        # A cut-off applied since the file was read changes which pairs are notable.
        unchanged = calendar.settings.versions == self._calendar.settings.versions
        for day in self.days:
            run.renew_day(
                connection, calendar, change, day, self._ready(connection, day) if unchanged else None, planned.get(day)
            )
