from sqlalchemy import BigInteger, Column, Date, ForeignKey, Integer, Table, Text

from app.rules.enums import StoredCode
from app.storage.schema import Code, Id, Moment, Words, id_column, metadata


class Result(StoredCode):
    DIFFERENT = "DIFFERENT"
    MISSING = "MISSING"
    UNEXPECTED = "UNEXPECTED"
    AGREED = "AGREED"


# Working papers, not history: a user's oldest are deleted.
reconciliations = Table(
    "reconciliations",
    metadata,
    id_column(),
    Column("user_id", Id, ForeignKey("users.id"), nullable=False, index=True),
    # The scope in which it was made, one value a line. It is read by the users whose scope covers that one.
    Column("bics", Code, nullable=False, index=True),
    Column("accounts", Text),
    Column("name", Text, nullable=False),
    Column("first_day", Date, nullable=False),
    Column("last_day", Date, nullable=False),
    Column("tolerance", Text, nullable=False),
    Column("notices", Words, nullable=False),  # one a line
    Column("made_at", Moment, nullable=False),
)

reconciliation_lines = Table(
    "reconciliation_lines",
    metadata,
    Column("reconciliation_id", Id, ForeignKey("reconciliations.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("result", Code, nullable=False),  # AGREED, DIFFERENT, MISSING or UNEXPECTED
    Column("line", Integer),  # in the participant's file
    Column("own_id", Text, nullable=False),
    Column("business_day", Date),
    Column("side", Code),
    Column("expected_currency", Code),
    Column("expected", BigInteger),
    Column("participant", Code),
    Column("reference", Code),
    Column("currency", Code),
    Column("charged", BigInteger),
    Column("cause", Code),
    Column("cause_text", Words),
)
