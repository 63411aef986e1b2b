from sqlalchemy import Column, Table, Text

from app.storage.schema import APPEND_ONLY, Code, Moment, id_column, metadata

logos = Table(
    "logos",
    metadata,
    id_column(),
    Column("digest", Code, nullable=False),
    Column("at", Moment, nullable=False),
    Column("actor", Text, nullable=False),
    info=APPEND_ONLY,
)
