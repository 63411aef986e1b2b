"""A preview writes on a snapshot, and must see just what the real action would."""

import pytest
from sqlalchemy import bindparam, func, select
from sqlalchemy.dialects import postgresql, sqlite

from app.ledger.reference.tables import participants, prices
from app.portal.schema import full_metadata
from app.storage import jobs
from app.storage.bulk import insert_rows
from app.storage.overlay import name_for_inserts
from tests.support import ALDER, BIRCH, CEDAR, SHARE, pair


def every_kind_of_write(connection, now):
    p, seen = participants.c, []

    def look():
        seen.append([connection.execute(select(t).order_by(*t.primary_key)).all() for t in (participants, prices)])

    for _ in range(7):  # often enough for the driver to prepare it
        look()
    alder = connection.execute(select(participants).where(p.bic == ALDER)).one()._asdict()
    rename = participants.update().where(p.bic == bindparam("which")).values(name=p.name + bindparam("more"))
    upsert = (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(participants).values(alder)
    for statement, *parameters in (
        (participants.insert().values(alder | {"bic": "NEWWPLPWXXX"}),),
        (rename, [{"which": ALDER, "more": " 1"}, {"which": "NEWWPLPWXXX", "more": " 2"}]),
        (rename, {"which": ALDER, "more": " 3"}),
        (participants.update().where(p.bic == BIRCH).values(bic="MOVEPLPWXXX"),),
        (participants.delete().where(p.bic.in_([ALDER, CEDAR])),),
        (upsert,),
        (upsert.values(bic="CLRGPLPWXXX").on_conflict_do_update(index_elements=[p.bic], set_={"name": p.name + "!"}),),
        (prices.delete().where(prices.c.isin != SHARE),),
        (prices.update().where(prices.c.load_id > p.load_id, p.bic == ALDER).values(currency=p.kind),),
    ):
        connection.execute(statement, *parameters)
        look()
    rows = connection.execute(select(prices)).all()
    connection.execute(prices.delete())
    insert_rows(connection, prices, prices.columns.keys(), rows[:3])
    look()
    first = connection.scalar(select(func.max(jobs.jobs.c.id)))
    return seen, jobs.add(connection, "kind", {}, "test", now) > first


def test_a_preview_sees_what_the_action_would_and_stores_nothing(csd):
    database, now = csd.home.db, csd.home.now()
    with database.write() as connection:
        jobs.add(connection, "kind", {}, "test", now)
    with database.write(), database.write(keep=False) as connection:
        previewed = every_kind_of_write(connection, now)
    with database.write() as connection:
        assert every_kind_of_write(connection, now) == previewed


def test_every_table_can_be_overlaid(csd):
    with csd.home.db.write(keep=False) as connection:
        for table in full_metadata().sorted_tables:
            stored = connection.execute(select(table)).all()
            name_for_inserts(connection, table)
            assert sorted(map(repr, connection.execute(select(table)))) == sorted(map(repr, stored))


def test_a_writer_neither_waits_for_a_preview_nor_disturbs_it(csd):
    with csd.home.db.write(keep=False) as preview:
        preview.execute(participants.update().where(participants.c.bic == ALDER).values(name="Previewed"))
        with csd.home.db.impatient().write() as connection:
            connection.execute(participants.update().values(name="Stored"))
        names = set(preview.scalars(select(participants.c.name)))
    assert {"Previewed", "Cedar Custody"} <= names and "Stored" not in names


@pytest.mark.parametrize("command", ["unload", "settings"])
def test_a_dry_run_needs_no_turn_and_says_what_the_command_then_does(csd, command):
    csd.load(pair("M1") + pair("M2", "2026-11-03"))

    def run(*options):
        if command == "unload":
            return csd.run("unload", 3, *options).output
        return csd.settings("[rates]\nliquid_shares = 3\n", "--from", "2026-11-01", *options).output

    with csd.home.db.write():
        said = run("--dry-run")
    effect = "recalculated 2 and removed 0 earlier: " + {"unload": "−100.00", "settings": "+200.00"}[command]
    assert effect in said.replace("-100", "−100") and set(csd.amounts().values()) == {"50.00 PLN"}
    assert effect in run().replace("-100", "−100")
