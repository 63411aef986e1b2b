from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from app.home import new_database
from app.operation.backup import data_tables
from app.portal.schema import full_metadata
from app.storage import migrate
from tests.operation.steps import fill, rows_in
from tests.support import pair

SHORT_LIVED = {"sessions", "sign_in_attempts"}  # a migration may empty or drop these


def test_the_migrations_make_the_tables_of_the_code(csd):
    with csd.home.db.read() as connection:
        assert compare_metadata(migrate.for_comparing(connection), full_metadata()) == []


def test_every_table_of_history_has_its_triggers(csd):
    sqlite = "SELECT tbl_name FROM sqlite_master WHERE type = 'trigger'"
    postgresql = "SELECT event_object_table FROM information_schema.triggers"
    with csd.home.db.read() as connection:
        guarded = set(connection.scalars(text(sqlite if csd.home.db.is_sqlite else postgresql)))
    assert guarded == {table.name for table in full_metadata().tables.values() if table.info.get("append_only")}


@pytest.mark.parametrize("statement", ["UPDATE revisions SET amount = 0", "DELETE FROM revisions"])
def test_the_database_refuses_to_rewrite_history(csd, statement):
    csd.load(pair())
    with pytest.raises(DBAPIError, match="append-only"), csd.home.db.write() as connection:
        connection.execute(text(statement))


def test_a_newer_releases_database_is_left_as_it_is(csd):
    with csd.home.db.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    before = rows_in(csd.home.db)
    for command in (["load", csd.file(pair())], ["backup", csd.folder / "saved"], ["worker"], ["verify"], ["init"]):
        assert "Upgrade csdr-portal" in csd.run(*command, status=1).stderr
    assert rows_in(csd.home.db) == before


@pytest.fixture(scope="module")
def filled(installation):
    with installation() as csd:
        fill(csd)
        yield rows_in(csd.home.db)


def at_revision(csd, revision, rows):
    """Gives the installation an older schema, with all of these rows that it has a place for."""
    with closing(new_database(csd.env)) as database:
        with database.write() as connection:
            migrate.apply(connection, revision)
            for table in data_tables(connection):
                needed = {column.name for column in table.columns if not column.nullable}
                fitting = [row for row in rows.get(table.name, []) if needed <= row.keys()]
                values = [{name: row[name] for name in row if name in table.c} for row in fitting]
                if values and not connection.execute(table.select()).first():
                    connection.execute(table.insert(), sorted(values, key=lambda row: row.get("id", 0)))
        return rows_in(database)


@pytest.mark.parametrize("revision", migrate.revisions()[:9])  # no database stands between two releases' schemas
def test_a_filled_database_loses_nothing_on_its_way_to_this_release(new_csd, filled, revision):
    csd = new_csd("empty")
    before = at_revision(csd, revision, filled)
    assert all(before[name] for name in ("penalties", "revisions", "users", "audit_log", "blobs"))
    after = rows_in(csd.home.db)
    for name in before.keys() - SHORT_LIVED:
        columns = before[name][0].keys() if before[name] else ()
        kept = sorted(({column: row[column] for column in columns} for row in after[name]), key=repr)
        assert kept == before[name], name
    test_the_migrations_make_the_tables_of_the_code(csd)
    test_every_table_of_history_has_its_triggers(csd)


def test_an_old_link_names_its_proposer_after_the_upgrade(new_csd, filled):
    csd, both = new_csd("empty"), "ann@test.example, approved by bob@test.example"
    links = [row | {"issued_by": both} for row in filled["account_links"]]
    at_revision(csd, "0009", filled | {"account_links": links})
    assert {row["issued_by"] for row in rows_in(csd.home.db)["account_links"]} == {"ann@test.example"}


def test_a_migration_that_fails_leaves_the_old_schema(new_csd, filled, monkeypatch):
    def full_disk(connection, *tables):
        if migrate.current(connection) != "0001":
            raise OSError(28, "No space left on device")

    csd = new_csd("empty")
    before = at_revision(csd, "0001", filled)
    with monkeypatch.context() as patch:
        patch.setattr(migrate, "append_only", full_disk)
        assert "No space left" in csd.run("loads", status=1).stderr
    with closing(new_database(csd.env)) as database:
        assert rows_in(database) == before
    csd.run("loads")


def test_an_older_releases_backup_is_migrated_as_it_is_restored(new_csd, filled):
    old, new = new_csd("empty"), new_csd("empty")
    before = at_revision(old, "0001", filled)
    old.run("backup", old.folder / "saved")
    new.run("restore", old.folder / "saved")
    with closing(new_database(new.env)) as database:
        after = rows_in(database)
    assert after.keys() == full_metadata().tables.keys()
    columns = before["revisions"][0].keys()
    assert [{column: row[column] for column in columns} for row in after["revisions"]] == before["revisions"]
