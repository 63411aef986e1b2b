"""Pairs as a settlement system has them. The share costs its deliverer 50.00 PLN a day, and its receiver 62.50."""

from datetime import date

import pytest
from msgspec.structs import replace

from app.formats.readers.container import Content
from app.formats.readers.grid import Hints
from app.formats.readers.reader import Source, read
from app.rules.calendar import Calendar
from app.rules.settings import SettingsHistory
from tests.formats.files import CONTEXT, assert_faults, parse
from tests.formats.pair_rows import one_row_a_pair
from tests.support import ALDER, BIRCH, CEDAR, LINK, as_csv, pair, text_of

ABROAD = "ABRDCZPPXXX"
LATE = {"day": "2026-11-03", "isd": "2026-11-02", "status": "SETTLED", "matched_at": "2026-11-03T10:00:00"}


def charged(csd):
    return {(row["payer"], row["payee"], row["amount"]) for row in csd.penalties()}


@pytest.mark.parametrize(
    ("deliverers", "within", "beyond", "most"),
    [("100000", "100002", "100002.01", 2), ("100000", "99998", "99997.99", 2), ("100000.01", "99975.01", "99975", 25)],
)
def test_amounts_in_euro_may_differ_by_the_tolerance(deliverers, within, beyond, most):
    assert parse(pair(amount=deliverers, currency="EUR", r={"amount": within})).rows["amount"].item() == deliverers
    legs = pair(amount=deliverers, currency="EUR", r={"amount": beyond})
    assert_faults(legs, (3, "amount", f"past the tolerance of RTS 6, {most} EUR"))


@pytest.mark.parametrize(
    ("deliverers", "within", "beyond"), [("425000", "425008.5", "425008.51"), ("425001", "425107.25", "425107.26")]
)
def test_the_tolerance_in_another_currency_goes_by_the_ecbs_rate(csd, deliverers, within, beyond):
    csd.load(pair(amount=deliverers, r={"amount": beyond}), status=1)
    csd.load(pair(type="DPFOD", amount=deliverers, d={"reason": ""}, r={"amount": within, "reason": "LINK"}))
    assert charged(csd) == {(BIRCH, ALDER, "53.13")}  # 4.5% ÷ 360 of the deliverer's amount


def test_without_a_rate_the_refusal_says_so_but_a_dry_run_counts_the_rates_beside_it(csd):
    legs = pair(currency="CZK", r={"amount": "500001"})
    assert "needs the ECB's rate for CZK on 2026-10-30" in csd.load(legs, status=1).stderr
    csd.run("load", "--dry-run", csd.file(legs), csd.file("Date,CZK\n2026-10-30,24.5\n"))


def test_a_pair_settles_for_the_amount_of_one_leg():
    assert (
        parse(pair(currency="EUR", status="SETTLED", settled_amount="500000", r={"amount": "499990"})).rows.height == 1
    )


def test_two_firms_may_use_one_id(csd):
    csd.load(
        pair(instruction_id="1", sss="A") + pair("M2", deliverer=CEDAR, receiver=LINK, instruction_id="1", sss="A")
    )
    csd.load(pair("M3", d={"instruction_id": "2"}, sss="B"))
    csd.load(pair("M4", deliverer=CEDAR, d={"instruction_id": "2"}, sss="C"))
    csd.load(pair("M4", deliverer=CEDAR, d={"instruction_id": "2"}, sss="C", quantity="20000"))
    csd.run("unload", 9)
    assert len(csd.amounts()) == 4
    assert "charged twice" in csd.load(pair("M5", d={"instruction_id": "1"}, sss="D"), status=1).stderr
    csd.run("verify")


@pytest.mark.parametrize(
    ("deliverers", "receivers", "payers"),
    [
        ("LINK, lack", "MONY", {ALDER}),
        ("LACK", "MONY;PREA", {BIRCH}),
        ("CMON|LINK", "{LINK,MONY}", {BIRCH}),
        ("LACK CSDH", "CLAC/HOLD", {ALDER, BIRCH}),
    ],
)
def test_of_several_reasons_the_weightiest_decides(csd, deliverers, receivers, payers):
    csd.load(pair(d={"reason": deliverers}, r={"reason": receivers}))
    assert {row["payer"] for row in csd.penalties()} == payers


def test_a_firm_sees_the_other_reasons_of_its_own_leg(csd):
    csd.load(pair(d={"reason": "LINK LACK"}))
    own, other = (text_of(csd.client("participant", bic).get("/fails/pair?match=M1")) for bic in (ALDER, BIRCH))
    assert "Also: A linked instruction is pending" in own and "Also:" not in other
    csd.run("verify")


def test_the_other_reasons_are_archived_and_each_must_be_known():
    rows = parse(pair(d={"reason": "LINK LACK BLOC"})).rows
    assert rows.select("deliverer_reason", "deliverer_other_reasons").row(0) == ("LACK", "BLOC LINK")
    assert_faults(pair(d={"reason": "LACK OOPS"}), (2, "reason", "a list of these"))


def test_a_mapping_translates_each_reason_of_a_list(csd):
    csd.settings(
        '[mapping.instructions.codes]\nreason = { "no cash" = "MONY", "no cash limit" = "LINK", H = "HOLD" }\n'
    )
    csd.load(one_row_a_pair(pair(d={"reason": "no cash limit"}, r={"reason": "no cash limit, No Cash"})))
    assert charged(csd) == {(BIRCH, ALDER, "62.50")}


def test_staff_open_the_unmatched_instruction_of_the_firm_that_they_name(csd):
    unmatched = {"instruction_id": "1", "match_id": "", "matched_at": ""}
    csd.load(pair(d=unmatched)[:1] + pair(deliverer=CEDAR, d=unmatched)[:1])
    staff = csd.client("staff")
    for bic in (ALDER, CEDAR):
        assert f"Instruction {bic[:4]}-REF-M1" in staff.get(f"/fails/instruction?id=1&participant={bic}").text
    assert "Name the participant" in staff.get("/fails/instruction?id=1").text


def alone(**cells):
    return pair(counterparty=ABROAD[:8], counterparty_csd=LINK, **cells)[:1]


@pytest.mark.parametrize(
    ("cells", "penalty"),
    [
        ({}, (ALDER, LINK, "50.00")),
        ({"reason": "CMON"}, (LINK, ALDER, "62.50")),
        ({"reason": "LACK PRCY"}, (LINK, ALDER, "62.50")),
        (LATE, (LINK, ALDER, "62.50")),
        (LATE | {"entered_at": "2026-11-03T09:59:58"}, (ALDER, LINK, "50.00")),
        (LATE | {"late_party": "Y"}, (ALDER, LINK, "50.00")),
    ],
)
def test_a_cross_csd_leg_stands_alone(csd, cells, penalty):
    csd.load(alone(**cells))
    assert charged(csd) == {penalty}
    csd.run("verify")


def test_a_row_for_a_pair_may_leave_the_other_csds_side_empty(csd):
    legs = pair(counterparty=ABROAD, counterparty_csd=LINK, d={"participant": "", "reason": ""}, r={"reason": "CLAC"})
    csd.load(one_row_a_pair(legs))
    assert charged(csd) == {(LINK, BIRCH, "50.00")}


def test_where_t2s_calculates_the_other_leg_is_the_counterpartys():
    settings = replace(CONTEXT.calendar.settings.latest, platform="T2S")
    context = CONTEXT._replace(calendar=Calendar(SettingsHistory([(date.min, settings)])))
    rows = read(Source("day.csv", Content(as_csv(alone()).encode(), False), ""), context, Hints()).rows
    assert rows.select("receiver_participant", "cross_csd").row(0) == (ABROAD, True)


def test_a_lone_leg_needs_another_csd_that_is_known():
    assert_faults(alone(), (2, "counterparty_csd", "is an unknown CSD"))
    assert_faults(pair(counterparty_csd="TESTPLPW")[:1], (2, "match_id", "lone leg"))
    assert_faults(pair(counterparty="A bank", counterparty_csd=BIRCH)[:1], (2, "counterparty", "is not a BIC"))
    assert parse(pair(counterparty="A bank")).rows.height == 1


def test_the_instructing_party_pays_for_a_pair_that_it_sent_late(csd):
    csd.load(pair(**LATE, already_matched="Y", r={"instructing_party": BIRCH[:8]}))
    assert charged(csd) == {(BIRCH, ALDER, "50.00")}
