"""Sentences are stored as a code with its values, and worded when they are read."""

import copy
import pkgutil
import subprocess
import sys
from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from sqlalchemy import select

from app import phrases
from app.phrases import MARK, Money, Phrase, Term, ledger
from app.rules.month import Month
from app.site.accounts import audit
from app.site.accounts.tables import audit_log
from app.storage.schema import as_stored

EVERYTHING = Phrase(
    "test.everything",
    "{day}|{day:iso}|{month}|{month:iso}|{id}|{id:,}|{price:2}|{money:+}|{sums}|{term:lower}|{items}|{items:; }",
)
PAIRS = Phrase("test.pairs", "One pair: {note}", "{count:,} pairs: {note}")


def test_each_type_of_value_is_worded_the_same_before_and_after_it_is_stored():
    said = EVERYTHING(
        day=date(2026, 11, 2),
        month=Month(2026, 11),
        id=1234,
        price=Decimal("1500.5"),
        money=Money(-5000, "PLN"),
        sums={"PLN": 1, "EUR": 123456},
        term=Term("Cash rates"),
        items=["{day}", PAIRS(count=1, note="ż"), PAIRS(count=2000, note="")],
    )
    assert said.split("|") == [
        *("2 Nov 2026", "2026-11-02", "November 2026", "2026-11", "1234", "1,234", "1,500.50", "−50.00\u00a0PLN"),
        *("1,234.56 EUR, 0.01 PLN", "cash rates", "{day}, One pair: ż, 2,000 pairs: "),
        "{day}; One pair: ż; 2,000 pairs: ",
    ]
    for again in (phrases.restored(phrases.stored(said)), copy.deepcopy(said)):
        assert (again, again.phrase, again.values) == (said, EVERYTHING, said.values)
    assert "pair:" not in phrases.stored(said)


def test_a_missing_or_misspelt_value_is_a_fault_of_the_code():
    with pytest.raises(TypeError, match="takes"):
        PAIRS(count=1, notes="")


@pytest.mark.parametrize("text", ["", "An old row.", MARK, phrases.stored(PAIRS(count=1, note="typed by a user"))])
def test_other_text_stays_as_it_is(text):
    assert phrases.plain(phrases.stored(text)) == text


@pytest.mark.parametrize("rest", ["", "[1", "7", '{"phrase":["gone.code",{}]}', '{"phrase":["test.pairs",{}]}'])
def test_a_stored_form_that_cannot_be_read_is_shown_as_it_is(rest):
    assert phrases.plain(MARK + rest) == MARK + rest


def test_rewording_changes_what_is_shown_and_leaves_the_audit_chain_whole(csd, monkeypatch):
    with csd.home.db.write() as connection:
        audit.record(connection, csd.home.act("test"), "test", "pairs", PAIRS(count=3, note="late"))
        monkeypatch.setattr(PAIRS, "plural", "Pary ({count}): {note}")
        latest = select(audit_log.c.detail, as_stored(audit_log.c.detail)).order_by(audit_log.c.id.desc())
        shown, kept = connection.execute(latest).first()
        assert shown == "Pary (3): late"
        assert phrases.restored(kept).values == {"count": 3, "note": "late"}
        assert audit.check(connection) == []
        assert connection.scalars(select(audit_log.c.subject).where(audit_log.c.detail.contains("3 pairs"))).all()


def test_every_code_begins_with_the_name_of_its_module():
    for module in pkgutil.iter_modules(phrases.__path__):
        found = vars(import_module(f"app.phrases.{module.name}")).values()
        declared = [each for one in found for each in (one.values() if isinstance(one, dict) else [one])]
        assert {each.code.partition(".")[0] for each in declared if isinstance(each, Phrase)} == {module.name}


def test_a_process_words_a_phrase_whose_module_it_has_not_imported():
    program = "import sys; from app import phrases; print(phrases.plain(sys.argv[1]))"
    kept = phrases.stored(ledger.REALLOCATED_FROM(reference="P1"))
    shown = subprocess.run([sys.executable, "-c", program, kept], capture_output=True, text=True, check=True).stdout
    assert shown == "Re-allocated from P1.\n"
