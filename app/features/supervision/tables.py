from sqlalchemy import Boolean, Column, Date, ForeignKey, Index, Integer, Table, Text, UniqueConstraint

from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, Moment, id_column, metadata


def _act() -> list[Column[object]]:
    return [Column("at", Moment, nullable=False), Column("actor", Text, nullable=False)]


def _report() -> list[Column[object]]:
    return [
        Column("kind", Code, nullable=False),  # MONTHLY, ANNUAL or PUBLIC
        Column("period", Code, nullable=False),  # 2026-11, or 2026
        Column("sss", Code, nullable=False),
    ]


# What staff wrote for a report. The latest row of each is in force.
fail_report_texts = Table(
    "fail_report_texts",
    metadata,
    id_column(),
    *_report(),
    Column("body", Text, nullable=False),  # JSON of `report.Texts`
    *_act(),
    info=APPEND_ONLY | PRIVATE,
)

# A report as it was submitted or published. Every version after the first is an amendment.
fail_reports = Table(
    "fail_reports",
    metadata,
    id_column(),
    *_report(),
    Column("version", Integer, nullable=False),
    Column("note", Text, nullable=False),  # why it was amended
    Column("fingerprint", Code, nullable=False),  # of its figures and texts
    Column("fields", Text, nullable=False),  # JSON of `annexes.Field`s
    Column("workbook", Code, nullable=False),  # in `blobs`
    Column("message", Code),  # the ISO 20022 document, in `blobs`; the public report has none
    *_act(),
    UniqueConstraint("kind", "period", "sss", "version"),
    info=APPEND_ONLY | PRIVATE,
)

# Whether each report's latest version still agrees with the data. It is derived: see `changes`.
fail_report_checks = Table(
    "fail_report_checks",
    metadata,
    Column("report_id", Id, ForeignKey("fail_reports.id"), primary_key=True, autoincrement=False),
    Column("basis", Code, nullable=False),  # of what it was compared with
    Column("differs", Boolean, nullable=False),
)

# The working record of RTS 13(2). A participant's latest entry says where things stand.
working_arrangements = Table(
    "working_arrangements",
    metadata,
    id_column(),
    Column("participant", Code, nullable=False, index=True),
    Column("day", Date, nullable=False),
    Column("involved", Text, nullable=False),
    Column("reasons", Text, nullable=False),
    Column("agreed", Text, nullable=False),
    Column("review_on", Date),
    Column("concluded", Boolean, nullable=False),
    *_act(),
    info=APPEND_ONLY | PRIVATE,
)

# An Article 39 notice, as it was sent to the supervisor.
systematic_notices = Table(
    "systematic_notices",
    metadata,
    id_column(),
    Column("participant", Code, nullable=False),
    Column("sss", Code, nullable=False),
    Column("month", Code, nullable=False),
    Column("active_days", Integer, nullable=False),
    Column("days_below", Integer, nullable=False),
    Column("document", Code, nullable=False),  # the PDF, in `blobs`
    *_act(),
    Index(None, "participant", "month"),
    info=APPEND_ONLY | PRIVATE,
)
