"""The mapping's own tables are in `ledger.clients`, where lists and exports can reach them."""

from sqlalchemy import Column, ForeignKey, Index, Integer, LargeBinary, Table, Text

from app.storage.schema import PRIVATE, Code, Id, Moment, id_column, metadata

# All the statements of one `totals.Split`, which the worker makes for a ZIP. They are kept for a few days.
client_bundles = Table(
    "client_bundles",
    metadata,
    id_column(),
    Column("participant", Code, nullable=False),
    Column("accounts", Text, nullable=False),  # JSON: those of a user who is limited to them, or null
    Column("month", Code, nullable=False),
    Column("split_by", Code, nullable=False),
    Column("language", Code, nullable=False),
    Column("stamp", Code, nullable=False),  # `totals.Sheet.stamp`, as its files were made
    Column("total", Integer, nullable=False),  # of statements
    Column("made", Integer, nullable=False),
    Column("job_id", Id, nullable=False),  # the job that is to make its next files
    Column("asked_at", Moment, nullable=False),
    Index(None, "participant", "month"),
    info=PRIVATE,
)

client_bundle_files = Table(
    "client_bundle_files",
    metadata,
    Column("bundle_id", Id, ForeignKey("client_bundles.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("name", Text, nullable=False),
    Column("data", LargeBinary, nullable=False),
)
