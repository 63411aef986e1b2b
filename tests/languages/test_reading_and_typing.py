"""What follows the reader's language, and what does not."""

import io
import random
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from sqlalchemy import select

from app import catalogues, wording
from app.features.appeals.tables import appeal_events, appeals
from app.features.buyins.tables import case_steps
from app.features.reconciliation.tables import reconciliations
from app.language import label, shown, speaking, tr
from app.phrases import restored, stored
from app.rules.month import Month
from app.site.number_fields import number
from app.storage.schema import as_stored
from tests.appeals.steps import lodge, post_appeal
from tests.billing.steps import read_pdf
from tests.buyins import helpers as buy_ins
from tests.notifications.mail_server import MailServer
from tests.portal.test_every_route import with_token
from tests.support import ALDER, BIRCH, SHARE, pair, text_of

LANGUAGES = catalogues.Languages(Path(__file__).parent)


def reader(csd, code, bic=ALDER):
    client = csd.client("participant", bic)
    assert client.post("/account/language", data={"language": code}).status_code == 302
    return client


@pytest.mark.parametrize(
    ("code", "money", "percent", "day", "month", "counts"),
    [
        ("en", "−1,234,567.05\xa0PLN", "97.5%", "2 Feb 2026", "August 2026", "penalties penalty penalties penalties"),
        (
            "fr",
            "−1\xa0234\xa0567,05\xa0PLN",
            "97,5\xa0%",
            "2 févr. 2026",
            "août 2026",
            "sanction sanction sanctions sanctions",
        ),
        ("pl", "−1\xa0234\xa0567,05\xa0PLN", "97,5%", "2 lut 2026", "sierpień 2026", "kar kara kary kar"),
    ],
)
def test_figures_dates_and_plurals_follow_the_language(code, money, percent, day, month, counts):
    with speaking(LANGUAGES[code]):
        assert (wording.money(-123456705, "PLN"), wording.percent(Decimal("97.5"))) == (money, percent)
        assert (wording.day(date(2026, 2, 2)), Month(2026, 8).name) == (day, month)
        assert [wording.count(n, "penalty", "penalties").split()[1] for n in (0, 1, 22, 12)] == counts.split()


def test_text_is_stored_the_same_in_any_language_and_translated_when_it_is_shown():
    def texts():
        return [
            label("Home"),
            label("ISO reason {code}", code="ADEA"),
            tr("Keep this to {longest:,} characters.", longest=4000),
        ]

    with speaking(LANGUAGES["pl"]):
        in_polish = [stored(each) for each in texts()]
        assert [shown(restored(each)) for each in in_polish[:2]] == ["Strona główna", "Przyczyna ISO ADEA"]
    assert in_polish == [stored(each) for each in texts()]
    assert list(map(restored, in_polish)) == ["Home", "ISO reason ADEA", "Keep this to 4,000 characters."]


@pytest.mark.parametrize(
    ("typed", "in_english", "in_polish"),
    [
        ("4,000", "4000", None),
        ("4.000", None, None),
        ("4 000", "4000", "4000"),
        ("4,250", "4250", "4.25"),
        ("98.125", "98.125", None),
        ("12,5", "12.5", "12.5"),
        ("0.125", "0.125", "0.125"),
        ("1.234.567", "1234567", "1234567"),
        ("1 234,567", "1234.567", "1234.567"),
        ("1,23,4", None, None),
    ],
)
def test_a_typed_number_is_read_as_the_page_writes_numbers_or_is_refused(typed, in_english, in_polish):
    for code, wanted in (("en", in_english), ("pl", in_polish), ("fr", in_polish)):
        with speaking(LANGUAGES[code]):
            if wanted:
                assert number(typed) == Decimal(wanted)
            else:
                with pytest.raises(ValueError):
                    number(typed)


def test_whatever_a_page_writes_can_be_typed_back():
    chance = random.Random(3)
    for _ in range(2000):
        value = Decimal(chance.randrange(-(10 ** chance.randint(1, 12)), 10**6)).scaleb(-chance.randint(0, 5))
        for language in LANGUAGES.values():
            with speaking(language):
                assert number(wording.number(value), signed=True) == value


def test_a_number_keeps_its_meaning_when_its_address_is_opened_in_another_language(csd):
    csd.load(pair())
    url = f"/calculator?kind=SEFP&type=DVP&isin={SHARE}&quantity=1,500&price=50&isd=2026-11-02&days=1&currency=PLN"
    english = reader(csd, "en").get(f"{url}&form_mark=.").text
    french = reader(csd, "fr").get(f"{url}&form_mark=.").text
    assert 'name="form_mark" value="."' in english and "7.50" in english  # 1,500 × 50 × 1 bp
    assert 'name="form_mark" value=","' in french and "7,50" in french and 'value="1\xa0500"' in french


def test_a_filter_takes_an_amount_as_the_page_writes_it(csd):
    csd.load([*pair("M1"), *pair("M2", quantity="300000")])  # 50.00 and 1,500.00 PLN
    for code, typed in (("en", "1,250"), ("en", "50.01"), ("pl", "1 250"), ("pl", "50,01")):
        clerk, query = reader(csd, code), {"month": "2026-11", "min_amount": typed}
        for path in ("/penalties", "/penalties.csv"):
            found = clerk.get(path, query_string=query).text
            assert csd.reference("M2") in found and csd.reference("M1") not in found
    assert "wpisz 1250 albo 1.250" in clerk.get("/penalties?min_amount=1,250").text


def test_the_same_actions_store_the_same_in_polish_and_in_english(new_csd):
    def act(code, quantity, tolerance):
        csd = new_csd()
        csd.settings(buy_ins.MANDATORY)
        csd.load(buy_ins.failing(2, 3, 4, 5, 6, 9))
        clerk = reader(buy_ins.morning(csd, 10), code, BIRCH)
        lodge(clerk, csd.penalties()[-1]["reference"], key="k")
        file = (io.BytesIO(b"business_day,match_id,currency,amount,extra\n2026-11-02,M1,PLN,1,x\n"), "ours.csv")
        page = clerk.post("/reconciliations", data={"file": file, "tolerance": tolerance}, follow_redirects=True)
        clerk.post(f"{page.request.path}/appeal", data={"submission": "a", "position": 1})
        buy_ins.post(clerk, "VERIFIED")
        buy_ins.post(clerk, "AGENT_APPOINTED", agent="An agent")
        buy_ins.post(clerk, "EXECUTED", quantity=quantity, price="51")
        with csd.home.db.read() as connection:
            rows = [connection.execute(select(*map(as_stored, each.columns))).all() for each in tables]
        assert ("pominięto nieznane kolumny" in page.text) == (code == "pl")
        return rows, csd.client("staff").get("/audit.csv").text.count("\n"), clerk.get("/buy-ins.csv").text

    tables = (appeals, case_steps, reconciliations, appeal_events)
    english = act("en", "4,000", "0.5")
    assert english == act("pl", "4 000", "0,5") and '"quantity":"4000"' in english[0][1][-1].body
    assert "charged 50.00\xa0PLN, expected 1.00\xa0PLN" in english[0][3][-1].text


def test_each_user_chooses_and_the_csd_sets_the_default(csd):
    csd.settings('language = "pl"\n')
    visitor, undecided, staff = csd.app.test_client(), csd.client("viewer", ALDER), csd.client("staff")
    assert '<html lang="pl">' in visitor.get("/login").text and "Strona główna" in undecided.get("/").text
    visitor.get("/login?language=fr")
    assert '<html lang="fr">' in visitor.get("/login?language=xx").text
    staff.set_cookie("csdr_language", "fr")
    assert '<html lang="en">' in staff.get("/").text and "/account/language" not in staff.get("/account").text

    assert undecided.post("/account/language", data={"language": "xx"}).status_code == 400
    saved = undecided.post("/account/language", data={"language": "fr"}, follow_redirects=True)
    undecided.delete_cookie("csdr_language")
    assert "Votre langue est enregistrée." in saved.text and "Accueil" in undecided.get("/").text
    assert "use one of en, fr, pl" in csd.settings('language = "de"\n', status=1).output


def test_a_refusal_is_translated_on_a_page_but_not_in_the_api(csd):
    csd.load(pair())
    clerk = with_token(csd, "participant", ALDER)
    clerk.post("/account/language", data={"language": "fr"})
    for path in ("/penalties?month=x", "/penalties.csv?month=x"):
        assert "n’est pas un mois" in clerk.get(path).text
    assert "must be a month" in clerk.get("/api/v1/penalties?month=x").json["detail"]
    assert "Ne dépassez pas 4\xa0000 caractères." in post_appeal(clerk, csd.reference(), explanation="x" * 4001).text


def test_news_and_mail_are_in_the_language_of_whoever_gets_them(csd):
    (server := MailServer()).start()
    try:
        mail = f'host = "127.0.0.1"\nport = {server.port}\nsecurity = "none"\nsender = "csd@test.example"\n'
        csd.settings(f'language = "pl"\n[mail]\n{mail}portal_url = "https://portal.test.example"\n')
        csd.load(pair())
        french, undecided, staff = reader(csd, "fr"), csd.add_user("participant", BIRCH), csd.add_user("staff")
        lodge(french, csd.reference())
        csd.run("publish", "2026-11-02")
        csd.run("notify")
    finally:
        server.controller.stop()
    ready = "Le rapport quotidien 1, du 2 nov. 2026, est prêt"
    assert server.subjects(french.email) == [f"Test Depository : {ready}"] and ready in text_of(
        french.get("/notifications")
    )
    assert server.subjects(undecided) == ["Kontrahent kwestionuje karę", "Raport dzienny 1 za 2 lis 2026 jest gotowy"]
    assert server.subjects(staff) == [f"{ALDER} lodged appeal 1, for removal"]
    assert any("Wybierz, które wiadomości" in each.get_body(("plain",)).get_content() for each in server.messages)


def test_a_statement_is_issued_in_its_firms_language_and_stays_as_issued(csd):
    csd.load(pair(day="2026-11-30"))
    clerks, other_firm = [reader(csd, code) for code in ("pl", "pl", "fr")], csd.client("viewer", BIRCH)
    csd.at("2026-12-21T09:00:00+01:00").run("month", "close", "2026-11", "--override", "A test.", "--no-statements")
    for clerk in clerks:
        clerk.post("/account/language", data={"language": "fr"})
    url = "/statements/2026-11.pdf"
    issued, translated = clerks[0].get(url).data, clerks[0].get(f"{url}?language=fr").data
    assert "listopad 2026" in read_pdf(issued)[0] and "novembre 2026" in read_pdf(translated)[0]
    assert read_pdf(issued)[1] == read_pdf(translated)[1]  # the attached CSV
    assert clerks[2].get(url).data == issued and "language=fr" in clerks[2].get("/statements").text
    assert "November 2026" in read_pdf(other_firm.get(url).data)[0]
