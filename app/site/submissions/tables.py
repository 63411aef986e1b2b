from sqlalchemy import Column, Integer, LargeBinary, Table, Text

from app.storage.schema import Code, Id, Moment, metadata
from app.storage.side import SideTables

# Times in these tables are by the real clock, also in a sandbox. A `digest` is that of `submission.Submission`.

# The forms that have acted. Each row is written in its action's own transaction.
sent_forms = Table(
    "sent_forms",
    metadata,
    Column("digest", Code, primary_key=True),
    Column("request", Code, nullable=False),  # random: which of several requests it was
    Column("at", Moment, nullable=False, index=True),
)

# What the portal answered. An answer may show a new token, so only the form's own ticket decrypts it.
form_answers = Table(
    "form_answers",
    metadata,
    Column("digest", Code, primary_key=True),
    Column("encrypted", Text, nullable=False),
    Column("at", Moment, nullable=False, index=True),
)

unsent_forms = Table(
    "unsent_forms",
    metadata,
    Column("digest", Code, primary_key=True),
    Column("user_id", Id, nullable=False, index=True),
    Column("content", Text, nullable=False),  # JSON of `unsent.Unsent`
    Column("at", Moment, nullable=False),
)

unsent_files = Table(
    "unsent_files",
    metadata,
    Column("digest", Code, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

SIDE = SideTables(form_answers, unsent_forms, unsent_files)
