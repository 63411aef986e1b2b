"""Which pairs face a buy-in, who acts, and by when. The ISD is Monday 2 November 2026, and the 11th is a holiday."""

from datetime import date

import pytest

from app.rules import buy_in
from app.rules.book import Instrument
from app.rules.buy_in import Planner, binding_from
from app.rules.buy_in_periods import BuyInPeriods
from tests.rules.cases import LIQUID, MONDAY, book, day, pair, settings

SME, WARSAW = {"place_of_trade": "XSME"}, {"place_of_trade": "XWAR"}


def outlook(of, on=MONDAY, agreed_end=None, **data):
    return Planner(book(holidays=(day("2026-11-11"),), **data)).outlook(of, day(on), agreed_end)


def dates(found):
    return " ".join(f"{each:%m-%d}" for each in found.timeline)


@pytest.mark.parametrize(
    ("fail", "instrument", "covered"),
    [
        (pair(), LIQUID, True),
        (pair("DFP", on="2026-11-03", isd=MONDAY), LIQUID, True),
        (pair(), {}, True),
        (pair(status="SETTLED"), LIQUID, False),
        (pair(isd="2026-11-03"), LIQUID, False),
        (pair(isin=None), LIQUID, False),
        (pair("DPFOD"), LIQUID, False),
        (pair(settled_quantity=10_000), LIQUID, False),
        (pair(), LIQUID._replace(in_scope=False), False),
    ],
)
def test_only_a_due_and_pending_delivery_in_scope_is_covered(fail, instrument, covered):
    assert Planner(book(instrument)).covers(fail) is covered


@pytest.mark.parametrize(
    ("changes", "route", "actor"),
    [
        ({"place_of_clearing": "C", "d": WARSAW}, "CCP", "C"),
        ({"d": WARSAW}, "VENUE", "R"),
        ({"r": WARSAW}, "VENUE", "R"),
        ({}, "OTC", "R"),
    ],
)
def test_the_ccp_acts_if_there_is_one_and_else_the_receiver(changes, route, actor):
    assert outlook(pair(**changes))[:2] == (route, actor)


@pytest.mark.parametrize(
    ("fail", "instrument", "group", "expected"),
    [
        (pair(), LIQUID, "liquid_shares", "11-06 11-09 11-13 11-19"),
        (pair(), LIQUID._replace(liquid=False), "other", "11-12 11-13 11-23 12-02"),
        (pair(), Instrument("CEOGEU", liquid=True), "other", "11-12 11-13 11-23 12-02"),
        (pair(), {"2026-11-03": LIQUID}, "other", "11-12 11-13 11-23 12-02"),
        (pair(d=SME, r=SME), LIQUID, "sme", "11-24 11-25 12-03 12-14"),
    ],
)
def test_the_periods_follow_the_instrument_on_the_isd(fail, instrument, group, expected):
    found = outlook(fail, instrument=instrument)
    assert (found.group, dates(found)) == (group, expected)


def test_a_contract_or_the_settings_of_the_isd_can_give_other_periods():
    assert dates(outlook(pair(), agreed_end=day("2026-11-03"))) == "11-03 11-04 11-09 11-16"
    later = [(MONDAY, settings(buy_in_periods=BuyInPeriods(extension_liquid_shares=1, delivery_liquid_shares=1)))]
    assert dates(outlook(pair(), later=later)) == "11-03 11-04 11-04 11-05"


REPO = {"transaction_type": "REPU"}


# The 30th business day after the ISD is 15 December.
@pytest.mark.parametrize(
    ("changes", "insolvent", "obstacle"),
    [
        ({}, {}, None),
        ({"exempt": True}, {}, buy_in.EXEMPT),
        ({"r": {"transaction_type": "CORP"}}, {}, buy_in.EXEMPT),
        ({"d": {"transaction_type": "REAL"}}, {}, buy_in.EXEMPT_TYPE),
        ({"reasons": (None, "MONY")}, {}, buy_in.RECEIVER_AT_FAULT),
        ({"reasons": ("HOLD", "HOLD")}, {}, None),
        ({}, {"D": MONDAY}, buy_in.INSOLVENT),
        ({}, {"D": "2026-11-03", "R": MONDAY}, None),
        ({"place_of_clearing": "C"}, {"D": MONDAY}, None),
        ({"d": REPO, "closing_date": day("2026-12-15")}, {}, buy_in.SHORT_FINANCING),
        ({"d": REPO, "closing_date": day("2026-12-16")}, {}, None),
        ({"d": REPO}, {}, None),
        ({"closing_date": day("2026-12-15")}, {}, None),
    ],
)
def test_each_obstacle_to_a_buy_in_is_named(changes, insolvent, obstacle):
    assert outlook(pair(**changes), insolvent=insolvent).obstacle == obstacle


def test_buy_ins_bind_only_when_mandatory_and_dated():
    first = day("2027-01-04")
    assert binding_from(settings(buy_ins="mandatory", buy_ins_from=first)) == first
    assert binding_from(settings(buy_ins_from=first)) == binding_from(settings(buy_ins="mandatory")) == date.max
