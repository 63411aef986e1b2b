"""The walk over every participant's page. `CSDR_TEST_ROUTES=appeals` narrows it to those endpoints."""

import pytest
from sqlalchemy import select

from app.portal.schema import full_metadata
from app.site.languages.choice import COOKIE
from app.storage.schema import as_stored
from tests.languages import pseudo, walk
from tests.portal.test_every_route import readable
from tests.support import ALDER, PASSWORD

pytestmark = pytest.mark.one_database
FOR_PROGRAMS = (".csv", ".json", ".xlsx", ".xml", ".fin")


def test_the_walk_finds_what_is_not_translated():
    texts = ["Αβγ Alder Bank", "Αβγ penalty", "1,250.00 PLN", "1.250,00 PLN", "a@b.example", "ISIN", "2 Nov 2026"]
    assert pseudo.untranslated(texts) == ["… penalty", "1,250.00 PLN", "2 Nov 2026"]


def stored_in_greek(csd):
    with csd.home.db.read() as connection:
        return [
            f"{column}: {value[:80]}"
            for table in full_metadata().tables.values()
            for column in table.columns
            if str(column.type).startswith(("TEXT", "VARCHAR"))
            for value in connection.scalars(select(as_stored(column)))
            if value and pseudo.GREEK.search(value)
        ]


def test_every_page_is_translated_and_nothing_that_is_stored_or_read_by_programs_is(csd):
    pseudo.add_to(csd.home.path)
    routes, left = walk.routes_of(csd), {}
    clerk, visitor = csd.client("participant", ALDER), csd.app.test_client()
    csd.run("user", "change", clerk.email, "--role", "participant", "--participant", ALDER, "--administrator")
    clerk.post("/login", data={"email": clerk.email, "password": PASSWORD})

    def look(where, answer):
        if answer.mimetype in ("text/html", "application/pdf") and answer.status_code not in (301, 302, 303):
            assert answer.status_code < 500, where
            for text in pseudo.untranslated(pseudo.texts_of(answer)):
                left.setdefault(text, where)

    for role, client in (("participant", clerk), ("anonymous", visitor)):
        client.set_cookie(COOKIE, pseudo.CODE)
        for url, answer in walk.pages(csd.app, client, walk.addresses(csd, routes, role)):
            if answer.mimetype == "application/pdf":
                if url.startswith("/notices/"):  # a copy of the CSD's letter to its supervisor, as its link says
                    continue
                answer = client.get(f"{url}{'&' if '?' in url else '?'}language={pseudo.CODE}")
            look(url, answer)
            if url.partition("?")[0].endswith(FOR_PROGRAMS) and answer.status_code == 200:
                assert not pseudo.GREEK.search(readable(answer.data)), url
        for url in walk.addresses(csd, routes, role, "POST"):  # an empty form shows its errors, or a refusal
            look(f"POST {url}", client.post(url, follow_redirects=True))
        for url in ("/nowhere", "/penalties?month=13", "/penalties?day=32", "/approvals"):
            look(url, client.get(url))
    assert not left, "\n".join(f"{where}: {text}" for text, where in left.items())
    assert stored_in_greek(csd) == []
