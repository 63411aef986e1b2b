"""Downloads are made by document workers, in turns."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import openpyxl
import pytest

from app.portal import documents
from app.portal.document_worker import DocumentWorker
from app.portal.documents import NoTurn, Turns
from tests.api.program import token_of
from tests.support import ALDER, CEDAR, pair, text_of


@pytest.mark.one_database
def test_a_firm_has_one_document_made_at_a_time_and_other_firms_go_past_it():
    turns, second_began = Turns(), threading.Event()

    def second():
        with turns.taken("A", 120):
            second_began.set()

    with ThreadPoolExecutor(1) as pool, turns.taken("A", 0):
        pool.submit(second)
        while not turns._waiting:
            second_began.wait(0.01)
        with pytest.raises(NoTurn), turns.taken("A", 120):  # at once
            pass
        with turns.taken("B", 0), pytest.raises(NoTurn), turns.taken("C", 0):  # both workers are busy
            pass
        assert not second_began.is_set()
    assert second_began.is_set()


@pytest.fixture
def workers(csd, monkeypatch):
    """The document workers that the portal starts."""
    for name, value in csd.env.items():
        monkeypatch.setenv(name, value)
    started = []
    monkeypatch.setattr(documents, "DocumentWorker", lambda: (started.append(DocumentWorker()), started[-1])[1])
    monkeypatch.setattr(documents, "_WAIT_SECONDS", 0)
    documents.install(csd.app)
    yield started
    for worker in started:
        worker.stop()


def test_a_document_worker_answers_as_the_portal_would_and_is_replaced_if_it_dies(csd, workers):
    csd.load(pair())
    alder, cedar, reference = csd.client("viewer", ALDER), csd.client("viewer", CEDAR), csd.reference()
    token = {"Authorization": f"Bearer {token_of(csd, alder.email)}"}
    table = "/penalties.csv?month=2026-11"

    def get(client, url, **options):
        return client.get(url, buffered=True, **options)

    with csd.home.db.write():
        book = get(alder, "/penalties.xlsx?month=2026-11")
    assert "attachment" in book.headers["Content-Disposition"]
    assert reference in str(list(openpyxl.load_workbook(io.BytesIO(book.data)).active.values))
    assert reference not in get(cedar, table).text
    assert get(cedar, f"/statements/2026-11.pdf?participant={ALDER}").status_code == 404
    assert get(csd.app.test_client(), table).location.startswith("/login")
    assert get(alder, f"/api/v1{table}").status_code == 401
    assert reference in get(csd.app.test_client(), f"/api/v1{table}", headers=token).text
    assert len(workers) == 1

    with ExitStack() as unread:
        unread.enter_context(alder.get(table))
        waits = get(alder, table)
        assert "waiting for its turn" in text_of(waits) and waits.headers["Refresh"] == "5"
        assert get(alder, f"/api/v1{table}", headers=token).json["code"] == "rate_limited"
        assert get(alder, "/penalties").status_code == 200
    assert not workers[0].is_ready  # its reader went away
    assert reference in get(alder, table).text and len(workers) == 2
