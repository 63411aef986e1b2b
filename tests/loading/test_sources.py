"""Sources, on the morning of Wednesday 4 November 2026. The source's database is of the same sort as the portal's."""

import logging
import sqlite3
import time
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.formats.readers import limits, query
from tests.loading.other_system import other_system
from tests.support import ALDER, BOND, POSTGRESQL, SHARE, pair

MONDAY, TUESDAY, WEDNESDAY = "2026-11-02", "2026-11-03", "2026-11-04"
LEGS = "SELECT * FROM legs WHERE business_day = :day"
PRICES = "SELECT * FROM prices WHERE date = :day"
TYPES = {
    "business_day": "date",
    "isd": "date",
    "quantity": "numeric(18,3)",
    "amount": "numeric",
    "entered_at": "timestamp",
}
on_postgresql = pytest.mark.skipif(not POSTGRESQL, reason="needs PostgreSQL")


@pytest.fixture
def system(csd):
    csd.at(f"{WEDNESDAY}T06:30:00+01:00")
    with other_system(csd.folder) as system:
        csd.env |= {f"CSDR_SOURCE_{name}_URL": system.url for name in ("CORE", "PRICES", "FIRMS")}
        system.store("legs", pair(day=MONDAY) + pair(day=TUESDAY, isd=MONDAY), **TYPES)
        csd.settings(source("core", "instructions", LEGS))
        yield system


def source(name, kind, sql, more=""):
    return f"[sources.{name}]\nkind = '{kind}'\nquery = '''{sql}\n'''\n{more}\n"


def load(csd, name="core", day=MONDAY, *options, status=0):
    return csd.run("load", "--source", name, "--day", day, *options, status=status).output


def load_count(csd):
    return len(csd.run("loads").stdout.splitlines()) - 6


def test_a_source_loads_like_a_file(csd, system):
    assert "nothing was stored" in load(csd, "core", MONDAY, "--dry-run") and load_count(csd) == 0
    assert f"source core, {MONDAY}: stored as load 6" in load(csd)
    system.store("legs", pair(day=MONDAY)[::-1] + pair(day=TUESDAY, isd=MONDAY), **TYPES)
    assert "skipped" in load(csd)  # though the rows came in another order
    assert "stored as load 7" in load(csd, "core", MONDAY, "--to", TUESDAY)
    system.run("DROP TABLE legs")
    assert list(csd.amounts().values()) == ["50.00 PLN"] * 2
    csd.run("verify")
    csd.run("unload", 7)
    assert len(csd.amounts()) == 1


def test_wrong_usage_and_wrong_settings_are_explained(csd, system):
    for options in (["--source", "core"], ["--source", "core", "--day", MONDAY, "a.csv"], ["a.csv", "--to", MONDAY], [],
                    ["--source", "core", "--day", TUESDAY, "--to", MONDAY]):  # fmt: skip
        csd.run("load", *options, status=2)
    assert "no [sources.cor]. They have core" in load(csd, "cor", status=1)
    assert "gave no instructions for 2026-10-30" in load(csd, "core", "2026-10-30", status=1)
    for text, cause in (
        (source("core", "instructions", "SELECT * FROM legs"), "must choose its business day with :day"),
        (source("core", "instructions", LEGS + " AND sss = :sss"), "has the parameter :sss"),
        (source("core", "instructions", LEGS + "::date"), "write CAST(:day AS date)"),
        (source("core", "trades", LEGS), "kind must be"),
        (source("Core", "prices", PRICES), "small letters"),
        (source("core", "prices", PRICES, "url = 'postgresql://a:secret@b/c'"), "'url' is not a setting"),
        ("[sources.core]\nkind = 'prices'\n", "needs kind and query"),
    ):
        said = csd.settings(text, status=1).stderr
        assert cause in said and "secret" not in said
    csd.settings(source("core", "prices", LEGS))
    assert "should give prices, but its columns are those of instructions" in load(csd, status=1)
    assert load_count(csd) == 0


def test_a_bad_row_is_named_and_the_rows_can_be_saved(csd, system):
    system.run(f"UPDATE legs SET quantity = -1 WHERE participant = '{ALDER}'")
    said = load(csd, "core", MONDAY, "--save", csd.folder / "rows.csv", status=1)
    lines = (csd.folder / "rows.csv").read_text().splitlines()
    line = next(number for number, text in enumerate(lines, 1) if ALDER in text)
    assert f"source core, {MONDAY}, line {line}, column quantity" in said


def test_a_query_may_have_comments_per_cent_signs_and_awkward_text(csd, system):
    name = 'Żubr, "100%"; \\N :x'
    system.store("firms", [{"code": "NEWFPLPW", "title": name}])
    sql = """SELECT code AS bic, title AS name, 1 AS "odd {0} %s" FROM firms WHERE title LIKE '%100%' -- why"""
    csd.settings(source("firms", "participants", sql))
    assert "1 new" in load(csd, "firms")
    with csd.home.db.read() as connection:
        assert connection.exec_driver_sql("SELECT name FROM participants WHERE bic = 'NEWFPLPWXXX'").scalar() == name


def stored_price(csd):
    with csd.home.db.read() as connection:
        return connection.exec_driver_sql(
            f"SELECT price FROM prices WHERE isin = '{BOND}' AND date = '{MONDAY}'"
        ).scalar()


@pytest.mark.parametrize(
    ("expression", "price"),
    [
        ("CAST('98.125' AS numeric)", "98.125"),
        ("'123456789012345678.123456789012345678'", "123456789012345678.123456789012345678"),
        ("CAST('1234567890123.45' AS double precision)", "1234567890123.45"),
        ("CAST('0.00000001' AS double precision)", "0.00000001"),
        ("CAST('0.1' AS double precision) + CAST('0.2' AS double precision)", None),
        ("CAST('10000000000000001' AS double precision)", None),
        pytest.param(
            "123456789012345678.123456789012345678", "123456789012345678.123456789012345678", marks=on_postgresql
        ),
        pytest.param("CAST(1234.56 AS money)", "1234.56", marks=on_postgresql),
        pytest.param("CAST(1000000.01 AS real)", None, marks=on_postgresql),
    ],
)
def test_numbers_are_exact_or_refused(csd, system, expression, price):
    sql = f"SELECT '{BOND}' AS isin, {expression} AS price, 'PLN' AS currency WHERE :day >= '{MONDAY}';"
    csd.settings(source("prices", "prices", sql))
    said = load(csd, "prices", status=0 if price else 1)
    assert stored_price(csd) == (price or "98")
    assert price or "column price" in said


@given(st.integers(0, 10**15 - 1), st.integers(0, 18))
def test_any_decimal_of_15_digits_survives_a_double(digits, places):
    exact = Decimal(digits).scaleb(-places)
    (spelled,) = query._spelled([float(exact)], ["price"], 1)
    assert Decimal(spelled) == exact and "e" not in spelled.lower()


def test_prices_may_be_of_other_days_than_the_one_asked_for(csd, system):
    system.store("prices", [{"date": MONDAY, "isin": BOND, "price": "97.5", "currency": "PLN"}], date="date")
    csd.settings(source("prices", "prices", "SELECT * FROM prices WHERE date <= :day"))
    load(csd, "prices", TUESDAY)
    assert stored_price(csd) == "97.5"


@on_postgresql
@pytest.mark.parametrize("also", ["", ", CAST(1 AS double precision) AS unused"])
def test_postgresqls_own_types_whatever_the_servers_habits(csd, system, also):
    late = pair(isd="2026-10-30", matched_at="2026-11-02 16:00:00.5+00", status="SETTLED")  # just past 17:00 in Warsaw
    rows = late + pair("EXEMPT", exempt="true") + pair("M3", exempt="false")
    system.store("legs", rows, **TYPES, matched_at="timestamptz", exempt="boolean", match_id="char(12)")
    name = system.run("SELECT current_database()")[0][0]
    system.run(*(f"ALTER DATABASE {name} SET {each}" for each in ("DateStyle = 'SQL, MDY'", "TimeZone = 'Asia/Tokyo'")))
    csd.load(f"date,isin,price,currency\n2026-10-30,{SHARE},50,PLN\n")
    csd.settings(source("core", "instructions", LEGS.replace("*", "*" + also)))
    load(csd)
    assert {key[1:3]: amount for key, amount in csd.amounts().items()} == {
        ("M1", "LMFP"): "100.00 PLN",
        ("M3", "SEFP"): "50.00 PLN",
    }


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM legs WHERE business_day = :day RETURNING *",
        "WITH gone AS (DELETE FROM legs WHERE business_day = :day RETURNING *) SELECT * FROM gone",
        f"{LEGS}; COMMIT; DELETE FROM legs",
        pytest.param("SELECT *, purge() FROM legs WHERE business_day = :day", marks=on_postgresql),
    ],
)
def test_a_query_cannot_write(csd, system, sql):
    if POSTGRESQL:
        system.run("CREATE FUNCTION purge() RETURNS int LANGUAGE sql AS 'DELETE FROM legs RETURNING 1'")
    csd.settings(source("core", "instructions", sql))
    assert "did not run its query" in load(csd, status=1)
    assert system.run("SELECT count(*) FROM legs") == [(4,)]


def counting(up_to, columns):
    return f"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {up_to}) SELECT {columns} FROM n"


def test_a_slow_query_is_stopped_at_its_time_limit(csd, system):
    csd.settings(source("prices", "prices", counting(10**9, "max(i) AS price"), "time_limit_seconds = 1"))
    assert "within its time_limit_seconds of 1" in load(csd, "prices", status=1)
    for _ in range(100 if POSTGRESQL else 0):
        running = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state = 'active'"
        if (others := system.run(running)[0][0] - 1) == 0:
            break
        time.sleep(0.1)
    assert load_count(csd) == 0 and not (POSTGRESQL and others)


def test_a_source_that_breaks_off_or_never_ends_stores_nothing(csd, system, monkeypatch):
    failure = "pg_terminate_backend(pg_backend_pid())::int" if POSTGRESQL else "abs(-9223372036854775807 - i / i)"
    columns = f"'{MONDAY}' AS date, '{BOND}' AS isin, 'PLN' AS currency, "
    columns += f"CASE WHEN i < 12000 THEN 97 ELSE {failure} END AS price"
    csd.settings(source("prices", "prices", counting(90000, columns)))
    assert "Source prices broke off after" in load(csd, "prices", status=1)
    monkeypatch.setattr(limits, "ROWS", 100)
    assert "more than the limit of 100 rows" in load(csd, "prices", status=1)
    assert load_count(csd) == 0


def test_no_part_of_the_url_is_ever_shown(csd, system, caplog):
    caplog.set_level(logging.INFO)
    (empty := csd.folder / "hush-folder").mkdir()
    for url, cause in (
        (f"postgresql://hush_user:hush%21word@/hush_base?host={empty}", "cannot be reached"),
        (f"postgresql://hush_user:hush@word@/hush_base?host={empty}", "%40 for an @"),
        (f"postgresql://hush_user:hushword@/hush_base?host={empty}&hush=1", "cannot be reached"),
        (f"sqlite:///{empty}/hush.sqlite3", "cannot be reached"),
        ("hushsql://hush_user:hushword@/hush_base", "driver for the database"),
        ("hush_user:hushword", "must look like"),
        ("", "set CSDR_SOURCE_CORE_URL"),
    ):
        csd.env["CSDR_SOURCE_CORE_URL"] = url
        said = load(csd, status=1) + csd.run("daily", status=1).output
        assert cause in said and "hush" not in said + caplog.text, said
    assert list(empty.iterdir()) == []


def test_a_drivers_message_loses_the_host_its_address_and_the_user():
    url = query.make_url("postgresql://reader:pw@settlement.example:6432/core")
    error = sqlite3.Error(
        'to server at "settlement.example" (192.0.2.7), port 6432 failed: no access for user "reader"'
    )
    assert (
        query._cause(error, url)
        == 'to server at "[hidden]" ([hidden]), port [hidden] failed: no access for user "[hidden]"'
    )


def test_daily_reads_every_source_and_catches_up(csd, system):
    system.store("firms", [{"bic": "NEWFPLPW", "name": "New Firm"}])
    system.store("prices", [{"date": TUESDAY, "isin": SHARE, "price": "60", "currency": "PLN"}], date="date")
    system.insert("legs", pair("M2", TUESDAY, receiver="NEWFPLPWXXX"))
    csd.settings(
        "activation = 2026-11-01\n"
        + source("core", "instructions", LEGS)
        + source("prices", "prices", PRICES)
        + source("firms", "participants", "SELECT * FROM firms")
    )
    assert f"Published report 1 for {TUESDAY}, with 3 penalties" in csd.run("daily").stdout
    assert [(row["revision"], row["amount"]) for row in csd.penalties()] == [
        ("1", "50.00"),
        ("1", "60.00"),
        ("1", "60.00"),
    ]
    assert "nothing has changed" in csd.run("daily").stdout and load_count(csd) == 4

    for name in ("Renamed Firm", "New Firm"):
        system.run(f"UPDATE firms SET name = '{name}'")
        assert "1 changed" in csd.run("daily").stdout
    system.run("UPDATE prices SET price = '61'")
    assert "Published report 2" in csd.run("daily").stdout

    system.insert("legs", pair(day=WEDNESDAY, isd=MONDAY) + pair(day="2026-11-05", isd=MONDAY))
    assert "Published report 3 for 2026-11-05, with 2" in csd.at("2026-11-06T06:30:00+01:00").run("daily").stdout


def test_daily_says_that_a_source_is_down_and_goes_on(csd, system):
    (inbox := csd.folder / "inbox").mkdir()
    csd.file(pair(day="2026-10-30"), "inbox/friday.csv")
    system.run("ALTER TABLE legs RENAME TO away")
    said = csd.run("daily", inbox, "--quiet-seconds=0", "--strict", status=1)
    assert said.stderr.count("Source core did not run its query") == 1 and "legs" in said.stderr
    assert f"instructions of {TUESDAY} are missing" in said.stderr and "Nothing was published" in said.stderr
    assert load_count(csd) == 1
    system.run("ALTER TABLE away RENAME TO legs")
    assert "with 3 penalties" in csd.run("daily", inbox).stdout


def test_daily_does_not_bring_back_what_staff_withdrew(csd, system):
    csd.run("daily")
    csd.run("unload", 6)
    assert "was withdrawn" in csd.run("daily", status=1).output and csd.amounts() == {}
    system.run("UPDATE legs SET quantity = 2000")
    csd.run("daily")
    assert list(csd.amounts().values()) == ["10.00 PLN"]


def test_daily_needs_an_inbox_or_a_source(csd):
    assert "INBOX" in csd.run("daily", status=2).stderr
