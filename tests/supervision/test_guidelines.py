"""Every worked example of ESMA's Guidelines on settlement fails reporting, from the file to the report.

Where an example counts single instructions, each is loaded as a pair here: numbers and values double, rates do not.
"""

import pytest

from app.demo.cast import isin, lei
from tests.efficiency.steps import daily, euro_pair, fields, message, parsed, settled, workbook
from tests.support import SHARE

MON, TUE, WED, THU, FRI = (f"2026-11-0{day}" for day in range(2, 7))


def rates(csd):
    return [(row["rate_by_count"], row["rate_by_value"]) for row in csd.export("fails", "--month", "2026-11")]


def lasting(match_id, isd, amounts, settles=None):
    """Pending with these amounts left at each day's cut-off."""
    rows, before = [], None
    for day, left in amounts.items():
        before = before or left
        rows += euro_pair(match_id, day, before, settled_amount=before - left, isd=isd)
        before = left
    return rows + (euro_pair(match_id, settles, before, status="SETTLED", isd=isd) if settles else [])


def test_recurring_fails_count_on_each_day(csd):
    """Paragraph 27: 4, 3, 6 and 2 are entered. Its 35.50% for the third day is a misprint for 3 of 8."""
    rows = lasting("A", MON, {MON: 100, TUE: 100}, WED) + lasting("B", TUE, {TUE: 100, WED: 100}, THU)
    rows += lasting("C", WED, {WED: 100}, THU) + lasting("D", WED, {WED: 100, THU: 100})
    csd.load(rows + settled(3, MON) + settled(2, TUE) + settled(4, WED) + settled(2, THU))
    assert [each[:2] for each in daily(csd).values()] == [(6, 2), (4, 4), (10, 6), (8, 2)]
    assert [by_count for by_count, _ in rates(csd)] == ["25.00", "50.00", "37.50", "20.00"]
    assert [fields(csd)[number] for number in (11, 12, 13)] == [42, 14, 33.33]


def test_a_partial_settlement_is_both_settled_and_failed(csd):
    """Paragraph 29: of 100, 50 settle on the ISD, 20 a day later, and 30 on ISD+3."""
    csd.load(
        euro_pair("P", MON, 100, settled_amount=50, settled_quantity=5000)
        + euro_pair("P", TUE, 50, isd=MON, quantity=5000, settled_amount=20, settled_quantity=2000)
        + euro_pair("P", WED, 30, isd=MON, quantity=3000)
        + euro_pair("P", THU, 30, isd=MON, quantity=3000, status="SETTLED")
    )
    assert list(daily(csd).values()) == [(2, 2, 100, 100), (2, 2, 40, 60), (0, 2, 0, 60), (2, 0, 60, 0)]
    assert rates(csd) == [("50.00", "50.00"), ("50.00", "60.00"), ("100.00", "100.00"), ("0.00", "0.00")]


def test_a_late_match_is_filled_back_to_its_isd(csd):
    """Paragraph 31: it matches on ISD+3, and settles that day."""
    csd.load(euro_pair("L", THU, isd=MON, matched_at=f"{THU}T10:00:00", status="SETTLED"))
    assert daily(csd) == {MON: (0, 2, 0, 200), TUE: (0, 2, 0, 200), WED: (0, 2, 0, 200), THU: (2, 0, 200, 0)}
    found = fields(csd)
    assert [found[number] for number in range(11, 17)] == [8, 6, 75, 75, 800, 600]


def test_only_the_part_that_is_cancelled_before_the_cut_off_is_left_out(csd):
    """Paragraph 24."""
    csd.load(euro_pair("C", status="CANCELLED", settled_amount=30) + euro_pair("D", TUE, status="CANCELLED"))
    assert daily(csd) == {MON: (2, 0, 60, 0), TUE: (0, 0, 0, 0)}


def test_the_average_duration(csd):
    """Annex III: 345 / 145."""
    csd.load(
        lasting("1", "2026-10-30", {"2026-10-30": 100, MON: 100, TUE: 50}, WED)
        + lasting("2", TUE, {TUE: 40, THU: 40, FRI: 10}, "2026-11-09")
        + lasting("3", THU, {THU: 20}, FRI)
        + lasting("4", "2026-11-30", {"2026-11-30": 85, "2026-12-01": 85})
    )
    assert (fields(csd)[16], fields(csd)[41]) == (690, 2.4)
    assert parsed(message(csd)).findtext(".//AvrgDrtn") == "2.4"


# Annex II: the type, the two legs' reasons, and the fails under securities and under cash.
ANNEX_II = {
    "1a": ("DVP", "LACK", "", 2, 0),
    "1b": ("DVP", "", "MONY", 0, 2),
    "1c": ("DVP", "HOLD", "HOLD", 1, 1),
    "2a": ("DWP", "LACK", "", 2, 0),
    "2b": ("DWP", "MONY", "", 0, 2),
    "2c, one on hold": ("DWP", "", "HOLD", 1, 1),
    "2c, both": ("DWP", "HOLD", "HOLD", 1, 1),
    "3a": ("DPFOD", "MONY", "", 0, 2),
    "3b, one on hold": ("DPFOD", "HOLD", "", 0, 2),
    "3b, both": ("DPFOD", "HOLD", "HOLD", 0, 2),
    "4a": ("DFP", "LACK", "", 2, 0),
    "4b, one on hold": ("DFP", "", "HOLD", 2, 0),
    "4b, both": ("DFP", "HOLD", "HOLD", 2, 0),
}
DAYS = dict(
    zip(ANNEX_II, (f"2026-11-{day:02d}" for day in (2, 3, 4, 5, 6, 9, 10, 12, 13, 16, 17, 18, 19)), strict=True)
)


@pytest.fixture(scope="module")
def annex_ii(installation):
    """One example a day: five pairs of 50 securities, worth 110 euro, against 100 euro. One pair fails."""
    with installation() as csd:
        csd.load([{"date": day, "isin": SHARE, "price": "2.20", "currency": "EUR"} for day in DAYS.values()])
        rows = []
        for name, (kind, deliverer, receiver, *_) in ANNEX_II.items():
            terms = {"type": kind, "quantity": 50}
            rows += settled(4, DAYS[name], **terms)
            rows += euro_pair(f"F{DAYS[name]}", DAYS[name], d={"reason": deliverer}, r={"reason": receiver}, **terms)
        csd.load(rows)
        yield workbook(csd, "--month", "2026-11")["Table 2"][1:], parsed(message(csd))


@pytest.mark.parametrize("example", ANNEX_II)
def test_each_row_of_the_securities_or_cash_table(annex_ii, example):
    (table, document), (kind, _, _, *failed) = annex_ii, ANNEX_II[example]
    each = 110 if kind == "DFP" else 100
    expected = [[8, 8 * each, number, number * each, 10, 10 * each, 10 * number, 10 * number] for number in failed]
    [row] = (row for row in table if f"{row[0]:%F}" == DAYS[example])
    assert row[1:5] == ("Shares", "Purchase or sale", "Intra-CSD", {"DFP": "FOP", "DPFOD": "PFOD"}.get(kind, kind))
    assert [list(row[5:13]), list(row[13:])] == expected
    tag = {"DVP": "DlvryVrssPmt", "DWP": "DlvryWthPmt", "DPFOD": "PmtFreeOfDlvry", "DFP": "FreeOfPmt"}[kind]
    cell = document.find(
        f".//DalyData[RptgDt='{DAYS[example]}']/DalyRcrd/Eqty/Data/SctiesBuyOrSell/Data/IntraCSD/Data/{tag}/Data"
    )
    assert [[float(text) for text in cell.find(name).itertext()] for name in ("FaildScties", "FaildCsh")] == expected


def test_values_by_currency_are_in_euro_at_the_rate_of_the_periods_last_day(csd):
    """Paragraph 52."""
    csd.load("Date,USD\n2026-11-02,1.00\n2026-11-30,1.25\n2026-12-01,2.00\n")
    csd.load(settled(1, amount="312500", currency="USD"))
    assert fields(csd)[22, "USD"] == 500_000
    assert daily(csd, "--day", MON) == {MON: (2, 0, 625_000, 0)}


def test_a_tie_for_the_last_place_lengthens_a_ranking(csd):
    """Paragraph 54. Each firm trades with itself, in an instrument of its own. Two share each last place."""
    sizes = [*range(1, 11), 10, *range(12, 20), 20, 20, 30]
    bics = [f"F{number:03d}PLPWXXX" for number in range(len(sizes))]
    names = {bic: f"Firm {100 - number}" for number, bic in enumerate(bics)}
    csd.load([{"bic": bic, "name": names[bic], "lei": lei(bic)} for bic in bics])
    rows = []
    for number, (bic, size) in enumerate(zip(bics, sizes, strict=True)):
        own = {"deliverer": bic, "receiver": bic, "isin": isin(number)}
        rows += euro_pair(f"F{number}", **own) + settled(size, prefix=bic, **own)
    csd.load(rows)
    document = parsed(message(csd))
    for measure in ("HghstInVol", "HghstInVal"):
        ranked = [
            (each.findtext("Rank"), each.findtext("LEI")) for each in document.iterfind(f".//PtcptInFail/{measure}")
        ]
        assert ranked == [(str(place), lei(bic)) for place, bic in enumerate([*bics[:9], bics[10], bics[9]], 1)]
        assert [each.text for each in document.iterfind(f".//SctiesInFail/{measure}//ISIN")] == list(
            map(isin, range(21))
        )


def test_penalties_are_those_of_the_month_before_counted_by_failing_instruction(csd):
    """Paragraph 56. Each costs 1 bp of 10,000 shares at 50 PLN, which is 11.76 euro at 4.25."""
    csd.load(euro_pair("A") + euro_pair("B") + euro_pair("C", "2026-12-01"))
    assert [fields(csd, "--month", "2026-12")[number] for number in (39, 40)] == [2, 23.52]
    assert [fields(csd)[number] for number in (39, 40)] == [0, 0]
