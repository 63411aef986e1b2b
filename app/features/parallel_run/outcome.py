"""A comparison's lines as a frame, to store, filter, add up and export. Amounts are in minor units."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl

from app.features.parallel_run.comparison import Line
from app.features.reconciliation.findings import TO_STAFF, Cause, Finding
from app.features.reconciliation.tables import Result
from app.formats.writers.table import UNIT, Cell, Export
from app.ledger.ranking import EuroValues
from app.rules.money import major

c = pl.col


class Compared(NamedTuple):
    """A row of the frame. The first columns are ours where both sides have the penalty."""

    result: str
    business_day: date
    match_id: str | None
    type: str | None
    payer: str
    payee: str
    currency: str
    theirs: int | None
    ours: int | None
    cause: str | None
    reference: str | None
    isin: str | None
    their_reference: str | None
    their_payer: str | None
    their_payee: str | None
    their_currency: str | None
    file: str | None
    line: int | None
    finding: str | None
    values: str | None  # the finding's, joined by `UNIT`

    @property
    def why(self) -> Cause | None:
        return Cause(Finding(self.finding), tuple((self.values or "").split(UNIT))) if self.finding else None

    @property
    def cause_text(self) -> str | None:
        return why.text(TO_STAFF) if (why := self.why) else None


RESULTS = {
    Result.DIFFERENT.value: "Different",
    Result.MISSING.value: "Only theirs",
    Result.UNEXPECTED.value: "Only ours",
    Result.AGREED.value: "Agreed",
}
NOT_AGREED = "NOT_AGREED"  # in a filter, every result but one
COLUMNS = Compared._fields[:10]
DETAILED_COLUMNS = (*Compared._fields[:-2], "cause_text")
_TYPES = {"business_day": pl.Date, "theirs": pl.Int64, "ours": pl.Int64, "line": pl.Int64}


class Net(NamedTuple):
    """A participant's credits less its debits in one currency, under each system."""

    participant: str
    currency: str
    penalties: int
    differences: int
    theirs: int
    ours: int

    @property
    def difference(self) -> int:
        return self.ours - self.theirs


class Sum(NamedTuple):
    currency: str
    theirs: int
    ours: int


class Wanted(NamedTuple):
    """What a list or a download is narrowed to."""

    result: str | None = None
    cause: str | None = None
    participant: str | None = None
    currency: str | None = None
    type: str | None = None
    day: date | None = None
    q: str | None = None

    def conditions(self) -> Iterator[pl.Expr]:
        if self.result == NOT_AGREED:
            yield c("result") != Result.AGREED.value
        elif self.result:
            yield c("result") == self.result
        for name, value in (("cause", self.cause), ("type", self.type), ("business_day", self.day)):
            if value:
                yield c(name) == value
        yield self._under("") | self._under("their_")
        if self.q:
            searched = c("match_id", "reference", "their_reference", "isin")
            yield pl.any_horizontal(searched.str.to_uppercase().str.contains(self.q.upper(), literal=True))

    def _under(self, prefix: str) -> pl.Expr:
        """The penalty is the participant's, and in the currency, under one system."""
        wanted = pl.lit(True)
        if self.participant:
            wanted &= (c(prefix + "payer") == self.participant) | (c(prefix + "payee") == self.participant)
        return wanted & (c(prefix + "currency") == self.currency) if self.currency else wanted


def _row(line: Line) -> tuple[object, ...]:
    result, their, our, cause, day = line
    either = our or their
    assert either
    return (
        result.value, day, either.match_id, either.type, either.payer, either.payee, either.currency,
        their and their.amount, our and our.amount, cause and cause.code, our and our.reference, either.isin,
        *((their.reference, their.payer, their.payee, their.currency, their.file) if their else [None] * 5),
        (their and their.line) or None,
        cause and cause.finding.value, cause and UNIT.join(cause.values),
    )  # fmt: skip


def _exact_sum(name: str) -> pl.Expr:
    return c(name).cast(pl.Int128).sum()  # a sum of 64-bit integers would wrap around in silence


@dataclass(frozen=True)
class Outcome:
    frame: pl.DataFrame

    @classmethod
    def of(cls, lines: Sequence[Line]) -> "Outcome":
        columns = list(zip(*map(_row, lines), strict=True)) or [()] * len(Compared._fields)
        named = zip(Compared._fields, columns, strict=True)
        return cls(pl.DataFrame([pl.Series(name, values, _TYPES.get(name, pl.String)) for name, values in named]))

    def __len__(self) -> int:
        return self.frame.height

    def rows(self, offset: int = 0, limit: int | None = None) -> Iterator[Compared]:
        return map(Compared._make, self.frame.slice(offset, limit).iter_rows())

    def where(self, wanted: Wanted) -> "Outcome":
        return Outcome(self.frame.filter(*wanted.conditions()))

    def differences(self) -> "Outcome":
        return self.where(Wanted(NOT_AGREED))

    def largest_first(self, values: EuroValues) -> "Outcome":
        """By the value of the money that moves otherwise."""

        def value(amount: str, currency: str) -> pl.Expr:
            factors = values.factors(self.frame[currency].drop_nulls().unique().to_list())
            return (c(amount) * c(currency).replace_strict(factors, default=None, return_dtype=pl.Float64)).fill_null(0)

        theirs, ours = value("theirs", "their_currency"), value("ours", "currency")
        is_alike = (c("payer") == c("their_payer")) & (c("currency") == c("their_currency"))
        gap = pl.when(is_alike).then((theirs - ours).abs()).otherwise(theirs + ours)
        return Outcome(self.frame.sort(gap.round(9), descending=True, maintain_order=True))

    def counts(self) -> dict[str, int]:
        return {each.value: 0 for each in Result} | dict(self.frame["result"].value_counts().iter_rows())

    def causes(self) -> dict[str, "Outcome"]:
        """The commonest first."""
        parts = self.differences().frame.partition_by("cause", as_dict=True)
        return {key[0]: Outcome(part) for key, part in sorted(parts.items(), key=lambda item: -item[1].height)}

    def sums(self) -> list[Sum]:
        theirs, ours = (
            Counter(dict(self.frame.drop_nulls(amount).group_by(currency).agg(_exact_sum(amount)).iter_rows()))
            for currency, amount in (("their_currency", "theirs"), ("currency", "ours"))
        )
        return [Sum(currency, theirs[currency], ours[currency]) for currency in sorted({*theirs, *ours})]

    def nets(self) -> list[Net]:
        """Of all penalties, also those that a CCP collects or an insolvency holds apart."""
        numbered, nothing = self.frame.with_row_index("n"), pl.lit(0, pl.Int64)
        legs = [
            numbered.drop_nulls(side).select(
                "n",
                differs=c("result") != Result.AGREED.value,
                participant=prefix + role,
                currency=prefix + "currency",
                theirs=c(side) * sign if side == "theirs" else nothing,
                ours=c(side) * sign if side == "ours" else nothing,
            )
            for side, prefix in (("theirs", "their_"), ("ours", ""))
            for role, sign in (("payer", -1), ("payee", 1))
        ]
        totals = (
            pl.concat(legs)
            .group_by("participant", "currency")
            .agg(
                c("n").n_unique().alias("penalties"),
                c("n").filter(c("differs")).n_unique(),
                *map(_exact_sum, ("theirs", "ours")),
            )
        )
        return sorted(map(Net._make, totals.iter_rows()))

    def export(self, *, detailed: bool) -> Export:
        def rows() -> Iterator[list[Cell]]:
            for row in self.rows():
                theirs = None if row.theirs is None else major(row.theirs, row.their_currency or row.currency)
                cells: list[Cell] = [
                    *row[:7],
                    theirs,
                    None if row.ours is None else major(row.ours, row.currency),
                    row.cause,
                ]
                yield [*cells, *row[10:-2], row.cause_text] if detailed else cells

        return Export("comparison", DETAILED_COLUMNS if detailed else COLUMNS, rows())


def nets_export(nets: Sequence[Net]) -> Export:
    rows: list[list[Cell]] = [
        [*net[:4], *(major(units, net.currency) for units in (net.theirs, net.ours, net.difference))] for net in nets
    ]
    return Export("nets", (*Net._fields, "difference"), rows)
