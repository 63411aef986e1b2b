"""Thirteen months of files, with the mishaps that a CSD meets."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

from app.demo import cast
from app.demo.market import Market, Row, cents
from app.demo.stage import Stage
from app.rules.enums import Method, PenaltyType
from app.rules.month import Month

DAILY_FILES = 6  # the last days come in a file each; earlier ones a month to a file, which loads faster


def load_history(stage: Stage) -> Iterator[date]:
    """Yields the last day of each file once it is loaded, so that other stories can act in between."""
    market = Market(stage.calendar, last=stage.last)
    load_reference(stage, market)
    days = stage.calendar.business_days(stage.first, stage.last)
    for name, group in groupby(days, lambda day: str(day if day in days[-DAILY_FILES:] else Month.of(day))):
        prices, rates, instructions, day = [], [], [], stage.first
        for day in group:
            prices += market.price_rows(day)
            rates.append(market.euro_rate_row(day))
            instructions += market.instruction_rows(day)
        if day == stage.last:
            instructions = _with_mishaps(instructions)
        at = stage.moment(day, 21, 30)
        stage.load(f"prices-{name}.csv", prices, at)
        stage.load(f"eurofxref-{name}.csv", rates, at)
        stage.load(f"instructions-{name}.csv", instructions, at)
        if day == days[-3]:
            _correct_a_price(stage, market, day, instructions)
            _import_penalties(stage, market, day)
        yield day


def load_reference(stage: Stage, market: Market) -> None:
    at = stage.moment(stage.first, 7)
    firms = [
        {"bic": firm.bic, "name": firm.name, "lei": cast.lei(firm.bic), "kind": firm.kind}
        | {f"cash_account_{code.lower()}": f"DEMO-{code}-{firm.bic[:4]}" for code in ("EUR", "PLN")}
        for firm in cast.FIRMS
    ]
    instruments = [
        {
            "isin": each.isin,
            "name": each.name,
            "cfi": each.cfi,
            "currency": each.currency,
            "liquid": "Y" if each.liquid else "N",
            "third_country": "Y" if each.third_country else "N",
        }
        for each in market.securities
    ]
    midway = Month.of(stage.first).plus(6).first
    rates = [
        (stage.first, "PLN", "5.25"),
        (stage.first, "EUR", "2.65"),
        (midway, "PLN", "4.50"),
        (midway, "EUR", "2.40"),
    ]
    stage.load("participants.csv", firms, at)
    stage.load("instruments.csv", instruments, at)
    stage.load("cash-rates.csv", [{"valid_from": d, "currency": c, "annual_rate": r} for d, c, r in rates], at)
    stage.load("closures.csv", [{"date": stage.calendar.shift(midway, 3), "closed": "EUR"}], at)


def _lacking(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.get("reason") == "LACK" and row["transaction_type"] == "TRAD"]


def _with_mishaps(rows: list[Row]) -> list[Row]:
    """Two fails with no reason, one in an instrument that nobody loaded, and a pair that the extract lost."""
    new = [row["match_id"] for row in _lacking(rows) if row["isd"] == row["business_day"]]
    old = [row["match_id"] for row in _lacking(rows) if row["matched_at"] < str(row["isd"]) < str(row["business_day"])]
    for row in rows:
        if row["match_id"] in new[:2]:
            row["reason"] = ""
        if row["match_id"] in new[2:3]:
            row["isin"] = cast.isin(999)
    return [row for row in rows if row["match_id"] not in old[:1]]


def _correct_a_price(stage: Stage, market: Market, day: date, instructions: list[Row]) -> None:
    failed = {row["isin"] for row in _lacking(instructions)[:3]}
    rows = [
        {
            "date": day,
            "isin": each.isin,
            "price": cents(market.prices[each.isin] * 98 // 100),
            "currency": each.currency,
        }
        for each in market.securities
        if each.isin in failed
    ]
    if rows:
        stage.load(f"prices-{day}-corrected.csv", rows, stage.moment(stage.calendar.shift(day, 1), 9))


def _import_penalties(stage: Stage, market: Market, day: date) -> None:
    link = cast.LINKED_CSD.bic
    sides = (
        (cast.ALDER.bic, link),
        (link, cast.CEDAR.bic),
        (link, cast.ALDER.bic),
        (cast.OFFENDER.bic, link),
    )
    rows = [
        {
            "calculated_by": link,
            "reference": f"LND{day:%y%m%d}{number:03d}",
            "business_day": day,
            "type": PenaltyType.SEFP,
            "method": Method.SECU,
            "payer": payer,
            "payee": payee,
            "match_id": f"X{day:%y%m%d}{number:03d}",
            "isin": market.securities[4 * number].isin,
            "currency": "EUR",
            "amount": cents(market.random.randint(300, 4000)),
        }
        for number, (payer, payee) in enumerate(sides, 1)
    ]
    stage.load(f"linden-penalties-{day}.csv", rows, stage.moment(stage.calendar.shift(day, 1), 13))
