"""The forecast against what loading the same instructions again really charges."""

from collections import Counter
from datetime import date
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from app.features.fails import worklist
from app.features.fails.refresh import OPEN_FAILS
from app.rules.money import minor
from app.rules.month import Month
from app.storage.scope import Scope
from tests.buyins.helpers import nov
from tests.support import ALDER, BIRCH, BOND, FUND, SHARE, SMALL_CAP, pair

LATER_DAYS = (25, 26, 27, 30)
REASONS = st.sampled_from(["", "LACK", "MONY", "HOLD", "BOTH", "LINK", "CLAC"])
PAIRS = st.fixed_dictionaries(
    {
        "type": st.sampled_from(["DVP", "DFP", "DWP", "DPFOD"]),
        "isin": st.sampled_from([SHARE, SMALL_CAP, BOND, FUND]),
        "currency": st.sampled_from(["PLN", "EUR"]),
        "quantity": st.integers(1000, 10**7),
        "cents": st.integers(10**5, 10**11),
        "tenths_settled": st.integers(0, 9),
        "isd": st.sampled_from([20, 24, 25, 27]),
        "reasons": st.tuples(REASONS, REASONS),
        "place_of_trade": st.sampled_from(["", "XSME", "XWAR"]),
        "matched_at": st.sampled_from(["2026-10-30T10:00:00", "2026-11-24T19:00:00"]),
    }
)
CHANGES = st.sets(
    st.sampled_from(
        [
            "date,closed\n2026-11-25,EUR\n",
            "date,closed\n2026-11-26,XSME\n2026-11-27,FOP\n",
            f"date,isin,price,currency\n2026-11-27,{SHARE},51.37,PLN\n",
            "valid_from,currency,annual_rate\n2026-11-27,PLN,5.75\n",
            f"isin,cfi,currency,liquid,valid_from\n{SMALL_CAP},ESVUFR,PLN,Y,2026-11-30\n",
            f"bic,name,insolvent_from\n{BIRCH},Birch,2026-11-27\n",
            "Date,USD,PLN,\n2026-11-27,1.17,4.31,\n",
        ]
    ),
    max_size=3,
)


def rows_of(drawn, day):
    rows = []
    for number, each in enumerate(drawn):
        has_cash, part = each["type"] != "DFP", each["tenths_settled"]
        quantity, cents = each["quantity"], each["cents"]
        settled = quantity * part // 10, cents * part // 10
        if day != 24:
            quantity, cents, settled = quantity - settled[0], cents - settled[1], (0, 0)
        rows += pair(
            f"M{number}",
            nov(day),
            **{name: each[name] for name in ("type", "isin", "place_of_trade", "matched_at")},
            isd=nov(each["isd"]),
            quantity=quantity,
            settled_quantity=settled[0],
            currency=each["currency"] * has_cash,
            amount=f"{Decimal(cents) / 100:.2f}" * has_cash,
            settled_amount=f"{Decimal(settled[1]) / 100:.2f}" * has_cash,
            d={"reason": each["reasons"][0]},
            r={"reason": each["reasons"][1]},
        )
    return rows


@settings(max_examples=15)
@given(st.lists(PAIRS, min_size=12, max_size=20), CHANGES)
def test_the_forecast_equals_what_is_then_charged_if_nothing_changes(installation, drawn, changes):
    with installation() as csd:
        csd.run("load", *map(csd.file, sorted(changes)), csd.file(rows_of(drawn, 24)))
        OPEN_FAILS.refresh(csd.home)
        with csd.home.db.read() as connection:
            legs = worklist.page(connection, Scope.of(ALDER), worklist.Filter())
            month = worklist.outlook(connection, Scope.of(ALDER), worklist.Filter(), Month(2026, 11))

        csd.load([row for day in LATER_DAYS for row in rows_of(drawn, day)])
        by_day, by_month = Counter(), Counter()
        for row in csd.penalties():
            units = minor(Decimal(row["amount"]), row["currency"])
            by_day[row["match_id"], date.fromisoformat(row["business_day"]), row["payer"], row["currency"]] += units
            by_month[row["payer"], row["currency"]] += units

    assert len(legs) == len(drawn)
    for leg in legs:
        charged = [by_day[leg.match_id, leg.next_day, payer, leg.currency] for payer in (ALDER, BIRCH)]
        assert [leg.pays, leg.receives] == charged
    expected = Counter()
    for currency, each in month.items():
        expected[ALDER, currency] = each.paid + each.month_pays
        expected[BIRCH, currency] = each.received + each.month_receives
    assert expected == by_month
