"""A form that comes back, with an error or a colleague's change, has lost nothing."""

import lxml.html
import pytest

from app.features.supervision import texts
from app.rules.month import Month
from app.site.submissions import edits, held_files
from tests.submissions.steps import filled, send
from tests.support import ALDER, BIRCH, SHARE, pair, text_of

REPORT = "/fails-reports/monthly/2026-11"
SUBJECT = texts.Subject(texts.MONTHLY, Month(2026, 11), "")
PDF = (b"%PDF-1.7 the proof", "proof.pdf")


def saved(csd):
    with csd.home.db.read() as connection:
        return texts.texts_of(connection, SUBJECT)


def test_two_staff_save_one_report(csd):
    csd.load(pair())
    first, second = csd.client("staff"), csd.client("staff")
    mine, theirs = (filled(each.get(REPORT), "measures") for each in (second, first))
    assert send(first, REPORT, theirs | {"reasons": "An outage", "name": "The desk"}).status_code == 302

    back = send(second, REPORT, mine | {"reasons": "Late funding", "measures": "Calls"})
    assert (saved(csd).reasons, saved(csd).measures) == ("An outage", "")
    top = lxml.html.fromstring(back.text).xpath("//main/section[@role='alert']")[0]
    assert "A colleague changed this" in top.text_content() and "It is now “An outage”" in top.text_content()
    assert top.xpath(".//a/@href") == ["#reasons", "#name"]

    assert send(second, REPORT, filled(back, "measures")).status_code == 302
    assert (saved(csd).reasons, saved(csd).measures, saved(csd).name) == ("Late funding", "Calls", "The desk")


def test_a_change_between_the_check_and_the_write_is_not_overwritten(csd, monkeypatch):
    csd.load(pair())
    staff, check = csd.client("staff"), edits.Edit._take_in_changes
    form = filled(staff.get(REPORT), "measures")

    def overtaken(edit):
        found = check(edit)
        with csd.home.db.write() as connection:
            texts.write_texts(connection, csd.home.act("colleague"), SUBJECT, reasons="Theirs")
        return found

    monkeypatch.setattr(edits.Edit, "_take_in_changes", overtaken)
    answer = send(staff, REPORT, form | {"reasons": "Mine"})
    assert answer.status_code == 409 and "Mine" in text_of(answer) and saved(csd).reasons == "Theirs"


def test_a_stale_form_does_not_give_back_a_right_that_a_colleague_took(csd):
    csd.add_user("participant", ALDER, BIRCH)
    first, second, url = csd.client("admin"), csd.client("admin"), "/users/1/rights"
    mine, theirs = (filled(each.get(url), "role") for each in (second, first))
    assert send(first, url, theirs | {"bics": ALDER}).status_code == 302
    back = filled(send(second, url, mine | {"role": "viewer"}), "role")
    assert (back["role"], back["bics"]) == ("viewer", ALDER)
    assert send(second, url, back).status_code == 302


def test_a_stale_form_does_not_propose_a_participants_old_account(csd):
    staff, url = csd.client("staff"), f"/participants/{ALDER}/change"
    form = filled(staff.get(url), "why") | {"name": "Alder Bank SA", "why": "A new name"}
    csd.load(f"bic,name,cash_account_pln,cash_account_eur\n{ALDER},Alder Bank,ALDR-NEW,ALDR-EURO\n")
    back = filled(send(staff, url, form), "why")
    assert [back[name] for name in ("name", "cash_account_pln", "cash_account_eur")] == [
        "Alder Bank SA",
        "ALDR-NEW",
        "ALDR-EURO",
    ]
    assert "/approvals/" in send(staff, url, back).location


def test_a_stale_form_does_not_propose_an_instruments_old_liquidity(csd):
    staff, url = csd.client("staff"), f"/corrections/instruments?isin={SHARE}"
    form = filled(staff.get(url), "why") | {"name": "Test Power", "why": "A new name"}
    csd.load(f"isin,name,cfi,currency,liquid\n{SHARE},Test Energy,ESVUFR,PLN,N\n")
    back = filled(send(staff, url, form), "why")
    assert "liquid" in form and "liquid" not in back and back["name"] == "Test Power"


@pytest.fixture
def appealing(csd):
    csd.load(pair())
    clerk, url = csd.client("participant", ALDER), f"/penalties/{csd.reference()}/appeal"
    form = filled(clerk.get(url), "explanation") | {"request": "REMOVE", "removal_ground": "TECH"}
    return clerk, url, form


def test_an_attachment_outlasts_two_errors(appealing):
    clerk, url, form = appealing
    back = send(clerk, url, form | {"files": PDF})
    assert back.status_code == 422 and "The form needs another look" in text_of(back)
    assert "not sent yet" not in text_of(clerk.get("/"))
    again = send(clerk, url, filled(back, "explanation"))
    assert "Keep proof.pdf" in text_of(again)
    whole = filled(again, "explanation") | {"explanation": "The system was down."}
    lodged = send(clerk, url, whole)
    link = lxml.html.fromstring(clerk.get(lodged.location).text).xpath("//a[contains(., 'proof.pdf')]/@href")
    assert [clerk.get(each).data for each in link] == [PDF[0]]
    assert send(clerk, url, whole).location == lodged.location


def test_a_held_file_can_be_left_out_and_is_its_users_alone(csd, appealing):
    clerk, url, form = appealing
    back = filled(send(clerk, url, form | {"files": PDF}), "explanation") | {"explanation": "The system was down."}
    colleague = csd.client("participant", ALDER)
    ticket = filled(colleague.get(url), "explanation")["form_ticket"]
    assert send(colleague, url, back | {"form_ticket": ticket}).status_code == 410
    del back[held_files.TICKED]
    assert "proof.pdf" not in clerk.get(send(clerk, url, back).location).text


def test_a_file_too_large_to_hold_is_named(appealing, monkeypatch):
    clerk, url, form = appealing
    monkeypatch.setattr(held_files, "MOST_BYTES", 5)
    assert "Choose proof.pdf again" in text_of(send(clerk, url, form | {"files": PDF}))
