import csv
import io
from datetime import date

import openpyxl
import pytest

from tests.appeals.steps import decide, lodge, number_in
from tests.support import ALDER, BIRCH, CEDAR, SHARE, pair, text_of

DAY = "2026-11-02"
HEAD = "business_day,match_id,currency,amount"


def upload(client, content, **form):
    content = content.encode() if isinstance(content, str) else content
    return client.post("/reconciliations", data={"file": (io.BytesIO(content), "ours.csv"), "tolerance": "0"} | form)


def lines(client, content, **form):
    return list(
        csv.DictReader(
            io.StringIO(client.get(f"/reconciliations/{number_in(upload(client, content, **form))}.csv").text)
        )
    )


@pytest.fixture
def clerk(csd):
    return csd.client("participant", ALDER)


def test_every_penalty_lands_in_one_of_four_lists(csd, clerk):
    csd.load([*pair("M1"), *pair("M2"), *pair("M3"), *pair("OTHERS", deliverer=CEDAR), *pair("LATER", "2026-11-03")])
    rows = "".join(
        f"{DAY},{match_id},PLN,{amount}\n"
        for match_id, amount in [("M1", "50.05"), ("M2", "50.06"), ("OTHERS", "50"), ("M1", "50.05")]
    )
    found = [(row["result"], row["own_id"]) for row in lines(clerk, f"{HEAD}\n{rows}", tolerance="0,05")]
    assert found == [
        ("AGREED", "M1"),
        ("DIFFERENT", "M2"),
        ("MISSING", "OTHERS"),
        ("MISSING", "M1"),
        ("UNEXPECTED", "ALDR-REF-M3"),
    ]
    assert lines(clerk, f"{HEAD}\n{rows}", month="2026-11")[-1]["own_id"] == "ALDR-REF-LATER"


def test_the_portals_own_download_agrees_in_full(csd, clerk):
    csd.load([*pair("M1", reason="HOLD"), *pair("SELF", receiver=ALDER), *pair("M3")])
    decide(csd, "REMOVE", csd.reference("M3"))
    for file_format in ("csv", "xlsx"):
        assert [row["result"] for row in lines(clerk, clerk.get(f"/penalties.{file_format}").data)] == ["AGREED"] * 5


def test_a_file_as_a_clerk_saves_it_gives_the_same(csd, clerk):
    csd.load(pair(reason="HOLD"))  # Alder pays 50.00, and receives 62.50
    polish = "Kary za listopad\n\nBusiness Day;Participant Ref;Currency;Amount\n"
    polish += "02.11.2026;aldr-ref-m1;pln;62,50\n;;;\n02.11.2026;ALDR-REF-M1;PLN;-50,00\n"
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (HEAD.split(","), [date(2026, 11, 2), "M1", "PLN", 62.5], [date(2026, 11, 2), "M1", "PLN", -50]):
        book.active.append(row)
    book.save(saved)
    for content in (polish.encode("utf-16"), saved.getvalue()):
        assert [(row["result"], row["side"]) for row in lines(clerk, content)] == [
            ("AGREED", "CREDIT"),
            ("AGREED", "DEBIT"),
        ]


LATE = {"day": "2026-11-05", "isd": DAY, "matched_at": "2026-11-05T10:00", "status": "SETTLED"}  # three days of 50.00


@pytest.mark.parametrize(
    ("charged", "more", "cells", "cause", "words"),
    [
        (LATE, "", "PLN,100.00", "DAYS", "fits 2 days; the CSD counts 3"),
        (LATE, "", "PLN,200.00", "DAYS", "fits 4 days"),
        (LATE, ",days", "PLN,97.00,2", "DAYS", "You count 2 days"),
        (LATE, "", "PLN,150.02", "ROUNDING", "rounds each day"),
        ({"settled_quantity": "3000"}, "", "PLN,50.00", "QUANTITY", "only 7,000 was left"),
        ({}, ",quantity", "PLN,45.00,9000", "QUANTITY", "You have 9,000"),
        ({}, "", "PLN,25.00", "RATE", "fits 0.5 bp; the CSD used 1.0 bp"),
        ({}, ",rate_bp", "PLN,35.00,0.7", "RATE", "You have 0.7 bp"),
        ({"d": {"reason": ""}, "r": {"reason": "MONY"}}, "", "PLN,61.64", "RATE", "365 days"),  # 62.50 × 360 ÷ 365
        ({}, ",price", "PLN,51.00,51", "PRICE", "You have 51; the CSD used 50"),
        ({}, "", "PLN,51.00", "PRICE", "the CSD used 50.00"),
        ({}, "", "EUR,11.76", "CURRENCY", "charged in PLN"),
        ({"currency": "EUR"}, "", "EUR,50.00", "CURRENCY", "not converted"),
        ({}, ",side", "PLN,50.00,credit", "SIDE", "this is a debit"),
    ],
)
def test_a_difference_names_its_likely_cause(csd, clerk, charged, more, cells, cause, words):
    csd.settings("disclose_prices = true")
    csd.load(pair(**charged))
    (row,) = lines(clerk, f"{HEAD}{more}\n{charged.get('day', DAY)},M1,{cells}\n")
    assert row["cause"] == cause and words in row["cause_text"]


def test_without_disclosure_the_answer_does_not_depend_on_the_price_given(csd, clerk):
    csd.load(f"date,isin,price,currency\n{DAY},{SHARE},73.19,PLN\n")
    csd.load(pair(quantity="7000"))
    answers = {
        lines(clerk, f"{HEAD},price\n{DAY},M1,PLN,52.00,{price}\n")[0]["cause_text"] for price in ("73.19", "74")
    }
    assert answers == {"No usual slip explains it. It may be the reference price, which is not disclosed."}


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (f"{HEAD}\n{DAY},M1,PLN,plenty\n", "2 amount 'plenty'"),
        (f"{HEAD}\n,M1,PLN,1\n", "2 reference is empty, so the row needs business_day"),
        (f"{HEAD}\n03/04/2026,M1,PLN,1\n", "2 business_day '03/04/2026' is ambiguous"),
        (f"{HEAD}\n" + f"{DAY},M,PLN,1\n" * 50_001, "more than the limit of 50,000 rows"),
    ],
    ids=["amount", "no key", "date", "rows"],
)
def test_a_bad_file_is_refused_with_its_line_and_column(clerk, content, fault):
    assert fault in text_of(upload(clerk, content))


def test_the_chosen_differences_become_one_appeal_in_one_step(csd, clerk):
    csd.load([*pair("M1"), *pair("M2"), *pair("M3"), *pair("M4")])
    url = upload(clerk, f"{HEAD}\n{DAY},M1,PLN,25\n{DAY},M2,PLN,12.50\n{DAY},M3,PLN,50\n").location
    assert "is neither different nor unexpected" in text_of(
        clerk.post(f"{url}/appeal", data={"submission": "a", "position": [1, 3]})
    )
    form = {"submission": "a", "position": [1, 2, 4]}
    assert [number_in(clerk.post(f"{url}/appeal", data=form)) for _ in range(2)] == [1, 1]
    rows = csv.DictReader(io.StringIO(clerk.get("/appeals.csv").text))
    assert [(row["request"], row["ground"], row["amount_expected"]) for row in rows] == [
        ("RECALCULATE", "RATE", amount) for amount in ("25.00", "12.50", "0.00")
    ]


def test_a_penalty_that_has_changed_since_is_not_appealed_on_old_figures(csd, clerk):
    csd.load(pair())
    url = upload(clerk, f"{HEAD}\n{DAY},M1,PLN,25\n").location
    csd.load(pair(quantity="4000"))
    assert "changed since this reconciliation" in text_of(
        clerk.post(f"{url}/appeal", data={"submission": "a", "position": 1})
    )


def test_a_reconciliation_is_only_its_firms_and_finds_no_other_firms_penalty(csd, clerk):
    csd.load(pair())
    url = upload(clerk, f"{HEAD}\n{DAY},M1,PLN,25\n").location
    for other in (csd.client("participant", BIRCH), csd.client("participant", ALDER, accounts=["ALDR-ACC-1"])):
        assert [
            other.get(url).status_code,
            other.get(f"{url}.csv").status_code,
            other.post(f"{url}/appeal").status_code,
        ] == [404] * 3
    (row,) = lines(
        csd.client("viewer", CEDAR), f"reference,currency,amount\n{csd.reference()},PLN,1\n", month="2026-11"
    )
    assert (row["result"], row["charged"]) == ("MISSING", "")


def test_a_busy_colleague_does_not_crowd_out_the_clerks_own(csd, clerk):
    csd.load(pair())
    own, colleague = upload(clerk, f"{HEAD}\n{DAY},M1,PLN,25\n").location, csd.client("viewer", ALDER)
    theirs = [upload(colleague, f"{HEAD}\n{DAY},M1,PLN,{amount}\n").location for amount in range(20)]
    before, _, after = clerk.get("/reconciliations").text.partition("Your colleagues")
    assert f'"{own}"' in before and all(f'"{url}"' in after for url in theirs)


def test_prices_are_withheld_from_earlier_reconciliations_and_never_enter_an_appeal(csd, clerk):
    csd.settings("disclose_prices = true")
    csd.load(f"date,isin,price,currency\n{DAY},{SHARE},73.19,PLN\n")
    csd.load([row for name in ("M1", "M2", "M3") for row in pair(name, quantity="7000")])
    rows = f"{DAY},M1,PLN,52.00,74\n{DAY},M2,PLN,52.00,\n{DAY},M3,PLN,52.00,73.19\n"
    url = upload(clerk, f"{HEAD},price\n{rows}").location
    appeal = clerk.post(f"{url}/appeal", data={"submission": "a", "position": [1, 2, 3]}).location
    token = csd.run("token", "add", clerk.email, "--name", "Ours").stdout.split()[-1]

    def seen():
        api = csd.app.test_client().get(f"/api/v1{url}/lines", headers={"Authorization": f"Bearer {token}"})
        return [clerk.get(url).text, clerk.get(f"{url}.csv").text, api.text]

    assert all(text.count("73.19") == 2 and "that you gave agree" in text for text in seen())
    csd.settings("disclose_prices = false")
    assert all("73.19" not in text and text.count("which is not disclosed") == 3 for text in seen())
    assert "charged 51.23" in clerk.get(appeal).text and "73.19" not in clerk.get(appeal).text


def test_a_disagreement_about_who_pays_shows_both_sides(csd, clerk):
    csd.load(pair())
    url = upload(clerk, f"{HEAD},side\n{DAY},M1,PLN,50,CREDIT\n").location
    assert "50.00 PLN Credit 50.00 PLN Debit Who pays" in text_of(clerk.get(url))
    (row,) = csv.DictReader(io.StringIO(clerk.get(f"{url}.csv").text))
    assert (row["expected_side"], row["side"]) == ("CREDIT", "DEBIT")
    appeal = clerk.post(f"{url}/appeal", data={"submission": "a", "position": 1}, follow_redirects=True)
    assert "Appeal 1: re-allocation" in text_of(appeal)


def test_ticks_are_kept_across_pages_and_lists_and_one_that_cannot_be_appealed_is_passed_over(csd, browse, monkeypatch):
    monkeypatch.setattr("app.features.reconciliation.views.PAGE_SIZE", 2)
    csd.load([row for number in range(1, 5) for row in pair(f"M{number}")])
    rows = "".join(f"{DAY},M{number},PLN,25\n" for number in range(1, 4))
    csd.app.config["WTF_CSRF_ENABLED"] = False
    url = upload(csd.client("participant", ALDER), f"{HEAD}\n{rows}").location
    decide(csd, "REMOVE", csd.reference("M3"))
    csd.app.config["WTF_CSRF_ENABLED"] = True
    page = browse("participant", ALDER)
    for view in ("result=DIFFERENT", "result=DIFFERENT&page=2", "result=UNEXPECTED"):
        page.goto(f"{url}?{view}")
        page.locator("tbody [type=checkbox]").first.check()
    page.get_by_text("3 ticked, 2 not on this page").wait_for()
    page.get_by_role("button", name="Appeal the ticked").click()
    page.get_by_text(f"{csd.reference('M3')} has changed since").wait_for()
    page.get_by_role("button", name="Go on with 2 penalties").click()
    page.get_by_text("1 appeal lodged").wait_for()
    assert [csd.reference(f"M{number}") in page.content() for number in range(1, 5)] == [True, False, False, True]


def test_a_price_that_the_first_release_copied_into_an_appeal_is_withheld_too(csd, clerk):
    csd.load(pair())
    reference = csd.reference()
    causes = ("You have 74; the CSD used 73.19, 1,073.19.", "Probably the price: the CSD used 73.19 on 2 Nov 2026.")
    causes += ("You have 0.7 bp; the CSD used 1 bp.",)
    calculation = "\n".join(f"{reference}: charged 50.00 PLN, expected 52.00 PLN. {cause}" for cause in causes)
    form = {"request": "RECALCULATE", "recalculation_ground": "PRICE", f"expected-{reference}": "52"}
    appeal_id = lodge(clerk, reference, **form, calculation=calculation)
    token = csd.run("token", "add", clerk.email).stdout.split()[-1]
    api = csd.app.test_client().get(f"/api/v1/appeals/{appeal_id}", headers={"Authorization": f"Bearer {token}"})
    for text in (clerk.get(f"/appeals/{appeal_id}").text, api.text):
        assert "73.19" not in text and text.count("used an undisclosed price") == 2 and "used 1 bp" in text
    assert csd.client("staff").get(f"/appeals/{appeal_id}").text.count("73.19") == 3


def test_a_cause_is_read_in_the_readers_language_and_downloaded_in_english(csd, clerk):
    csd.load(pair())
    clerk.post("/account/language", data={"language": "pl"})
    url = upload(clerk, f"{HEAD}\n{DAY},M1,PLN,-25.001\n").location
    words = text_of(clerk.get(url))
    assert "Twoja kwota odpowiada 0,5 pb; CDPW przyjął 1,0 pb." in words and "kwoty ujemne" in words
    assert "Your amount fits 0.5 bp; the CSD used 1.0 bp." in clerk.get(f"{url}.csv").text
