from sqlalchemy import Column, Integer, Table, Text

from app.storage.schema import APPEND_ONLY, Code, Id, Moment, metadata

# What `daily --messages` has written, so that it writes nothing twice.
deliveries = Table(
    "deliveries",
    metadata,
    Column("kind", Code, primary_key=True),  # a `delivery.Kind`
    Column("number", Id, primary_key=True, autoincrement=False),  # of the daily report or the payment run
    Column("files", Integer, nullable=False),
    Column("at", Moment, nullable=False),
    Column("actor", Text, nullable=False),
    info=APPEND_ONLY,
)
