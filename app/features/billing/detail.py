"""Every penalty behind one statement, in bulk: its attachment, and its totals by day and type."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection, Text, cast, func, select

from app.features.billing.terms import Run
from app.features.penalties.export import COLUMNS, OWN_COLUMNS
from app.formats.writers.table import UNIT
from app.ledger.closing import ADJUSTMENT, links_changed
from app.ledger.entries import State
from app.ledger.ranking import EuroValues
from app.ledger.sums import SumKey
from app.ledger.tables import penalties, revisions
from app.rules.enums import DebitCredit, PenaltyFlag, PenaltyStatus, RevisionReason
from app.rules.money import minor_digits
from app.rules.month import Month
from app.rules.netting import NETTED, NOT_COLLECTED, OUTSIDE, Apart, Total
from app.storage.bulk import latest_id
from app.storage.records import Columns, Expression, Query
from app.storage.scope import EVERYONE, Scope

p, r, c = penalties.c, revisions.c, pl.col
_MORE = ("account", "participant_ref", "link", "origin", "leg", "reason")
_SCHEMA = dict.fromkeys((*COLUMNS, *_MORE), pl.String()) | dict.fromkeys(("revision", "days", "amount"), pl.Int64())
# A client knows its trades by these. They are as they are now, so a statement of an earlier run cannot have them.
_TRADE = ("fail_reason", "isd", "trade_date", "quantity", "cash_amount")
_OF_PART = _SCHEMA | dict.fromkeys(("holder", *_TRADE), pl.String())
_FREE_TEXT = ("match_id", "instruction_id", "account", "participant_ref")
_FORMULA = r"^('*[=+\-@\t\r])"  # as in every CSV export


class Changed(NamedTuple):
    reference: str
    business_day: date
    what: str  # a reason code, or ADJUSTMENT
    origin: str
    currency: str
    first: int  # as first reported; both amounts are from the participant's side
    final: int


class Largest(NamedTuple):
    reference: str
    business_day: date
    type: str
    is_adjustment: bool
    isin: str
    own_reference: str  # or failing that, the id of the participant's instruction
    treatment: str
    currency: str
    signed: int


class Part(NamedTuple):
    """The penalties of some of a participant's clients or accounts."""

    accounts: frozenset[str] | None  # those that the user may see
    holder: Callable[[str], Expression]  # of the payer's or the payee's side; it becomes the column `holder`
    holders: Sequence[str]


def _query(
    connection: Connection, bic: str, month: Month, role: str, state: Columns, number: Expression, part: Part | None
) -> Query:
    own = {"instruction_id": f"{role}_instruction", "account": f"{role}_account", "participant_ref": f"{role}_ref"}
    columns: dict[str, Expression] = {name: state[name] for name in (*State._fields, "reason")}
    columns |= {name: state[column] for name, column in own.items()}
    is_sqlite = connection.dialect.name == "sqlite"
    days = ("business_day", "isd", "trade_date")
    columns |= {name: p[name] if is_sqlite else func.to_char(p[name], "YYYY-MM-DD") for name in days}
    columns |= {"revision": number, "leg": p.side} | ({"holder": part.holder(role)} if part else {})
    cells = [columns[name] if name in columns else p[name] for name in (_OF_PART if part else _SCHEMA)]
    join = func.printf if is_sqlite else func.format  # both write a null as nothing
    row = join(cast(UNIT.join(["%s"] * len(cells)), Text), *cells)
    scope = Scope(frozenset({bic}), part.accounts if part else None)
    query = select(func.aggregate_strings(row, "\n")).select_from(penalties)
    query = query.where(scope.sees((p[role], p[f"{role}_account"])), p.business_day.between(month.first, month.last))
    return query.where(part.holder(role).in_(part.holders)) if part else query


def frame(
    connection: Connection, bic: str, month: Month, apart: Apart, run: Run | None, part: Part | None = None
) -> pl.DataFrame:
    """One row for each side that the participant has in a penalty, as a run saw it or as it is now.

    The database joins the rows into one text: making a Python object of each cell would take several times as long.
    """
    schema = _OF_PART if part else _SCHEMA
    parts = [pl.DataFrame(schema=schema | {"side": pl.String()})]
    for side, role in ((DebitCredit.DEBIT, "payer"), (DebitCredit.CREDIT, "payee")):
        queries = [_query(connection, bic, month, role, p, p.revision, part)]
        if run and links_changed(connection, month, run.last_revision):
            earlier = revisions.alias()
            then = select(latest_id(earlier.c.id)).where(
                Scope.of(bic).sees((p[role], None)), earlier.c.penalty_id == p.id, earlier.c.id + 0 <= run.last_revision
            )
            revised_since = _query(connection, bic, month, role, r, r.number, part)
            revised_since = revised_since.join(revisions, r.id == then.correlate(penalties).scalar_subquery())
            queries = [
                queries[0].where(p.revision_id <= run.last_revision),
                revised_since.where(p.revision_id > run.last_revision),
            ]
        for text in filter(None, map(connection.scalar, queries)):
            rows = pl.read_csv(text.encode(), has_header=False, separator=UNIT, quote_char=None, schema=schema)
            parts.append(rows.with_columns(c(pl.String).fill_null(""), side=pl.lit(side)))
    rows = _with_treatment(pl.concat(parts).filter((c("account") != OUTSIDE) | (c("link") == "")), apart)
    is_marked = c("flags").str.contains(PenaltyFlag.NOT_COLLECTED, literal=True)
    return rows.with_columns(treatment=pl.when(is_marked).then(pl.lit(NOT_COLLECTED)).otherwise("treatment"))


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.sort("business_day", "reference", "side", descending=[False, False, True])


def _with_treatment(rows: pl.DataFrame, apart: Apart) -> pl.DataFrame:
    key, parties = ["payer", "payee", "link", "currency", "business_day", "leg"], sorted(apart.parties)
    if not parties:
        return rows.with_columns(treatment=pl.lit(NETTED))
    special = rows.filter(c("payer").is_in(parties) | c("payee").is_in(parties)).select(key).unique()
    treated = [
        apart.treatment(payer, payee, link, currency, date.fromisoformat(day), leg == ADJUSTMENT)
        for payer, payee, link, currency, day, leg in special.iter_rows()
    ]
    special = special.with_columns(treatment=pl.Series(treated, dtype=pl.String))
    return rows.join(special, key, "left").with_columns(c("treatment").fill_null(NETTED))


def totals(rows: pl.DataFrame, *by: str) -> dict[SumKey, Total]:
    """Of the active penalties that the CSD nets."""
    grouped = (
        rows.filter(status=PenaltyStatus.ACTIVE, treatment=NETTED)
        .group_by(by)
        .agg(pl.len(), *(c("amount").filter(c("side") == side).sum().alias(side) for side in ("CREDIT", "DEBIT")))
    )
    return {row[:-3]: Total(*row[-3:]) for row in grouped.sort(by).iter_rows()}


def largest(rows: pl.DataFrame, euro: EuroValues, most: int) -> list[Largest]:
    """Of the active penalties, by their value in euro."""
    active = rows.filter(status=PenaltyStatus.ACTIVE)
    order, reverse = ["amount", "reference", "side"], [False, True, False]
    candidates = [
        row
        for of_currency in active.partition_by("currency")
        for row in of_currency.top_k(most, by=order, reverse=reverse).iter_rows(named=True)
    ]
    candidates.sort(key=lambda row: (-euro.of(row["amount"], row["currency"]), row["reference"], row["side"]))
    return [
        Largest(
            row["reference"],
            date.fromisoformat(row["business_day"]),
            row["type"],
            row["leg"] == ADJUSTMENT,
            row["isin"],
            row["participant_ref"] or row["instruction_id"],
            row["treatment"],
            row["currency"],
            row["amount"] if row["side"] == DebitCredit.CREDIT else -row["amount"],
        )
        for row in candidates[:most]
    ]


def changed(connection: Connection, rows: pl.DataFrame, most: int) -> tuple[int, list[Changed]]:
    """How many penalties were revised, re-allocated or booked as adjustments; and the latest of them."""
    found = rows.filter((c("revision") > 1) | (c("leg") == ADJUSTMENT) | (c("reason") != RevisionReason.NEWP))
    if found.is_empty():
        return 0, []
    shown = _in_order(found).tail(most)
    # These rows are known to be the participant's; naming it again would have the database read all of its penalties.
    query = select(p.reference, r.currency, r.amount).join(revisions, r.penalty_id == p.id)
    query = query.where(EVERYONE.sees(), p.reference.in_(shown["reference"].to_list()), r.number == 1)
    firsts = {(reference, currency): amount for reference, currency, amount in connection.execute(query)}
    listed = []
    for row in shown.iter_rows(named=True):
        sign = 1 if row["side"] == DebitCredit.CREDIT else -1
        first = firsts.get((row["reference"], row["currency"]), 0) * (row["revision"] > 1)
        what = "ADJUSTMENT" if row["leg"] == ADJUSTMENT else row["reason"]
        what = "REMOVED" if what == RevisionReason.UPDT and row["status"] == "REMOVED" else what
        day = date.fromisoformat(row["business_day"])
        listed.append(
            Changed(row["reference"], day, what, row["origin"], row["currency"], sign * first, sign * row["amount"])
        )
    return found.height, listed


def as_csv(rows: pl.DataFrame) -> bytes:
    """The participant's `penalties` export, with how each is settled."""
    amount = c("amount").cast(pl.String)
    for currency in rows["currency"].unique():
        if digits := minor_digits(currency):
            decimals = (c("amount") % 10**digits).cast(pl.String).str.zfill(digits)
            written = pl.format("{}.{}", c("amount") // 10**digits, decimals)
            amount = pl.when(c("currency") == currency).then(written).otherwise(amount)
    table = _in_order(rows).with_columns(c(*_FREE_TEXT).str.replace(_FORMULA, "'$1"), amount=amount)
    table = table.select(
        *COLUMNS, *OWN_COLUMNS, "link", "origin", "treatment", *(name for name in _TRADE if name in table)
    )
    return table.with_columns(c(pl.String).replace("", None)).write_csv().encode()
