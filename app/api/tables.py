from sqlalchemy import BigInteger, Column, ForeignKey, Integer, Table, Text

from app.storage.schema import Code, Id, Moment, metadata

# Times in these tables are by the real clock, also in a sandbox.

# The answer to each request that changed something and had an Idempotency-Key.
api_answers = Table(
    "api_answers",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True),
    Column("key", Code, primary_key=True),
    Column("fingerprint", Code, nullable=False),
    Column("body", Text, nullable=False),
    Column("at", Moment, nullable=False, index=True),
)

# The latest minute of requests of each user and each token. With SQLite, `usage` keeps it in a file of its own.
api_usage = Table(
    "api_usage",
    metadata,
    Column("subject", Code, primary_key=True),
    Column("since", BigInteger, nullable=False),  # seconds from 1970
    Column("spent", Integer, nullable=False),
)
