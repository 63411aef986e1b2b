"""Adds legs and penalties up into the one long table that every dashboard and report reads.

A row is one `key` of one `dimension`, such as REPO of transaction. Values are minor units of the row's currency.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl
from sqlalchemy import Connection, case, select

from app.features.efficiency.legs import Legs, Schema
from app.ledger.closing import ADJUSTMENT
from app.ledger.entries import BY_T2S
from app.ledger.tables import penalties, revisions
from app.rules.efficiency import Tally
from app.rules.enums import PenaltyStatus, PenaltyType
from app.rules.fail_counting import AGES, LATE_MATCH, NO_REASON
from app.rules.month import Month

c = pl.col
COUNTS, VALUES = Tally._fields, tuple(f"{name}_value" for name in Tally._fields)
MEASURES = (*COUNTS, *VALUES, "at_market", "gaps")
KEYS = ("day", "dimension", "key", "sss", "participant", "account", "instrument", "currency")
SCHEMA: Schema = {
    "day": pl.Date,
    **dict.fromkeys(KEYS[1:], pl.String),
    **{name: pl.Int128 if name in VALUES else pl.Int64 for name in MEASURES},
}
OF_ALL = ("transaction", "kind", "link", "account_type", "venue", "clearing", "isd")
OF_FAILS = ("reason", "age", "restriction", "counterparty", "isin", "caused_by")
# Penalties by cause. Their number and amount stand in `failed` and `failed_value`.
CHARGED, RECEIVED, REMOVED = "charged", "received", "removed"
ADJUSTED, IMPORTED = "ADJUSTMENT", "OTHER_CSD"
# The CSD's own sheets. Each of the first five holds the dimension of its name.
DAY, CELL, FIRM_DAY, FIRM, SECURITY, REST = "day", "cell", "firm_day", "participant", "security", "rest"
OF_CSD = (DAY, CELL, FIRM_DAY, FIRM, SECURITY, REST)
_DAILY = (DAY, CELL)
_FAILS_AT_ONCE = 50_000
_NOBODY = {"participant": pl.lit(""), "account": pl.lit("")}


def key_of(dimension: str) -> pl.Expr:
    """The group that a leg belongs to, as text."""
    if dimension != "age":
        return c(dimension).cast(pl.String)
    band = pl.lit("0")
    for first in AGES:
        band = pl.when(c("age") >= first).then(pl.lit(str(first))).otherwise(band)
    return band


def _measured(legs: pl.LazyFrame, **flags: pl.Expr) -> pl.LazyFrame:
    counted = {name: flags.get(name, pl.lit(False)) for name in COUNTS}
    return legs.with_columns(
        *(flag.cast(pl.Int64).alias(name) for name, flag in counted.items()),
        *(pl.when(flag).then("value").otherwise(0).alias(f"{name}_value") for name, flag in counted.items()),
        c("at_market").cast(pl.Int64),
        gaps=(c("gap") != "").cast(pl.Int64),
    )


def _added(rows: pl.LazyFrame, *keys: str) -> pl.LazyFrame:
    return rows.group_by(*keys).agg(c(*MEASURES).sum())


def _dated(rows: pl.LazyFrame) -> pl.LazyFrame:
    """Rows of a dimension that is not daily are dated on the month's first day."""
    return rows.with_columns(day=pl.when(c("dimension").is_in(_DAILY)).then("day").otherwise(c("day").dt.month_start()))


def of_days(legs: Legs, charged: pl.DataFrame) -> pl.DataFrame:
    """With `source` before the usual columns. The rows of CELL and SECURITY are of no one participant."""
    costs = pl.concat(_added(_dated(rows), "source", *KEYS).cast(pl.Schema(SCHEMA)) for rows in _costs(charged))
    if legs.failed.height <= _FAILS_AT_ONCE:
        return pl.concat([_of_legs(legs.settled, legs.failed), costs.collect()])
    # A match that is months late gives a failed leg for each day. Month by month, those do not fill the memory.
    both = (legs.settled, legs.failed)
    months = pl.concat(each["day"].dt.month_start().unique() for each in both).unique()
    parts = [_in_slices(*(_of_month(each, first) for each in both)) for first in months]
    return pl.concat([*parts, costs.collect()])


def _of_month(legs: pl.DataFrame, first: date) -> pl.DataFrame:
    """In slices, because a filter first copies a frame of many pieces into one."""
    slices = [legs.clear(), *legs.iter_slices(_FAILS_AT_ONCE)]
    return pl.concat(some.filter(c("day").dt.month_start() == first) for some in slices)


def _in_slices(settled: pl.DataFrame, failed: pl.DataFrame) -> pl.DataFrame:
    first, *others = list(failed.iter_slices(_FAILS_AT_ONCE)) or [failed]
    rows = pl.concat([_of_legs(settled, first), *(_of_legs(settled.clear(), some) for some in others)])
    if not others:
        return rows
    return pl.concat(
        _added(rows.lazy().filter(dimension=name), "source", *KEYS).collect() for name in rows["dimension"].unique()
    )


def _of_legs(settled_legs: pl.DataFrame, failed_legs: pl.DataFrame) -> pl.DataFrame:
    cause = c("cause")
    settled = _measured(settled_legs.lazy(), settled=pl.lit(True))
    failed = _measured(
        failed_legs.lazy(),
        failed=pl.lit(True),
        caused=cause == "OWN",
        suffered=cause == "COUNTERPARTY",
        cash=c("under_cash"),
        on_isd=c("first"),
    )
    shared = ("source", "day", "sss", "instrument", "currency")
    owned = (*shared, "participant", "account")
    cube = pl.concat(_added(rows, *owned, *OF_ALL) for rows in (settled, failed)).collect().lazy()
    securities = pl.concat(_added(rows, *shared, "isin") for rows in (settled, failed))

    def part(rows: pl.LazyFrame, dimension: str, key: pl.Expr) -> pl.LazyFrame:
        return _added(_dated(rows.with_columns(dimension=pl.lit(dimension), key=key)), "source", *KEYS)

    parts = [
        part(cube, DAY, pl.lit("")),
        *(part(cube, name, key_of(name)) for name in OF_ALL),
        *(part(failed, name, key_of(name)) for name in OF_FAILS),
        part(cube.with_columns(**_NOBODY), CELL, pl.concat_str("transaction", "link", "kind", separator=" ")),
        part(securities.with_columns(**_NOBODY), SECURITY, c("isin")),
    ]
    return pl.concat(each.cast(pl.Schema(SCHEMA)) for each in parts).collect()


_PENALTY: Schema = {
    "source": pl.Date,
    **dict.fromkeys(("sss", "match_id", "type", "side", "link", "status", "currency"), pl.String),
    **dict.fromkeys(("payer", "payer_account", "payee", "payee_account"), pl.String),
    **dict.fromkeys(("reference", "isin"), pl.String),
    "amount": pl.Int128,
}
# By kind of cost: the party whose cost it is, and the status of its penalties.
COSTS = {
    CHARGED: ("payer", PenaltyStatus.ACTIVE),
    RECEIVED: ("payee", PenaltyStatus.ACTIVE),
    REMOVED: ("payer", PenaltyStatus.REMOVED),
}


def penalties_of(connection: Connection, days: Sequence[date], legs: Legs) -> pl.DataFrame:
    """With cause and type of instrument. A removed penalty has the amount that it had when it last stood."""
    p, r = penalties.c, revisions.c
    before = select(r.amount).where(r.penalty_id == p.id, r.status == PenaltyStatus.ACTIVE, r.currency == p.currency)
    amount = case(
        (p.status == PenaltyStatus.ACTIVE, p.amount), else_=before.order_by(r.number.desc()).limit(1).scalar_subquery()
    )
    query = select(p.business_day, *(p[name] for name in list(_PENALTY)[1:-1]), amount).where(p.business_day.in_(days))
    charged = pl.DataFrame(list(map(tuple, connection.execute(query))), _PENALTY, orient="row")
    pair = ["source", "sss", "match_id"]
    failed = legs.failed.lazy()
    reasons = failed.filter(~c("late")).select(*pair, "reason", leg="side")
    classes = failed.group_by(pair).agg(c("instrument").sort_by("day").last())
    # T2S names the payer, not its leg. Its link is only the counterparty's CSD.
    sides = failed.group_by(*pair, payer="participant").agg(leg=c("side").min())
    by_t2s = c("side") == BY_T2S
    rows = charged.lazy().join(sides, on=[*pair, "payer"], how="left")
    rows = rows.with_columns(leg=pl.when(by_t2s).then("leg").otherwise("side"))
    rows = rows.join(reasons, on=[*pair, "leg"], how="left").join(classes, on=pair, how="left")
    cause = (
        pl.when((c("link") != "") & ~by_t2s).then(pl.lit(IMPORTED))
        .when(c("side") == ADJUSTMENT).then(pl.lit(ADJUSTED))
        .when(c("type") == PenaltyType.LMFP).then(pl.lit(LATE_MATCH))
        .otherwise(c("reason").fill_null(NO_REASON))
    )  # fmt: skip
    return rows.with_columns(c("instrument").fill_null("OTHR"), c("amount").fill_null(0), reason=cause).collect()


def of_kind(charged: pl.LazyFrame, kind: str) -> pl.LazyFrame:
    """The penalties of one of `COSTS`, each with the participant and the account that it counts for."""
    role, status = COSTS[kind]
    return charged.filter(c("status") == status).with_columns(day="source", participant=role, account=f"{role}_account")


def _costs(charged: pl.DataFrame) -> Iterator[pl.LazyFrame]:
    measures = {name: pl.lit(0) for name in MEASURES} | {"failed": pl.lit(1), "failed_value": c("amount")}
    for kind in COSTS:
        yield of_kind(charged.lazy(), kind).with_columns(dimension=pl.lit(kind), key="reason", **measures)


def negated(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(c(*MEASURES) * -1)


def _without_zeros(rows: pl.LazyFrame) -> pl.LazyFrame:
    return rows.filter(pl.any_horizontal(c(*MEASURES) != 0))


def sheets(days: pl.LazyFrame, month: Month) -> pl.DataFrame:
    """What these rows add to a month's sheets: one for each participant, and the CSD's own. `sheet` names it."""
    in_month = days.filter(c("day").is_between(month.first, month.last))
    rows, dimension = _without_zeros(_added(_dated(in_month), *KEYS)).collect().lazy(), c("dimension")
    daily = rows.filter(dimension == DAY).with_columns(account=pl.lit(""))
    whole = rows.with_columns(**_NOBODY)
    of_csd = {
        **{name: whole.filter(dimension == name) for name in (DAY, CELL, SECURITY)},
        FIRM_DAY: daily.with_columns(dimension=pl.lit(FIRM_DAY)),
        FIRM: daily.with_columns(c("day").dt.month_start(), dimension=pl.lit(FIRM)),
        REST: whole.filter(~dimension.is_in((DAY, CELL, SECURITY, RECEIVED, "counterparty", "isin"))),
    }
    parts = [_added(each, *KEYS).with_columns(sheet=pl.lit(name)) for name, each in of_csd.items()]
    return pl.concat([*parts, rows.filter(c("participant") != "").with_columns(sheet="participant")]).collect()


def by_sheet(rows: pl.DataFrame, *stored: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Rows with a `sheet`, added up, and added to stored ones. Most of those have other keys, and pass as they are."""
    keys, met = ("sheet", *KEYS), [rows]
    parts: dict[str, list[pl.DataFrame]] = defaultdict(list)
    hashes = rows.select(keys).hash_rows().implode()
    for each in stored:
        may_meet = each.select(keys).hash_rows().is_in(hashes)
        met.append(each.filter(may_meet))
        passing, start = each.drop("sheet").filter(~may_meet), 0
        for length, name in each["sheet"].filter(~may_meet).rle().struct.unnest().iter_rows():
            parts[name].append(passing.slice(start, length))  # a slice is no copy
            start += length
    added = _without_zeros(_added(pl.concat(met, rechunk=True).lazy(), *keys)).collect().select(rows.columns)
    for (name,), frame in added.partition_by("sheet", as_dict=True, include_key=False).items():
        parts[str(name)].append(frame)
    return {name: pl.concat(frames) for name, frames in parts.items()}
