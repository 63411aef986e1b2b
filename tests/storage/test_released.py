"""What each release stored, as `scripts/freeze_release.py` kept it. Never change those files: migrate them."""

import gzip
import json
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import select

from app.features.t_plus_one.rollups import count_matches
from app.features.t_plus_one.tables import matching_days
from app.ledger.archive import instruction_days
from tests.accounts.steps import app_code, is_in
from tests.appeals.steps import lodge
from tests.operation.steps import rows_in
from tests.storage.interface import public_names
from tests.support import PASSWORD, POSTGRESQL, Csd, pair

RELEASES = sorted((Path(__file__).parent / "released").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param, json.loads((request.param / "expected.json").read_text())


def check_whole(csd, expected):
    csd.at(expected["now"])
    assert {name: len(rows) for name, rows in rows_in(csd.home.db).items()}.items() >= expected["rows"].items()
    assert csd.run("verify").stdout.split()[-1] == expected["verify"]
    for options, rows in expected["exports"].items():
        exported = csd.export(*options.split())  # more columns may follow
        assert [list(new.items())[: len(old)] for old, new in zip(rows, exported, strict=True)] == [
            list(row.items()) for row in rows
        ], options
    client = signed_in(csd, expected["authenticator"]["email"])
    assert not is_in(client)
    client.post("/login/code", data={"code": app_code(expected["authenticator"]["key"])})
    assert is_in(client)


def signed_in(csd, email):
    client = csd.app.test_client()
    assert client.post("/login", data={"email": email, "password": PASSWORD}).status_code == 302
    return client


@pytest.mark.skipif(bool(POSTGRESQL), reason="it is a SQLite file")
def test_its_database_opens_whole_with_every_page(release, tmp_path):
    folder, expected = release
    (tmp_path / "home").mkdir()
    (tmp_path / "home/csdr.sqlite3").write_bytes(gzip.decompress((folder / "csdr.sqlite3.gz").read_bytes()))
    (tmp_path / "home/secret_key").write_text(expected["key"])
    with closing(Csd(tmp_path)) as csd:
        check_whole(csd, expected)
        for email, urls in expected["pages"].items():
            client = signed_in(csd, email)
            assert len(urls) > 30 and [url for url in urls if client.get(url).status_code != 200] == []
        # Roll-ups that came after a release are counted from its archive.
        count_matches(csd.home)
        with csd.home.db.read() as connection:
            assert connection.scalars(select(matching_days.c.day).order_by("day")).all() == instruction_days(connection)
        csd.run("verify")


def test_its_backup_restores_whole_and_goes_on_working(release, new_csd):
    (folder, expected), csd = release, new_csd("empty")
    csd.run("restore", folder / "backup")
    check_whole(csd, expected)
    csd.load(pair("LATER", "2026-11-27"))
    lodge(signed_in(csd, next(iter(expected["pages"]))), csd.reference("LATER"))
    csd.run("verify")


def test_its_commands_routes_api_and_settings_are_all_still_there(release, csd):
    released = (release[0] / "interface.txt").read_text().splitlines()
    assert {"command load --dry-run", "route GET /healthz", "setting timetable.payment"} <= set(released)
    assert sorted(set(released) - set(public_names(csd.app))) == []
