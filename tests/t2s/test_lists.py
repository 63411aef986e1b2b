"""Pages, gaps, stated nets, the close, and T2S beside other files."""

import io
from datetime import date, timedelta

import pytest

from app.demo.t2s_lists import DRAFT_NAMESPACE, Party, Writer
from app.rules.month import Month
from tests.billing import steps as billing
from tests.formats.messages import semt044
from tests.messages.steps import assert_valid
from tests.support import ALDER, BIRCH, CEDAR, LINK, SETTINGS, pair, text_of
from tests.t2s.steps import DAILY, DAY, LAST_DAY, OTHER, OWN, T2S, A, B, C, Z, global_nets, load, penalty, texts

THREE = [penalty(1, A, B, 1000), penalty(2, B, A, 300), penalty(3, Z, C, 50)]
NETS = {(ALDER, OWN): "-7.00", (BIRCH, OWN): "7.00", (CEDAR, OTHER): "0.50", (OTHER, OTHER): "-0.50"}
NOVEMBER, NEXT_DAY, CLOSING = Month(2026, 11), date(2026, 12, 1), "2026-12-18T09:00:00+01:00"


def test_the_generated_lists_follow_the_schema():
    changed = [THREE[0].removed(), THREE[1].switched()]
    for pages in (
        T2S.daily(DAY, THREE),
        T2S.daily(DAY, []),
        T2S.modified(DAY, changed, changed),
        T2S.monthly(NOVEMBER, THREE),
    ):
        assert_valid(texts(pages)[0].encode())


def test_a_list_counts_once_all_its_pages_have_come(csd):
    pages = texts(Writer(OWN, per_page=1, header=True, namespace=DRAFT_NAMESPACE).daily(DAY, THREE))
    for page in (pages[4], pages[0], pages[3], pages[1]):
        said = csd.load(page).output
    assert "lacks page 3" in said and csd.penalties() == []
    assert "Lacks page 3 of T2S's daily list" in text_of(csd.client("staff").get("/loads"))
    csd.load(pages[2])
    assert global_nets(csd) == NETS and {row["revision"] for row in csd.penalties()} == {"1"}
    csd.run("unload", 7)
    assert csd.amounts() == {}
    csd.run("verify")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (">7.00<", ">7.01<", f"for {ALDER} with {BIRCH} on 2026-11-30, and the listed penalties add up to"),
        (">10.00<", ">10.005<", "more than the 2 decimal places"),
        (">SEFP<", ">LMFP<", "gives penalty 202611300000001 twice"),
        (ALDER, "NONEPLPWXXX", "an unknown participant"),
        ("FWIS</Cd>", "CURR</Cd>", "is none of T2S's lists"),
        ("<RptPrd><Dt>2026-11-30", "<RptPrd><Dt>2026-11-27", "but the list is of 2026-11-27"),
        ("<RptPrd><Dt>2026-11-30", "<RptPrd><Dt>2026-12-02", "in the future"),
        ("<RptPrd><Dt>2026-11-30</Dt></RptPrd>", "", "has no period"),
        (f"<AcctSvcr><Id><AnyBIC>{OTHER}</AnyBIC></Id></AcctSvcr>", "", "does not name the counterparty's CSD"),
    ],
)
def test_a_wrong_list_is_refused_whole(csd, old, new, cause):
    wrong = texts(T2S.daily(DAY, THREE))[0].replace(old, new, 1)
    for options in ((), ("--dry-run",)):
        assert cause in csd.load(wrong, *options, status=1).stderr
    assert csd.penalties() == []


def test_without_the_setting_the_refusal_names_it(new_csd):
    csd = new_csd()
    csd.run("settings", "apply", csd.file(SETTINGS.replace("TESTPLPWXXX", OWN), "csd.toml"))
    assert 'need platform = "T2S"' in csd.run("load", DAILY, status=1).stderr


def test_the_setting_cannot_be_taken_from_days_that_have_lists(csd):
    load(csd, T2S.daily(DAY, THREE))
    file = csd.file(SETTINGS.replace("TESTPLPWXXX", OWN), "csd.toml")
    assert "charged twice" in csd.run("settings", "apply", file, "--from", "2026-11-01", status=1).stderr


def test_a_switch_ends_one_penalty_and_makes_another_under_the_same_reference(csd):
    load(csd, T2S.daily(DAY, THREE))
    switched = THREE[0].switched()
    assert "T2S states" not in load(csd, T2S.modified(NEXT_DAY, [switched], [switched, *THREE[1:]]))
    assert global_nets(csd) == NETS | {(ALDER, OWN): "13.00", (BIRCH, OWN): "-13.00"}
    alder = csd.client("viewer", ALDER)
    assert "Switched to the other party" in text_of(alder.get("/penalties/202611300000001"))
    assert "P2611300000001" in alder.get("/penalties?month=2026-11&q=202611300000001").text
    page = text_of(alder.get("/penalties/P2611300000001"))
    assert "Charged by a switch" in page and "ALDR-001" in page and "BRCH-001" not in page


def test_a_modified_list_whose_nets_show_that_another_is_missing_says_so(csd):
    load(csd, T2S.daily(DAY, THREE))
    now = [THREE[0].recalculated(1100), THREE[1].recalculated(400), THREE[2]]
    assert "the ledger has −8.00" in load(csd, T2S.modified(NEXT_DAY, now[:1], now)).replace("\xa0", " ")


def test_a_participants_business_at_another_csd_is_not_its_business_here(csd):
    load(csd, T2S.daily(DAY, [penalty(1, A, Party(BIRCH, OTHER), 500), penalty(2, Party(ALDER, OTHER), A, 100)]))
    assert global_nets(csd) == {(ALDER, OTHER): "-4.00", (OTHER, OTHER): "4.00"}
    assert csd.client("viewer", BIRCH).get("/penalties/202611300000001").status_code == 404


def test_a_firm_that_joins_later_is_not_paid_for_its_business_at_another_csd(csd):
    load(csd, T2S.daily(DAY, THREE))
    csd.load(f"bic,name,kind\n{Z.bic},Zinc,\n{OTHER},Other Depository,CSD\n")
    assert global_nets(csd) == NETS
    billing.month(csd.at(CLOSING), "close", "--no-statements", "--override", "One list")
    assert Z.bic not in [each[0] for each in billing.payments(csd)]
    assert "0.50" in billing.read_pdf(billing.statement(csd, OTHER))[0]
    csd.run("verify")


def test_the_close_waits_for_the_last_modified_list_and_an_agreeing_monthly_list(csd):
    csd.at(CLOSING)
    load(csd, T2S.daily(DAY, THREE))
    now = [THREE[0].removed(), *THREE[1:]]
    refusal = billing.month(csd, "close", status=1).stderr
    assert "no modified list for 2026-12-17" in refusal and "monthly list is not loaded" in refusal
    assert "T2S states" in load(csd, T2S.monthly(NOVEMBER, now))
    load(csd, T2S.modified(LAST_DAY - timedelta(days=2), [], THREE))
    assert f"for {ALDER} with {BIRCH}, and the ledger has" in billing.month(csd, "close", status=1).stderr
    load(csd, T2S.modified(LAST_DAY, now[:1], now))
    assert "no modified list for 2026-12-16" in billing.month(csd, "close", status=1).stderr
    load(csd, T2S.modified(LAST_DAY - timedelta(days=1), [], THREE))
    billing.month(csd.at("2026-12-17T20:00:00+01:00"), "close", status=1)
    billing.month(csd.at(CLOSING), "close", "--no-statements")
    assert "is not received" not in billing.month(csd, "status").stdout
    billing.month(csd.at(billing.PAYDAY), "collect", csd.file(f"participant,currency,amount\n{OTHER},EUR,0.50\n"))
    billing.month(csd, "distribute")
    assert (CEDAR, "DISTRIBUTE", "0.50", "DISTRIBUTED") in billing.payments(csd)


def test_a_penalty_that_is_not_computed_is_not_waiting_for_data(csd):
    load(csd, T2S.daily(DAY, [penalty(1, A, B, 0, status="NCOM")]))
    assert [(row["payer"], row["amount"], row["flags"]) for row in csd.penalties()] == [(ALDER, "0.00", "")]
    assert "not subject to penalties" in text_of(csd.client("viewer", BIRCH).get("/penalties/202611300000001"))


def test_a_list_after_the_close_calls_for_a_reissue(csd):
    load(csd, T2S.daily(DAY, THREE))
    billing.month(csd.at(CLOSING), "close", "--no-statements", "--override", "Too early")
    now = [THREE[0].removed(), THREE[1], THREE[2].removed()]
    load(csd, T2S.modified(LAST_DAY, [now[0], now[2]], now))
    assert "T2S reported further penalties" in billing.month(csd, "status").stdout
    csd.run("verify")
    billing.reissue(csd, "A late list")
    still_due = [each[:3] for each in billing.payments(csd) if each[3] != "CANCELLED"]
    assert still_due == [(ALDER, "DISTRIBUTE", "3.00"), (BIRCH, "COLLECT", "3.00")]
    csd.run("verify")


def test_daily_loads_the_lists_and_names_a_missing_one(csd):
    def daily(status):
        return csd.run("daily", csd.folder / "inbox", "--quiet-seconds=0", status=status).output

    (csd.folder / "inbox").mkdir()
    csd.file(texts(T2S.daily(date(2026, 11, 27), []))[0], "inbox/friday.xml")
    assert "T2S's daily list of 2026-11-30 is missing" in daily(1)
    csd.file(texts(T2S.daily(DAY, THREE))[0], "inbox/monday.xml")
    assert "Published report 2 for 2026-11-30, with 3 penalties" in daily(0)


def test_an_uploaded_daily_list_loads_and_a_modified_one_needs_approval(csd):
    staff, removed = csd.client("staff"), THREE[0].removed()
    for pages in (T2S.daily(DAY, THREE), T2S.modified(NEXT_DAY, [removed], [removed, *THREE[1:]])):
        staff.post("/uploads", data={"file": (io.BytesIO(texts(pages)[0].encode()), "list.xml")})
        csd.work()
    assert global_nets(csd) == NETS and "Load list.xml" in text_of(staff.get("/approvals"))


def test_instructions_give_open_fails_and_charge_nothing(csd):
    csd.load(pair("M1", str(DAY)))
    assert csd.penalties() == []
    load(csd, T2S.daily(DAY, [penalty(1, A, B, 1176, match_id="M1")]))
    csd.load(pair("M1", str(DAY), quantity="20000"))
    assert csd.amounts() == {(str(DAY), "M1", "SEFP", ALDER): "11.76 EUR"}
    page = text_of(csd.client("viewer", ALDER).get("/fails"))
    assert "100.00" in page and "11.76" in page  # tomorrow's forecast, and what T2S has charged so far
    page = text_of(csd.client("viewer", ALDER).get("/fails/pair?match=M1"))
    assert "Penalties so far −11.76" in page and "202611300000001" in page
    csd.run("verify")


@pytest.mark.parametrize("order", [1, -1])
def test_a_pair_that_settles_outside_t2s_takes_only_the_other_csds_penalty(csd, order):
    of_t2s = texts(T2S.daily(DAY, [penalty(1, A, B, 1000, match_id="T1")]))[0]
    files = [of_t2s, semt044({"day": str(DAY), "currency": "EUR"})][::order]
    for file in files:
        csd.load(file)
    assert global_nets(csd) == {(ALDER, LINK): "-12.50", (BIRCH, LINK): "12.50"}
    assert "counts in place of this one" in text_of(csd.client("staff").get("/penalties/202611300000001"))
    csd.run("verify")
    csd.run("unload", 7 if order == 1 else 6)
    assert global_nets(csd) == {(ALDER, OWN): "-10.00", (BIRCH, OWN): "10.00"}
