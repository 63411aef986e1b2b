"""The instructions that settled and that failed, one row for each leg and day, from what is loaded.

A row's `source` is the business day whose file gives it. For a late match, that is later than its `day`.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection

from app.features.efficiency import valuing
from app.features.efficiency.sources import Sources
from app.ledger import archive, open_pairs
from app.ledger.counted_once import PairDay, accounted_days
from app.ledger.tables import pairs
from app.rules.book import Book
from app.rules.calendar import DAY, Calendar, days
from app.rules.enums import InstructionStatus, PenaltyType
from app.rules.fail_counting import KIND_OF_DELIVERY, LAYOUTS, failed_days
from app.rules.pair import Pair
from app.rules.penalty import Assessor, charged_on
from app.storage.bulk import chunks
from app.storage.scope import EVERYONE

c = pl.col
Schema = dict[str, type[pl.DataType]]
_PAIRS_AT_ONCE = 20_000  # a match that is months late gives a row for each day
_SIDES = (("D", "deliverer", "receiver"), ("R", "receiver", "deliverer"))
_OF_EVERY_LEG = ("participant", "type", "transaction_type", "place_of_trade", "account", "account_type")
_OF_A_FAILED_LEG = (*_OF_EVERY_LEG, "instruction_id", "participant_ref", "restriction")
_ARCHIVED: Schema = {
    "business_day": pl.Date,
    "isd": pl.Date,
    "cross_csd": pl.Boolean,
    **dict.fromkeys(("sss", "isin", "status", "currency", "place_of_clearing"), pl.String),
    **dict.fromkeys(("quantity", "amount", "settled_quantity", "settled_amount"), pl.String),
    **{f"{role}_{name}": pl.String for _, role, _ in _SIDES for name in _OF_EVERY_LEG},
}
_FAILED_PAIR: Schema = {
    **dict.fromkeys(("source", "day", "isd"), pl.Date),
    **dict.fromkeys(("sss", "match_id", "isin", "size", "currency", "place_of_clearing"), pl.String),
    **dict.fromkeys(("cross_csd", "late", "first"), pl.Boolean),
    "age": pl.Int32,
    **dict.fromkeys(("at_fault", "under_cash", "deliverer_reason", "receiver_reason"), pl.String),
    **{f"{role}_{name}": pl.String for _, role, _ in _SIDES for name in _OF_A_FAILED_LEG},
}


class Legs(NamedTuple):
    settled: pl.DataFrame
    failed: pl.DataFrame
    terms: pl.DataFrame
    late_from: dict[date, date]  # by source: the earliest ISD of its late matches


def derive(connection: Connection, sources: Sources, wanted: Sequence[date]) -> Legs:
    notable = open_pairs.stored(connection, EVERYONE.sees(), pairs.c.business_day.in_(wanted))
    assessor = Assessor(Book(sources.calendar))
    late = [pair for pair in notable if assessor.matched_late(pair)]
    rows = _failed_pairs(assessor, sources, notable, accounted_days(connection, assessor, late))
    parts = (pl.DataFrame(some, _FAILED_PAIR, orient="row") for some in chunks(rows, _PAIRS_AT_ONCE))
    failed = pl.concat([pl.DataFrame(schema=_FAILED_PAIR), *parts])
    batches = [batch for day in wanted for batch in sources.batches.get(day, ())]
    archived = [archive.pairs_of(connection, batch, list(_ARCHIVED)).cast(pl.Schema(_ARCHIVED)) for batch in batches]
    settled = _settled_pairs(pl.concat([pl.DataFrame(schema=_ARCHIVED), *archived]))
    settled, failed = (
        frame.with_columns(c("isin").fill_null(""), free=c("deliverer_type") == "DFP") for frame in (settled, failed)
    )
    keys = pl.concat(frame.select(*valuing.KEYS) for frame in (settled, failed))
    terms = valuing.terms_for(connection, sources.calendar, keys)
    return Legs(
        _legs(valuing.valued(settled, terms), sources, lambda *_: []),
        pl.concat(
            _legs(valuing.valued(some, terms), sources, _of_a_fail)
            for some in list(failed.iter_slices(_PAIRS_AT_ONCE)) or [failed]
        ),
        terms,
        {day: min([day, *(pair.isd for pair in late if pair.business_day == day)]) for day in wanted},
    )


def _settled_pairs(archived: pl.DataFrame) -> pl.DataFrame:
    """Whole or in part (Guideline 7). The archive gives a settled part only where something else remained."""
    whole, free = c("status") == InstructionStatus.SETTLED, c("deliverer_type") == "DFP"
    quantity, amount = (
        pl.when(whole).then(name).otherwise(c(f"settled_{name}").fill_null("0")) for name in ("quantity", "amount")
    )
    return archived.filter(
        whole | c("settled_quantity").is_not_null() | c("settled_amount").is_not_null()
    ).with_columns(source="business_day", day="business_day", size=pl.when(free).then(quantity).otherwise(amount))


def _failed_pairs(
    assessor: Assessor, sources: Sources, notable: list[Pair], already: dict[PairDay, set[date]]
) -> Iterator[tuple[object, ...]]:
    calendar = assessor.calendar
    age, is_first = cache(lambda isd, day: len(calendar.business_days(isd + DAY, day))), cache(_is_first_chance)
    for pair in notable:
        key = pair.business_day, pair.sss, pair.match_id
        named = sources.named.get(pair.business_day, {}).get(key[1:], {})
        for failed in failed_days(assessor, pair, named, already.get(key, ()), sources.edition(pair.business_day)):
            quantity, amount = charged_on(pair, PenaltyType.LMFP if failed.is_late_match else PenaltyType.SEFP)
            yield (
                pair.business_day, failed.day, pair.isd, pair.sss, pair.match_id, pair.isin,
                format(amount if pair.currency else quantity, "f"), pair.currency, pair.place_of_clearing,
                pair.cross_csd, failed.is_late_match,
                is_first(calendar, pair.isd, failed.day, pair.currency, pair.market), age(pair.isd, failed.day),
                failed.at_fault, failed.under_cash, *failed.reasons,
                *(getattr(leg, name) for leg in (pair.deliverer, pair.receiver) for name in _OF_A_FAILED_LEG),
            )  # fmt: skip


def _is_first_chance(calendar: Calendar, isd: date, day: date, currency: str | None, market: str | None) -> bool:
    return not any(calendar.is_settlement_day(each, currency, market) for each in days(isd, day - DAY))


def _of_a_fail(side: str, own: str, other: str) -> list[pl.Expr | str]:
    caused = c("at_fault").str.contains(side, literal=True)
    return [
        "match_id", "age", "late", "first",
        pl.lit(side).alias("side"),
        c(f"{other}_participant").alias("counterparty"),
        pl.when(caused).then(pl.lit("OWN")).when(c("at_fault") != "").then(pl.lit("COUNTERPARTY"))
        .otherwise(pl.lit("UNKNOWN")).alias("cause"),
        pl.when(caused).then(f"{own}_participant").when(c("at_fault") != "").then(f"{other}_participant")
        .otherwise(pl.lit("")).alias("caused_by"),
        c("under_cash").str.contains(side, literal=True),
        *(c(f"{own}_{name}").fill_null("").alias(name)
          for name in ("type", "reason", "instruction_id", "participant_ref", "restriction")),
    ]  # fmt: skip


def _transaction_group(code: pl.Expr) -> pl.Expr:
    group = pl.lit("OTHER")
    for layout in LAYOUTS:
        grouped = code.replace_strict(dict(layout.group_of), default="OTHER", return_dtype=pl.String)
        group = pl.when(c("day") >= layout.valid_from).then(grouped).otherwise(group)
    return group


def _legs(valued: pl.DataFrame, sources: Sources, more: Callable[[str, str, str], list[pl.Expr | str]]) -> pl.DataFrame:
    csds = pl.Series(sources.csds, dtype=pl.String).implode()
    # RTS 13(1)(f): an instruction is also cross-CSD where one of the participants is a CSD.
    crosses = c("cross_csd") | c("deliverer_participant").is_in(csds) | c("receiver_participant").is_in(csds)
    return pl.concat(
        valued.select(
            *("source", "day", "isd", "sss", "isin", "instrument", "currency", "value", "gap", "at_market"),
            *(c(f"{own}_{name}").fill_null("").alias(name) for name in ("participant", "account")),
            *more(side, own, other),
            account_type=c(f"{own}_account_type").fill_null("").str.to_uppercase(),
            transaction=_transaction_group(c(f"{own}_transaction_type")),
            kind=c("deliverer_type").replace_strict(KIND_OF_DELIVERY, return_dtype=pl.String),
            link=pl.when(crosses).then(pl.lit("CROSS")).otherwise(pl.lit("INTRA")),
            venue=c(f"{own}_place_of_trade").fill_null(""),
            clearing=c("place_of_clearing").fill_null(""),
        )
        for side, own, other in _SIDES
    )
