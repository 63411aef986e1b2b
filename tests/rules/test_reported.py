from decimal import Decimal

import pytest

from app.rules.reported import Details, ReportedDay, ReportedLeg, flags_of, rounded_once
from tests.rules.cases import MONDAY, day

ZERO, ONE = Decimal(0), Decimal(1)
BARE, FIGURED = ReportedDay(day(MONDAY)), ReportedDay(day(MONDAY), security_rate=ONE)
LACKING = ReportedDay(day(MONDAY), lacks_data=True)
THIN, OTHER_THIN = ReportedLeg("thin"), ReportedLeg("other thin")
FULL, OTHER_FULL = ReportedLeg("full", quantity=ZERO), ReportedLeg("other full", quantity=ONE)


@pytest.mark.parametrize(
    ("given", "amount", "has_figures"),
    [
        ({"price": ONE}, None, False),
        ({"security_rate": ZERO}, None, True),
        ({"cash_rate": ZERO}, None, True),
        ({"on_securities": ZERO}, 0, True),
        ({"on_cash": ONE}, 1, True),
        ({"on_securities": Decimal("2.25"), "on_cash": Decimal("0.5")}, Decimal("2.75"), True),
    ],
)
def test_a_days_amount_is_the_sum_of_its_stated_parts(given, amount, has_figures):
    found = ReportedDay(day(MONDAY), **given)
    assert (found.amount, found.has_figures) == (amount, has_figures)


@pytest.mark.parametrize(
    ("movement", "payment", "quantity", "cash", "pays_cash", "expected"),
    [
        (None, "APMT", ONE, ONE, False, None),
        ("DELI", None, ONE, ONE, False, None),
        ("DELI", "FREE", ONE, None, False, "DFP"),
        ("RECE", "FREE", ZERO, None, False, "RFP"),
        ("DELI", "APMT", ZERO, ONE, True, "DPFOD"),
        ("RECE", "APMT", ZERO, ONE, False, "CPFOD"),
        ("DELI", "APMT", ONE, ONE, True, "DWP"),
        ("RECE", "APMT", ONE, ONE, False, "RWP"),
        ("DELI", "APMT", ONE, ONE, False, "DVP"),
        ("RECE", "APMT", ONE, ONE, True, "RVP"),
        ("RECE", "APMT", None, None, False, "RVP"),
    ],
)
def test_an_instructions_type(movement, payment, quantity, cash, pays_cash, expected):
    leg = ReportedLeg(movement=movement, payment=payment, quantity=quantity, cash=cash, pays_cash=pays_cash)
    assert leg.type == expected


@pytest.mark.parametrize(
    ("payer", "payee", "expected"),
    [
        (None, None, ReportedLeg()),
        (None, THIN, THIN),
        (THIN, OTHER_THIN, THIN),
        (THIN, FULL, FULL),
        (FULL, OTHER_FULL, FULL),
    ],
)
def test_shared_terms_come_from_the_first_leg_with_a_quantity(payer, payee, expected):
    assert Details(payer=payer, payee=payee).leg == expected


@pytest.mark.parametrize("role", ["payer", "payee"])
@pytest.mark.parametrize(
    ("later", "earlier", "expected"),
    [
        (None, None, None),
        (None, THIN, THIN),
        (THIN, None, THIN),
        (THIN, OTHER_THIN, THIN),
        (THIN, FULL, FULL),
        (FULL, THIN, FULL),
        (FULL, OTHER_FULL, FULL),
    ],
)
def test_the_later_leg_holds_unless_the_earlier_says_more(role, later, earlier, expected):
    found = Details(**{role: later}).completed(Details(**{role: earlier}), switched=False, same_amount=True)
    assert found == Details(**{role: expected})


def test_a_switch_leaves_each_party_its_own_leg():
    found = Details(reason="SWIC").completed(
        Details(reason="NEWP", payer=THIN, payee=FULL), switched=True, same_amount=True
    )
    assert found == Details(reason="SWIC", payer=FULL, payee=THIN)


@pytest.mark.parametrize(
    ("status", "switched", "same_amount", "later", "earlier", "expected"),
    [
        ("ACTV", False, True, (), (FIGURED,), (FIGURED,)),
        ("ACTV", False, True, (BARE,), (FIGURED,), (FIGURED,)),
        ("ACTV", False, True, (BARE,), (), (BARE,)),
        ("ACTV", False, True, (BARE, FIGURED), (LACKING,), (BARE, FIGURED)),
        ("ACTV", True, True, (), (FIGURED,), ()),
        ("ACTV", False, False, (), (FIGURED,), ()),
        ("REMO", True, False, (), (FIGURED,), (FIGURED,)),
    ],
)
def test_earlier_days_stay_while_they_explain_the_amount(status, switched, same_amount, later, earlier, expected):
    found = Details(status, days=later).completed(Details(days=earlier), switched=switched, same_amount=same_amount)
    assert found == Details(status, days=expected)


@pytest.mark.parametrize(
    ("details", "expected"),
    [
        (Details(days=(BARE,)), ""),
        (Details("NCOM"), "MISSING_DATA"),
        (Details(days=(BARE, LACKING)), "MISSING_DATA"),
        (Details(not_collected=True), "NOT_COLLECTED"),
        (Details(replaced_by="TESTPLPWXXX"), "NOT_COLLECTED"),
        (Details("NCOM", insolvency=True), "MISSING_DATA NOT_COLLECTED"),
        (Details("REMO", insolvency=True, days=(LACKING,)), ""),
    ],
)
def test_flags(details, expected):
    assert flags_of(details) == expected


def test_not_computed_by_t2s_does_not_mean_that_data_is_missing():
    assert flags_of(Details("NCOM"), by_t2s=True) == ""
    assert flags_of(Details("NCOM", days=(LACKING,)), by_t2s=True) == "MISSING_DATA"


@pytest.mark.parametrize(
    ("amounts", "currency", "expected"),
    [
        ("0.335 0.335 0.335", "EUR", [34, 33, 34]),  # running totals 0.34, 0.67, 1.01
        ("-0.335 -0.335 1", "EUR", [-34, -33, 100]),
        ("0.4 0.4 0.4 0.4", "JPY", [0, 1, 0, 1]),
    ],
)
def test_parts_add_up_to_the_sum_rounded_once(amounts, currency, expected):
    assert list(rounded_once(map(Decimal, amounts.split()), currency)) == expected
