"""The rows now in force. Each table can be rebuilt from the archive of its loads."""

from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, Date, Integer, Table, Text

from app.storage.loads import load_id_column
from app.storage.schema import APPEND_ONLY, PRIVATE, Code, id_column, metadata


def _table(name: str, *columns: Column[Any], **options: Any) -> Table:
    # Numbers are text in the one plain form that `intake` gives them.
    return Table(name, metadata, *columns, load_id_column(), Column("manual", Boolean, nullable=False), **options)


participants = _table(
    "participants",
    Column("bic", Code, primary_key=True),
    Column("name", Text, nullable=False),
    Column("lei", Code),
    Column("kind", Code, nullable=False),
    Column("insolvent_from", Date),
    Column("cash_accounts", Text, nullable=False),  # one line per currency: "EUR 12345"
    Column("securities_account", Text),
    Column("message_format", Code),
)

closures = _table("closures", Column("closed", Code, primary_key=True), Column("date", Date, primary_key=True))

instruments = _table(
    "instruments",
    Column("isin", Code, primary_key=True),
    Column("valid_from", Date, primary_key=True),
    Column("cfi", Code, nullable=False),
    Column("name", Text),
    Column("currency", Code),
    Column("liquid", Boolean, nullable=False),
    Column("in_scope", Boolean, nullable=False),
    Column("third_country", Boolean, nullable=False),
    Column("quotation", Code, nullable=False),
    Column("default_price", Text),
    Column("price_market", Code),
    Column("scope_unstated", Boolean),  # true if the file left `in_scope` empty
)

prices = _table(
    "prices",
    Column("isin", Code, primary_key=True),
    Column("date", Date, primary_key=True, index=True),
    Column("price", Text, nullable=False),
    Column("currency", Code, nullable=False, index=True),
    Column("mic", Code),
)

cash_rates = _table(
    "cash_rates",
    Column("currency", Code, primary_key=True),
    Column("valid_from", Date, primary_key=True),
    Column("annual_rate", Text, nullable=False),
)

exchange_rates = _table(
    "exchange_rates",
    Column("currency", Code, primary_key=True),
    Column("date", Date, primary_key=True, index=True),
    Column("rate", Text, nullable=False),
)


def _reported() -> Column[Any]:
    """When the source said it, as text that sorts. Of two rows with one key, the later word wins."""
    return Column("reported", Code, nullable=False, server_default="")


def _statements(name: str, *columns: Column[Any]) -> Table:
    """What one of ESMA's registers says of an instrument: see `rules.registers`."""
    key = Column("isin", Code, primary_key=True), Column("valid_from", Date, primary_key=True)
    return _table(name, *key, *columns, _reported())


listings = _statements(
    "listings",
    Column("mic", Code, primary_key=True),
    Column("cfi", Code),
    Column("name", Text),
    Column("currency", Code),
    Column("first_day", Date),
    Column("last_day", Date),  # `ALWAYS` for a cancelled record
    Column("partial", Boolean),
    Column("market", Code),
)
liquidity = _statements("liquidity", Column("liquid", Boolean, nullable=False), Column("market", Code))
exemptions = _statements(
    "exemptions",
    Column("country", Code),
    Column("first_day", Date),
    Column("last_day", Date),  # `ALWAYS` once the list no longer has the share
)

# The full FIRDS files that were loaded: see `firds_sets`.
firds_parts = Table(
    "firds_parts",
    metadata,
    id_column(),
    load_id_column(),
    Column("letter", Code, nullable=False),
    Column("day", Date, nullable=False),
    Column("number", Integer, nullable=False),
    Column("parts", Integer, nullable=False),
    Column("lacking", Text, nullable=False),  # the CSD's ISINs of that letter that it did not have, between spaces
    info=APPEND_ONLY,
)

markets = _table("markets", Column("mic", Code, primary_key=True), Column("expiry_date", Date))

foreign_penalties = _table(
    "foreign_penalties",
    Column("calculated_by", Code, primary_key=True),
    Column("reference", Code, primary_key=True),
    Column("business_day", Date, nullable=False, index=True),
    Column("type", Code, nullable=False),
    Column("status", Code, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("method", Code, nullable=False),
    Column("payer", Code, nullable=False),
    Column("payee", Code, nullable=False),
    Column("match_id", Code, nullable=False),
    Column("instruction_id", Code),
    Column("isin", Code),
    Column("days", Integer, nullable=False),
    Column("currency", Code, nullable=False),
    Column("amount", BigInteger, nullable=False),
    Column("flags", Code, nullable=False),
    _reported(),
    Column("exact", Text, nullable=False, server_default=""),  # the amount, if it has more decimals than its currency
    Column("details", Text, nullable=False, server_default=""),  # JSON of `rules.reported.Details`; empty from a table
    info=PRIVATE,
)

# By the kind of file that fills them.
TABLES = {
    table.name: table
    for table in (
        *(participants, closures, instruments, prices, cash_rates, exchange_rates, foreign_penalties),
        *(listings, liquidity, exemptions, markets),
    )
}
