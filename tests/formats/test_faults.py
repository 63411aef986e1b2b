import pytest

from tests.formats.files import ECB_XML, SAMPLES, assert_faults, parse, prices, refusal
from tests.support import ALDER, BIRCH, LINK, SHARE, as_csv, pair


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("participant", "NOBOPLPW", "NOBOPLPWXXX is an unknown participant"),
        ("participant", "Birch", "is not a BIC"),
        ("participant", " ", "is empty"),
        ("type", "RPV", "is not an instruction type"),
        ("status", "OPEN", "use PENDING, SETTLED, CANCELLED"),
        ("reason", "OOPS", "failing reason code"),
        ("transaction_type", "SWAG", "transaction type"),
        ("currency", "ZLO", "ISO 4217"),
        ("isin", "PLTEST000011", "wrong ISIN check digit"),
        ("quantity", "-5", "is negative"),
        ("amount", "(5.00)", "is negative"),
        ("amount", "NaN", "is not a finite number"),
        ("amount", "inf", "is not a finite number"),
        ("amount", "1e999", "is not a finite number"),
        ("amount", "1" * 19, "more than 18 digits"),
        ("amount", "1.23457E+12", "shortened by a spreadsheet"),
        ("amount", "5%", "is a percentage"),
        ("instruction_id", "1.23457E+15", "shortened by a spreadsheet"),
        ("account", "1,23457E+25", "shortened by a spreadsheet"),
        ("account", "#N/A", "spreadsheet's error"),
        ("account", "a\x1b[0m", "control character"),
        ("account", "a" * 141, "longer than 140"),
        ("exempt", "maybe", "is not Y or N"),
        ("isd", "2026-02-30", "is not a date of the calendar"),
        ("isd", "1926-11-02", "outside the years"),
        ("isd", "2026-11-02 10:00", "has a time of day"),
        ("isd", "46328.75", "has a time of day"),
        ("entered_at", "2026-10-30", "is not a date with a time"),
        ("entered_at", "2026-10-30T24:00:00", "no valid time of day"),
        ("entered_at", "2026-03-29T02:30:00", "clocks went forward"),
        ("cut_off", "16", "is not a local time"),
    ],
)
def test_a_bad_cell_is_reported_once_with_its_place_and_cause(column, value, cause):
    assert_faults(pair("M0") + pair(r={column: value}), (5, column, cause))


@pytest.mark.parametrize(
    ("both", "column", "cause"),
    [
        ({"day": "2026-11-07"}, "business_day", "(Saturday) is not a business day"),
        ({"day": "2026-11-11"}, "business_day", "is not a business day"),
        ({"day": "2026-11-05"}, "business_day", "is not a business day"),
        ({"day": "2026-12-02"}, "business_day", "is in the future"),
        ({"settled_quantity": "10000.01"}, "settled_quantity", "more settled (10000.01) than was open (10000)"),
        ({"settled_amount": "1000000"}, "settled_amount", "more settled"),
        ({"settled_quantity": "9", "status": "SETTLED"}, "settled_quantity", "only 9 of 10000"),
        ({"isin": ""}, "isin", "needs it"),
        ({"amount": ""}, "amount", "needs it"),
        ({"type": "DFP", "amount": "5"}, "amount", "has no cash amount"),
        ({"matched_at": ""}, "matched_at", "has a match_id"),
    ],
)
def test_a_row_that_cannot_be_true_is_refused(both, column, cause):
    assert_faults(pair(**both), (2, column, cause), (3, column, cause))


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("type", "RWP"),
        ("isin", "PLTEST000028"),
        ("isd", "2026-10-30"),
        ("quantity", "10001"),
        ("amount", "500000.01"),
        ("currency", "EUR"),
        ("settled_quantity", "1"),
        ("status", "CANCELLED"),
        ("matched_at", "2026-10-30T10:00:01"),
    ],
)
def test_legs_that_disagree_are_refused_with_both_lines(column, value):
    first, second = pair(r={column: value})
    assert_faults([first, *pair("M2"), second], (5, column, "on line 2"))


def test_a_match_id_needs_one_delivering_and_one_receiving_leg():
    assert_faults(pair() + pair("M2")[:1], (4, "match_id", "'M2' is a lone leg"))
    assert_faults(pair()[:1] + pair("M2")[1:], (2, "match_id", "lone leg"), (3, "match_id", "lone leg"))
    assert_faults(pair(r={"type": "DVP"}), (2, "match_id", "both deliver"), (3, "match_id", "both deliver"))
    twice = pair() + pair(d={"instruction_id": "A"}, r={"instruction_id": "B"})
    assert_faults(twice, *((line, "match_id", "has 4 legs") for line in (2, 3, 4, 5)))


def test_an_instruction_is_given_once_a_day():
    assert_faults(
        pair(d={"instruction_id": "A"}) + pair("M2", d={"instruction_id": "A"}), (4, "instruction_id", "repeats line 2")
    )
    assert parse(pair() + pair(day="2026-11-03")).rows.height == 2


@pytest.mark.parametrize("kind", [kind for kind in SAMPLES if kind != "instructions"])
def test_a_repeated_key_is_refused_in_every_kind_of_file(kind):
    lines = SAMPLES[kind].splitlines(keepends=True)
    fault = refusal("".join([*lines, lines[1]])).faults[0]
    assert fault.line == len(lines) + 1
    assert "repeats line 2" in fault.cause


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (f"bic,name,lei\n{ALDER},Alder,EXAMPLE0CSD000000074\n", (2, "lei", "wrong LEI check digits")),
        (f"isin,cfi,default_price\n{SHARE},ESVUFR,5\n", (2, "currency", "default price needs")),
        (prices("-1"), (2, "price", "is negative")),
        ("date,closed\n2026-11-05,EVERYTHING\n", (2, "closed", "is not ALL")),
        ("Date,USD\n2026-11-05,0.00\n", (2, "rate", "USD is zero")),
        (ECB_XML.replace("4.2515", "x"), (5, "rate", "not a finite number")),
        (SAMPLES["foreign_penalties"].replace(".55", ".5551"), (2, "amount", "at most 2 decimal places")),
        (SAMPLES["foreign_penalties"].replace(BIRCH, LINK), (2, "payee", "unknown participant")),
        (SAMPLES["foreign_penalties"].replace(LINK, "TESTPLPW"), (2, "calculated_by", "is this CSD")),
        ("", (None, None, "is empty")),
        ("colour,size\nred,5\n", (None, None, "no header row of a known kind")),
        ("date,closed,Closed\n", (1, "closed", "appears twice")),
        (b"\xd0\xcf\x11\xe0....", (None, None, "old .xls")),
        (b"date,closed\n2026-11-05,ALL\0\n", (2, None, "NUL")),
        (SAMPLES["instructions"].splitlines()[0], (1, None, "no rows")),
    ],
)
def test_other_files_are_refused_with_place_and_cause(content, fault):
    assert_faults(content, fault)


@pytest.mark.parametrize("header", ["date,isin,price", "date,isin,price,cfi", "date,isin,price,EUR"])
def test_a_file_that_lacks_a_column_does_not_pass_for_another_kind(header):
    assert_faults(f"{header}\n", (1, "currency", "header is that of prices"))


@pytest.mark.parametrize(
    "content",
    [
        "valid_from,currency,annual_rate\n2026-01-01,PLN,4,5\n",
        "valid_from,currency,annual_rate,\n2026-01-01,PLN,4,5\n",
        "valid_from,currency,annual_rate,note\n2026-01-01,PLN,4,5,\n",
    ],
)
def test_an_unquoted_decimal_comma_never_loses_its_decimals(content):
    assert_faults(content, (2, None, "needs quotes"))


def test_the_first_twenty_faults_are_shown_in_line_order_and_the_rest_counted():
    rows = [row for n in range(30) for row in pair(f"M{n}", d={"quantity": "x"}, r={"status": "x"})]
    refused = refusal(rows)
    assert [fault.line for fault in refused.faults] == list(range(2, 22))
    lines = str(refused).splitlines()
    assert lines[0] == "day.csv, line 2, column quantity: 'x' is not a finite number"
    assert lines[20:] == ["day.csv: and 40 more faults", "day.csv was refused; nothing from it was stored."]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(("name", "line"), [("Alder", 8), ('"Alder, Ltd"', 8), ('"Alder\nBank\nLtd"', 10)])
def test_line_numbers_are_those_of_an_editor(newline, name, line):
    text = f'Our "members\n\nbic,name\n\n{ALDER},{name}\n,\n\nwrong,Birch\n'
    assert_faults(text.replace("\n", newline), (line, "bic", "is not a BIC"))


def test_a_file_cut_inside_its_last_row_is_refused():
    text = as_csv(pair(cut_off="", exempt="Y"))
    assert_faults(text.removesuffix(",Y\n"), (3, None, "is cut short"))
    assert_faults(f'bic,name\n{ALDER},"Alder, B', (2, None, "not closed"))


def test_a_missing_last_line_break_is_noticed_since_a_value_could_be_cut():
    assert parse(prices("12,5")).notices == []
    assert "no line break after its last row" in parse(prices("12,5").rstrip()).notices[0]


def test_nothing_of_a_refused_file_is_stored(csd):
    before = csd.run("loads").stdout
    result = csd.load(pair() + pair("M2", r={"quantity": "-1"}), status=1, name="day.csv")
    assert "day.csv, line 5, column quantity: '-1' is negative" in result.stderr
    csd.load(prices("7", "7", "x"), status=1)
    assert (csd.run("loads").stdout, csd.penalties()) == (before, [])
    csd.load(pair())
    assert list(csd.amounts().values()) == ["50.00 PLN"]
