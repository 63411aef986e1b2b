from sqlalchemy import Boolean, Column, Date, Table, Text

from app.storage.schema import APPEND_ONLY, PRIVATE, Id, Moment, id_column, metadata

# The doubts about what a day's penalties were calculated from. Derived: `review` rebuilds a day when it changes.
doubts = Table(
    "doubts",
    metadata,
    Column("business_day", Date, primary_key=True),
    Column("stakes", Text, nullable=False),  # JSON of a list of `doubt.Stake`
    info=PRIVATE,
)

# One row: what `doubts` was derived from.
doubts_reviewed = Table(
    "doubts_reviewed",
    metadata,
    Column("last_revision_id", Id, primary_key=True, autoincrement=False),
    Column("thresholds", Text, nullable=False),  # JSON of `rules.doubts.Thresholds`
)

# Staff's word on a doubt. Of several on one doubt, the latest holds.
doubt_answers = Table(
    "doubt_answers",
    metadata,
    id_column(),
    Column("doubt", Text, nullable=False),  # JSON of `doubt.Doubt`
    Column("confirmed", Boolean, nullable=False),  # false where a confirmation is taken back
    Column("note", Text, nullable=False),
    Column("answered_at", Moment, nullable=False),
    Column("answered_by", Text, nullable=False),
    info=APPEND_ONLY | PRIVATE,
)
