"""Each matched pair once, on the first business day on which it is both matched and due; and its two legs.

Polars classes all pairs. Only those that would have matched late reach the rules.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from hashlib import sha256

import polars as pl
from sqlalchemy import Connection

from app.features.efficiency.sources import Sources
from app.ledger import archive, open_pairs
from app.ledger.reference.queries import load_book_since
from app.rules import t_plus_one as rules
from app.rules.amount import Pricer
from app.rules.calendar import Calendar
from app.rules.enums import InstructionStatus
from app.rules.penalty import Assessor

c = pl.col
Schema = Mapping[str, pl.DataType | type[pl.DataType]]
YES, NO, NONE = "Y", "N", "none"
TRADE_DATE, NEXT_DAY, LATER = TIMINGS = ("TRADE_DATE", "NEXT_DAY", "LATER")
CYCLES = (*map(str, range(rules.LONGEST_CYCLE + 1)), NONE)
OWN, COUNTERPARTY = "OWN", "COUNTERPARTY"
# What instructions are counted by, with the values that a list can be narrowed to.
CLASSES: dict[str, Sequence[str]] = {
    "dated": (YES, NO),  # has a trade date that can be believed
    "cycle": CYCLES,
    "timing": TIMINGS,
    "hour": tuple(map(str, range(24))),
    "failed": (YES, NO),  # did not settle in full at its first chance
    "late": (YES, NO),  # under T+1
    "newly": (YES, NO),  # late under T+1 only
    "outcome": (rules.CHARGED, rules.NOT_CHARGED, rules.UNPRICED),
    "fault": (OWN, COUNTERPARTY),
}
MEASURES = ("count", "cost", "extra")
KEYS = ("sss", "participant", "account", *CLASSES, "currency")
TOTALS: Schema = {**dict.fromkeys(KEYS, pl.String), "count": pl.Int64, "cost": pl.Int128, "extra": pl.Int128}
_MOMENT = pl.Datetime("us", "UTC")
_PAIR = ("business_day", "sss", "match_id")
_SIDES = (("D", "deliverer", "receiver"), ("R", "receiver", "deliverer"))
_OF_A_LEG = ("participant", "account", "instruction_id")
_LATE: Schema = {
    "business_day": pl.Date,
    **dict.fromkeys(("sss", "match_id", "late_side", "outcome", "currency"), pl.String),
    **dict.fromkeys(("cost", "extra"), pl.Int128),
}
_NEEDS: Schema = {"business_day": pl.Date, "isin": pl.String, "currency": pl.String, "since": pl.Date}


def _looked_up(
    rows: pl.DataFrame, keys: Sequence[str], find: Callable[..., Sequence[object]], found: Schema
) -> pl.DataFrame:
    """Adds the columns `found`, asking the calendar once for each distinct key."""
    distinct = rows.select(keys).unique()
    answers = pl.DataFrame([find(*key) for key in distinct.iter_rows()], found, orient="row")
    return rows.join(distinct.hstack(answers), on=keys, how="left", nulls_equal=True)


def _flag(condition: pl.Expr) -> pl.Expr:
    return pl.when(condition).then(pl.lit(YES)).otherwise(pl.lit(NO))


def _first_seen(archived: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    place = c("deliverer_place_of_trade")
    rows = archived.filter(c("status") != InstructionStatus.CANCELLED)
    rows = rows.with_columns(market=pl.when(place == c("receiver_place_of_trade")).then(place))
    rows = _looked_up(
        rows,
        ["business_day"],
        lambda day: (calendar.day_end(calendar.shift(day, -1)), calendar.day_end(day)),
        {"opens": _MOMENT, "ends": _MOMENT},
    )
    rows = _looked_up(
        rows,
        ["isd", "currency", "market", "cut_off"],
        lambda *key: rules.first_chance(calendar, *key),
        {"due": pl.Date, "deadline": _MOMENT},
    )
    day, matched = c("business_day"), c("matched_at")
    return rows.filter(matched <= c("ends"), (c("due") == day) | ((c("due") < day) & (matched > c("opens"))))


def _classed(rows: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    def of_trade(trade_date: date | None, isd: date) -> tuple[str, date | None, date]:
        if (cycle := rules.cycle(calendar, trade_date, isd)) is None or trade_date is None:
            return NONE, None, isd
        return str(cycle), calendar.shift(trade_date, 1), rules.earlier_isd(calendar, trade_date, isd)

    rows = _looked_up(rows, ["trade_date", "isd"], of_trade, {"cycle": pl.String, "next": pl.Date, "early": pl.Date})
    rows = _looked_up(
        rows,
        ["early", "currency", "market", "cut_off"],
        lambda *key: rules.first_chance(calendar, *key)[1:],
        {"early_deadline": _MOMENT},
    )
    local, dated = c("matched_at").dt.convert_time_zone(calendar.zone.key), c("cycle") != NONE
    is_late, would_be_late = c("matched_at") > c("deadline"), dated & (c("matched_at") > c("early_deadline"))
    timing = (
        pl.when(~dated).then(pl.lit(NONE))
        .when(local.dt.date() <= c("trade_date")).then(pl.lit(TRADE_DATE))
        .when(local.dt.date() <= c("next")).then(pl.lit(NEXT_DAY))
        .otherwise(pl.lit(LATER))
    )  # fmt: skip
    return rows.with_columns(
        dated=_flag(dated),
        timing=timing,
        hour=local.dt.hour().cast(pl.String),
        failed=_flag(is_late | (c("status") == InstructionStatus.PENDING)),
        late=_flag(would_be_late),
        newly=_flag(would_be_late & ~is_late),
    )


def derive(connection: Connection, sources: Sources, days: Sequence[date]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The pairs that these loaded days count; and the instruments and currencies that their costs rest on."""
    calendar = sources.calendar
    files = [archive.pairs_of(connection, batch) for day in days for batch in sources.batches[day]]
    rows = _classed(_first_seen(pl.concat(files, how="diagonal_relaxed"), calendar), calendar)
    late = rows.filter(late=YES)
    needs = late.group_by("business_day", "isin", "currency").agg(since=c("early").min()).cast(pl.Schema(_NEEDS))
    book = load_book_since(connection, calendar, needs.select("isin", "since").iter_rows(), max(days))
    assessors = {day: Assessor(book, sources.edition(day)) for day in days}
    costs = [
        (pair.business_day, pair.sss, pair.match_id, *rules.late_match(assessors[pair.business_day], pair))
        for pair in open_pairs.to_pairs(late)
    ]
    kept = rows.select(
        *(*_PAIR, "isin", "trade_date", "isd", "matched_at", "dated", "cycle", "timing", "hour", "failed", "late"),
        *("newly", *(c(f"{role}_{name}").fill_null("") for _, role, _ in _SIDES for name in _OF_A_LEG)),
    ).join(pl.DataFrame(costs, _LATE, orient="row"), on=_PAIR, how="left")
    filled = kept.with_columns(
        c("isin", "late_side", "outcome", "currency").fill_null(""), c("cost", "extra").fill_null(0)
    )
    return filled.sort(_PAIR), needs


def market_data(connection: Connection, calendar: Calendar, needs: pl.DataFrame) -> dict[date, str]:
    """For each day with needs, a digest that differs whenever reference data would give it other costs."""
    if needs.is_empty():
        return {}
    last = needs.select(c("business_day").max()).item()
    book = load_book_since(connection, calendar, needs.select("isin", "since").iter_rows(), last)
    pricer, found = Pricer(book), {}
    for (counted,), of_day in needs.sort(*_NEEDS).partition_by("business_day", as_dict=True).items():
        facts: list[object] = [sorted(each for each in book.insolvent_from.items() if each[1] <= counted)]
        rated: set[tuple[str, date]] = set()
        for _, isin, currency, since in of_day.iter_rows():
            for day in calendar.business_days(since, counted):
                quote = pricer.quote(isin, day) if isin else None
                facts += (pricer.instrument(isin, day) if isin else None, quote)
                codes = (currency or calendar.settings.on(day).default_currency, quote and quote.currency)
                rated.update((code, day) for code in codes if code)
        facts += [(book.cash_rates.value(*key), book.euro_rates.value(*key)) for key in sorted(rated)]
        found[counted] = sha256(repr(facts).encode()).hexdigest()[:32]
    return found


def legs(pairs: pl.LazyFrame) -> pl.LazyFrame:
    """A late match's cost stands on both legs: the one at fault would pay it, and the other receive it."""
    return pl.concat(
        pairs.select(
            *(*_PAIR, "isin", "trade_date", "isd", "matched_at", "currency", "cost", "extra"),
            *(name for name in CLASSES if name != "fault"),
            *(c(f"{own}_{name}").alias(name) for name in _OF_A_LEG),
            counterparty=f"{other}_participant",
            side=pl.lit(side),
            fault=pl.when(c("late_side") == side).then(pl.lit(OWN))
            .when(c("late_side") != "").then(pl.lit(COUNTERPARTY)).otherwise(pl.lit("")),
        )
        for side, own, other in _SIDES
    )  # fmt: skip


def added(rows: pl.LazyFrame, *keys: str) -> pl.DataFrame:
    return rows.group_by(*keys).agg(c(*MEASURES).sum()).collect()


def totals(pairs: pl.DataFrame) -> pl.DataFrame:
    """With `business_day` before the usual columns."""
    return added(legs(pairs.lazy()).with_columns(count=pl.lit(1, pl.Int64)), "business_day", *KEYS)
