"""Bringing a database to the schema of this release."""

from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect, text

from app.errors import Refusal
from app.paths import MIGRATIONS
from app.storage.database import Database
from app.storage.schema import exists_on

if TYPE_CHECKING:
    from alembic.migration import MigrationContext


def revisions() -> list[str]:
    """The migrations of this release, oldest first. A file's name starts with its revision."""
    return sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def current(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(text("SELECT version_num FROM alembic_version"))


def for_comparing(connection: Connection) -> "MigrationContext":
    """With the tables in the code, leaving out the indexes that only the other database has."""
    from alembic.migration import MigrationContext

    options = {"include_object": lambda item, *_: exists_on(connection.dialect, item)}
    return MigrationContext.configure(connection, opts=options)


def require_known(revision: str | None, holder: str = "This database") -> None:
    if revision is not None and revision not in revisions():
        raise Refusal(
            f"{holder} has schema {revision}, made by a newer release; this one knows up to "
            f"{revisions()[-1]}. Upgrade csdr-portal."
        )


def upgrade(database: Database, target: str = "head") -> None:
    """Apply the missing migrations in one transaction."""
    with database.read() as connection:
        found = current(connection)
    if found != revisions()[-1]:
        require_known(found)
        with database.write() as connection:
            apply(connection, target)


def apply(connection: Connection, target: str = "head") -> None:
    """In the caller's write."""
    from alembic import command  # slow to import, and rarely needed
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    config.attributes["connection"] = connection
    command.upgrade(config, target)


def append_only(connection: Connection, *tables: str) -> None:
    """For migrations: make the database itself refuse to update or delete these tables' rows."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE EXCEPTION 'history is append-only'; END $$"
        )
    for table in tables:
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql(
                f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
                "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
            )
            continue
        for action in ("update", "delete"):
            connection.exec_driver_sql(
                f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} "
                "BEGIN SELECT RAISE(ABORT, 'history is append-only'); END"
            )
