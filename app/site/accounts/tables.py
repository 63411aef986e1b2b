from sqlalchemy import BigInteger, Boolean, Column, ForeignKey, Index, Table, Text, false

from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, Moment, Words, id_column, metadata

users = Table(
    "users",
    metadata,
    id_column(),
    Column("email", Code, nullable=False, unique=True),
    Column("role", Code, nullable=False),
    Column("password_hash", Text, nullable=False),  # empty after a reset, and with single sign-on
    Column("disabled", Boolean, nullable=False, default=False),
    Column("created_at", Moment, nullable=False),
    Column("administers", Boolean, nullable=False, server_default=false()),  # a firm's own administrator
    Column("disabled_by_csd", Boolean, nullable=False, server_default=false()),
    Column("stamp", Code, nullable=False, server_default=""),  # random; a new one ends all of the user's sessions
    Column("issuer", Code),
    Column("subject", Code),
    Column("signed_in_at", Moment),
    Column("language", Code),  # none until the user chooses one
    Index(None, "issuer", "subject", unique=True),
)

user_participants = Table(
    "user_participants",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True),
    Column("bic", Code, primary_key=True),
)

# A user with no rows here sees every account of their participants.
user_accounts = Table(
    "user_accounts",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True),
    Column("account", Code, primary_key=True),
)

second_factors = Table(
    "second_factors",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True, autoincrement=False),
    Column("sealed_secret", Text, nullable=False),
)

recovery_codes = Table(
    "recovery_codes",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True),
    Column("code_hash", Code, primary_key=True),
)

# An invitation, or a way back in for a user. Its time is by the real clock, also in a sandbox.
account_links = Table(
    "account_links",
    metadata,
    Column("key", Code, primary_key=True),
    Column("email", Code, nullable=False, index=True),
    Column("rights", Text),  # of an invitation: JSON of `users.Rights`
    Column("code_hash", Code, unique=True),  # none until the link is mailed or shown
    Column("issued_by", Text, nullable=False),
    Column("expires_at", Moment, nullable=False),
)

# The last keys of `unfiled_records` that reached the audit log, so that none is filed twice.
filed_records = Table("filed_records", metadata, Column("key", Code, primary_key=True))

# The next four tables belong to `sign_in_store`. The times of sessions and attempts are by the real clock.
sessions = Table(
    "sessions",
    metadata,
    id_column(),
    Column("token_hash", Code, nullable=False, unique=True),
    Column("user_id", Id, nullable=False, index=True),
    Column("stamp", Code, nullable=False),
    Column("complete", Boolean, nullable=False),  # false while the second factor is awaited
    Column("method", Text, nullable=False),
    Column("two_factors", Boolean, nullable=False),
    Column("address", Text, nullable=False),
    Column("browser", Text, nullable=False),
    Column("started_at", Moment, nullable=False),
    Column("proved_at", Moment, nullable=False),  # earlier than the start, where a provider remembered the user
    Column("seen_at", Moment, nullable=False),
)

# No code of this step, or of an earlier one, is taken again from this authenticator app.
used_steps = Table(
    "used_steps", metadata, Column("app", Code, primary_key=True), Column("step", BigInteger, nullable=False)
)

unfiled_records = Table(
    "unfiled_records",
    metadata,
    id_column(),
    Column("key", Code, nullable=False),
    Column("at", Moment, nullable=False),
    *(Column(name, Text, nullable=False) for name in ("actor", "action", "subject", "detail")),
)

attempts = Table(
    "attempts",
    metadata,
    id_column(),
    Column("kind", Code, nullable=False),
    Column("target", Code, nullable=False, index=True),
    Column("address", Code, nullable=False, index=True),
    Column("at", Moment, nullable=False, index=True),
)

audit_log = Table(
    "audit_log",
    metadata,
    id_column(),
    Column("at", Moment, nullable=False),
    Column("actor", Code, nullable=False),
    Column("action", Code, nullable=False),
    Column("subject", Text, nullable=False),
    Column("detail", Words, nullable=False),
    Column("hash", Code, nullable=False),
    info=APPEND_ONLY | PRIVATE,
)

# One row: the end of the chain, so that deleting the last records shows too.
audit_head = Table(
    "audit_head",
    metadata,
    Column("last_id", BigInteger, primary_key=True, autoincrement=False),
    Column("hash", Code, nullable=False),
)

# Its times are by the real clock, also in a sandbox.
api_tokens = Table(
    "api_tokens",
    metadata,
    id_column(),
    Column("token_hash", Code, nullable=False, unique=True),
    Column("user_id", Id, ForeignKey("users.id"), nullable=False, index=True),
    Column("name", Text, nullable=False),
    Column("read_only", Boolean, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("expires_at", Moment),
    Column("revoked_at", Moment),
)
