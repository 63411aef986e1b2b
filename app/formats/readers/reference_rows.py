"""Checks the rows of reference files, and gives them the columns of their tables."""

from decimal import Decimal
from fractions import Fraction

import polars as pl

from app.formats.readers.faults import Faults
from app.formats.readers.instructions import Context, check_not_future, check_participants
from app.formats.readers.layouts import CASH_ACCOUNT
from app.formats.readers.price_rows import in_major_units
from app.rules.enums import PenaltyStatus
from app.rules.money import LARGEST_PENALTY, minor, round_amount
from app.rules.month import ALWAYS
from app.wording import first_few

c = pl.col


def participants(rows: pl.DataFrame, faults: Faults) -> pl.DataFrame:
    faults.repeats(rows, ["bic"])
    accounts = sorted(name for name in rows.columns if name.startswith(CASH_ACCOUNT))
    # One line per currency, such as "EUR 12345".
    listed = [pl.lit(name.removeprefix(CASH_ACCOUNT).upper() + " ") + c(name) for name in accounts]
    joined = pl.concat_str(listed, separator="\n", ignore_nulls=True) if listed else pl.lit("")
    return rows.with_columns(cash_accounts=joined.fill_null("")).drop(accounts)


def closures(rows: pl.DataFrame, faults: Faults) -> pl.DataFrame:
    faults.repeats(rows, ["closed", "date"])
    return rows


def instruments(rows: pl.DataFrame, context: Context, faults: Faults, notices: list[str]) -> pl.DataFrame:
    if not context.by_staff and (zeros := rows.filter(c("default_price") == "0")["isin"].to_list()):
        notices.append(f"took a default price of zero as none, for {first_few(zeros)}")
        rows = rows.with_columns(c("default_price").replace("0", None))
    faults.repeats(rows, ["valid_from", "isin"])
    faults.where(
        rows,
        c("default_price").is_not_null() & c("currency").is_null(),
        "currency",
        "is empty, but the default price needs the instrument's currency",
    )
    usual = pl.when(c("cfi").str.starts_with("D")).then(pl.lit("PERCENT")).otherwise(pl.lit("UNIT"))
    rows = rows.with_columns(
        c("valid_from").fill_null(ALWAYS),
        c("quotation").fill_null(usual),
        c("in_scope").fill_null(True),
        scope_unstated=pl.when(c("in_scope").is_null()).then(True),
    )
    return in_major_units(rows, "default_price", c("quotation") == "PERCENT")


def cash_rates(rows: pl.DataFrame, faults: Faults) -> pl.DataFrame:
    faults.repeats(rows, ["valid_from", "currency"])
    return rows


def markets(rows: pl.DataFrame, faults: Faults) -> pl.DataFrame:
    faults.repeats(rows, ["mic"])
    return rows.drop("operating_mic")


def foreign_penalties(rows: pl.DataFrame, context: Context, faults: Faults) -> pl.DataFrame:
    faults.repeats(rows, ["calculated_by", "reference"])
    check_not_future(rows, context, faults)
    for column in ("payer", "payee"):
        check_participants(rows, column, context, faults)
    own = context.calendar.settings.on(context.today).bic
    faults.where(
        rows,
        c("calculated_by") == own,
        "calculated_by",
        f'{own} is this CSD, which calculates its own. T2S\'s lists need platform = "T2S" in the settings',
    )
    faults.where(
        rows,
        (c("status") == PenaltyStatus.REMOVED) & (c("amount") != "0"),
        "amount",
        "must be zero for a removed penalty",
    )
    amounts = []
    # A message may have more decimals than its currency. The ledger then rounds the month's sum, from `exact`.
    is_exact = c("exact") != "" if "exact" in rows.columns else pl.lit(False)
    for line, amount, currency, rounds in rows.select("line", "amount", "currency", is_exact).iter_rows():
        try:
            units = round_amount(Fraction(amount), currency) if rounds else minor(Decimal(amount), currency)
            if units > LARGEST_PENALTY:
                raise ValueError("is larger than any penalty can be")
        except ValueError as error:
            faults.add(line, "amount", str(error))
            units = 0
        amounts.append(units)
    return rows.with_columns(c("revision", "days").cast(pl.Int64), amount=pl.Series(amounts, dtype=pl.Int64))
