"""Tables that nothing uses any more. They stay, since an upgrade deletes no row that a release has stored."""

from sqlalchemy import Column, Date, Table

from app.storage.schema import Code, Id, metadata

# `derived_state` has taken the place of these three.
Table("rollup_backlog", metadata, Column("month", Code, primary_key=True))
Table("rollup_state", metadata, Column("stamp", Code, primary_key=True), Column("last_revision", Id, nullable=False))
Table("open_fails_state", metadata, Column("stamp", Code, primary_key=True), Column("as_of", Date))
