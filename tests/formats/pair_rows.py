"""Pairs in both layouts, for tests that the two give the same ledger."""

from hypothesis import strategies as st

from tests.support import ALDER, BIRCH, BOND, CEDAR, FUND, SHARE, SMALL_CAP, pair

DAYS = ("2026-11-03", "2026-11-04")


def one_row_a_pair(legs, *, always=("participant", "instruction_id", "reason")):
    """Legs as `support.pair` gives them. A column has two sides if it is in `always`, or if any pair's legs differ."""
    pairs = list(zip(legs[::2], legs[1::2], strict=True))
    names = list({name: None for leg in legs for name in leg})
    differing = {name for left, right in pairs for name in names if left.get(name, "") != right.get(name, "")}
    sided = (differing - {"type"}) | set(always)
    return [
        {name: left.get(name, "") for name in names if name not in sided}
        | {
            f"{side}_{name}": leg.get(name, "")
            for name in names
            if name in sided
            for side, leg in (("deliverer", left), ("receiver", right))
        }
        for left, right in pairs
    ]


_LEG = st.fixed_dictionaries(
    {
        "reason": st.sampled_from(["LACK", "", "MONY", "HOLD", "CLAC", "LINK", "MONY LINK", "LINK;PREA"]),
        "entered_at": st.sampled_from(["2026-10-30T09:00:00", "2026-10-30T09:30:00"]),
    },
    optional={
        "place_of_trade": st.sampled_from(["XSME", "XWAR"]),
        "transaction_type": st.sampled_from(["REPU", "TRAD", "CORP"]),
        "buy_in_remainder": st.sampled_from("YN"),
    },
)


@st.composite
def days_of_legs(draw):
    """Some pairs over two days: failing, late, settled in part, of each type and between any firms."""
    legs = []
    for number in range(draw(st.integers(3, 8))):
        day, kind = draw(st.sampled_from(DAYS)), draw(st.sampled_from(["DVP", "DFP", "DWP", "DPFOD"]))
        deliverer, receiver = (draw(st.sampled_from([ALDER, BIRCH, CEDAR])) for _ in range(2))
        status, own, other = (
            draw(st.sampled_from(["PENDING", "PENDING", "SETTLED", "CANCELLED"])),
            draw(_LEG),
            draw(_LEG),
        )
        if kind != "DFP" and draw(st.booleans()):
            other["amount"] = "500019.99"
        legs += pair(
            f"M{number}", day, deliverer, receiver, own, other,
            type=kind, status=status, isd="2026-11-02", isin=draw(st.sampled_from([SHARE, SMALL_CAP, BOND, FUND])),
            quantity=str(draw(st.integers(100, 10**7))),
            settled_quantity=draw(st.sampled_from(["", "40"])) if status == "PENDING" else "",
            matched_at=draw(st.sampled_from(["2026-10-30T10:00:00", f"{day}T10:00:00", f"{day}T19:00:00"])),
            already_matched=draw(st.sampled_from("NY")),
            instructing_party=draw(st.sampled_from(["", receiver])),
        )  # fmt: skip
    return legs
