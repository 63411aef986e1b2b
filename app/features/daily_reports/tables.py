from sqlalchemy import Column, Date, ForeignKey, Index, Table

from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, Moment, metadata

# One penalty in one report: its last revision in that report, and the last one published before.
report_lines = Table(
    "report_lines",
    metadata,
    Column("report_id", Id, ForeignKey("daily_reports.id"), primary_key=True),
    Column("penalty_id", Id, ForeignKey("penalties.id"), primary_key=True),
    Column("before_id", Id, ForeignKey("revisions.id")),
    Column("after_id", Id, ForeignKey("revisions.id"), nullable=False),
    Column("payer", Code, nullable=False),
    Column("payee", Code, nullable=False),
    Index(None, "payer", "report_id", "penalty_id"),
    Index(None, "payee", "report_id", "penalty_id"),
    info=APPEND_ONLY | PRIVATE,
)

# A report that the close of a month published, as no day's report had that month's last changes.
closing_reports = Table(
    "closing_reports",
    metadata,
    Column("report_id", Id, ForeignKey("daily_reports.id"), primary_key=True, autoincrement=False),
    Column("month", Code, nullable=False),
    info=APPEND_ONLY,
)

# The deadline that a report had when it was published: that of the first day which no earlier report covered.
report_deadlines = Table(
    "report_deadlines",
    metadata,
    Column("report_id", Id, ForeignKey("daily_reports.id"), primary_key=True, autoincrement=False),
    Column("day", Date, nullable=False),
    Column("due_at", Moment, nullable=False),
    info=APPEND_ONLY,
)
