import csv
import io

from tests.accounts.steps import is_in
from tests.support import ALDER, BIRCH, pair, text_of

OAK = {"bic": "OAKSPLPW", "name": "Oak <Bank>", "kind": "PARTICIPANT", "cash_account_pln": "OAKS-1", "why": "Admitted"}


def test_users_are_filtered_and_listed_for_a_review(csd, administrator):
    admin, head, other = csd.client("admin"), administrator(ALDER), csd.add_user("viewer", BIRCH, accounts=["B1", "B2"])
    csd.run("user", "disable", other)
    for query, wanted in ((f"participant={ALDER}", head.email), ("state=disabled", other), ("q=HEAD@", head.email)):
        page = text_of(admin.get(f"/users?{query}"))
        assert "1 user " in page and wanted in page
    listed = csd.run("user", "list").stdout
    assert listed == admin.get("/users.csv").text
    assert list(csv.reader(io.StringIO(listed)))[2:] == [
        [head.email, "active", "participant", ALDER, "", "Y", "", "N", "2026-12-01T08:00:00+00:00"],
        [other, "disabled", "viewer", BIRCH, "B1; B2", "N", "", "N", ""],
    ]


def test_everyone_can_be_signed_out(csd):
    admin, clerk = csd.client("admin"), csd.client("participant", ALDER)
    admin.post("/users/sign-out", data={"who": "everyone"})
    assert is_in(admin) and not is_in(clerk)
    csd.run("user", "sign-out", status=2)
    csd.run("user", "sign-out", "--all")
    assert not is_in(admin)


def test_a_participant_is_added_with_four_eyes(csd):
    admin, staff = csd.client("admin"), csd.client("staff")
    assert "already a participant" in admin.post("/participants/new", data=OAK | {"bic": ALDER}).text
    assert "check digits" in text_of(admin.post("/participants/new", data=OAK | {"lei": "EXAMPLE0CSD000000074"}))
    assert admin.post("/participants/new", data=OAK).location == "/approvals/1"
    assert admin.get("/participants/OAKSPLPW").status_code == 404
    staff.post("/approvals/1/approve")
    page = admin.get("/participants/OAKSPLPW").text
    assert "Oak &lt;Bank&gt;" in page and "OAKS-1" in page
    assert "1 participant " in text_of(admin.get("/participants?q=oak"))
    csd.run("verify")


def test_an_insolvency_shows_its_effect_before_it_is_approved(csd):
    csd.load(pair())
    admin, staff, url = csd.client("admin"), csd.client("staff"), f"/participants/{ALDER}/change"
    assert 'value="ALDR-CASH"' in admin.get(url).text and "ALDR-ACC-1" in staff.get(f"/participants/{ALDER}").text
    form = OAK | {"name": "Alder Bank", "insolvent_from": "2026-11-02"}
    preview = text_of(admin.post(url, data=form | {"preview": "1"}))
    assert "1 penalty changes" in preview and "Insolvent from: 2 Nov 2026, instead of none." in preview
    assert "instead of PLN ALDR-CASH." in preview
    admin.post(url, data=form)
    assert list(csd.amounts().values()) == ["50.00 PLN"]
    staff.post("/approvals/1/approve")
    assert csd.amounts() == {} and admin.get("/participants/OAKSPLPW").status_code == 404


def test_the_pages_work_before_any_participant_is_loaded(new_csd):
    admin = new_csd("bare").client("admin")
    assert [admin.get(url).status_code for url in ("/users", "/users/invite", "/participants")] == [200] * 3
    assert "Tick at least one" in admin.post("/users/invite", data={"email": "a@test.example", "role": "viewer"}).text


def test_only_an_admin_sees_a_participants_users(csd):
    email = csd.add_user("viewer", ALDER)
    assert [email in csd.client(role).get(f"/participants/{ALDER}").text for role in ("admin", "staff")] == [
        True,
        False,
    ]
