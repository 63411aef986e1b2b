import csv
import io

import pytest

from tests.parallel_run.steps import their
from tests.support import ALDER, BIRCH, CEDAR, FUND, LINK, SMALL_CAP, pair

HEADER = "result,business_day,match_id,type,payer,payee,currency,theirs,ours,cause"
LATE = {"day": "2026-11-04", "isd": "2026-11-02", "matched_at": "2026-11-04T10:00:00", "status": "SETTLED"}


def compare(csd, *contents, options=(), status=1):
    result = csd.run("compare", *map(csd.file, contents), "--month", "2026-11", *options, status=status)
    return list(csv.DictReader(io.StringIO(result.stdout)))


def results(rows):
    return sorted((row["match_id"], row["result"], row["theirs"], row["ours"], row["cause"]) for row in rows)


def test_each_penalty_has_one_line_and_any_difference_exits_1(csd):
    csd.load([*pair("SAME"), *pair("RATE"), *pair("OURS"), *pair("SIDE")])
    file = csd.file([their("SAME"), their("RATE", "25"), their("THEIRS", "7"), their("SIDE", payer=BIRCH, payee=ALDER)])
    result = csd.run("compare", file, "--month", "2026-11", status=1)
    header, *lines = result.stdout.splitlines()
    assert header == HEADER
    assert sorted(lines) == [
        f"AGREED,2026-11-02,SAME,SEFP,{ALDER},{BIRCH},PLN,50.00,50.00,",
        f"DIFFERENT,2026-11-02,RATE,SEFP,{ALDER},{BIRCH},PLN,25.00,50.00,RATE",
        f"DIFFERENT,2026-11-02,SIDE,SEFP,{ALDER},{BIRCH},PLN,50.00,50.00,SIDE",
        f"MISSING,2026-11-02,THEIRS,SEFP,{ALDER},{BIRCH},PLN,7.00,,NO_PAIR",
        f"UNEXPECTED,2026-11-02,OURS,SEFP,{ALDER},{BIRCH},PLN,,50.00,NOT_LISTED",
    ]
    assert "November 2026: 2 different, 1 missing, 1 unexpected, 1 agreed." in result.stderr
    # Theirs: -50 - 25 - 7 + 50. Ours: 4 x -50.
    assert csd.run("compare", file, "--month", "2026-11", "--nets", status=1).stdout.splitlines() == [
        "participant,currency,penalties,differences,theirs,ours,difference",
        f"{ALDER},PLN,5,4,-32.00,-200.00,-168.00",
        f"{BIRCH},PLN,5,4,32.00,200.00,168.00",
    ]


def test_the_tolerance_is_zero_unless_given(csd):
    csd.load(pair())
    assert results(compare(csd, [their(amount="50.01")])) == [("M1", "DIFFERENT", "50.01", "50.00", "ROUNDING")]
    assert compare(csd, [their(amount="50.01")], options=["--tolerance", "0.01"], status=0)[0]["result"] == "AGREED"
    assert compare(csd, [their(amount="50.02")], options=["--tolerance", "0,01"])[0]["result"] == "DIFFERENT"


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "semt.044", "mt537"])
def test_the_old_systems_reports_are_read_in_every_format(new_csd, file_format):
    old, new, held = new_csd(), new_csd(), {"reason": "HOLD"}
    same = [*pair("BOTH", d=held, r=held), *pair("LATE", **LATE), *pair("FUND", isin=FUND, receiver=CEDAR)]
    old.load([*pair("LESS", quantity="9000"), *same])
    new.load([*pair("FIRST", isin=SMALL_CAP), *same, *pair("LESS")])
    path = old.folder / "old"
    old.run("export", "penalties", "--month", "2026-11", "--format", file_format, "-o", path)
    found = results(compare(new, path.read_bytes()))
    assert [row[:4] for row in found] == [
        ("BOTH", "AGREED", "50.00", "50.00"),
        ("BOTH", "AGREED", "62.50", "62.50"),
        ("FIRST", "UNEXPECTED", "", "1.00"),
        ("FUND", "AGREED", "212.50", "212.50"),
        ("LATE", "AGREED", "100.00", "100.00"),
        ("LESS", "DIFFERENT", "45.00", "50.00"),
    ]


@pytest.mark.parametrize("file_format", ["semt.044", "mt537"])
def test_a_folder_of_daily_reports_gives_each_penalty_as_last_amended(new_csd, file_format):
    old, new = new_csd(), new_csd()
    old.at("2026-11-03T09:00:00+01:00").load([*pair(quantity="1000"), *pair("GONE")])
    old.run("publish", "2026-11-02")
    old.run("messages", old.folder / "out" / "b", "--day", "2026-11-02", "--format", file_format)
    old.at("2026-11-04T09:00:00+01:00").load([*pair(), *pair(day="2026-11-03", isd="2026-11-02")], "--replace")
    old.run("publish", "2026-11-03")
    old.run("messages", old.folder / "out" / "a", "--day", "2026-11-03", "--format", file_format)
    new.load([*pair(), *pair(day="2026-11-03", isd="2026-11-02")])
    lines = new.run("compare", old.folder / "out", "--month", "2026-11").stdout.splitlines()
    assert [line[-12:] for line in lines if ",M1," in line] == ["50.00,50.00,"] * 2


def test_the_cause_of_a_penalty_that_only_they_have(csd):
    csd.load("isin,cfi,currency,in_scope\n" + f"{SMALL_CAP},ESVUFR,PLN,N\n")
    csd.load(
        [
            *pair("TWICE"),
            *pair("SETTLED", status="SETTLED"),
            *pair("EXEMPT", exempt="Y"),
            *pair("SCOPE", isin=SMALL_CAP),
            *pair("SILENT", d={"reason": ""}),
            *pair("LINKED", calculated_by=LINK),
            *pair("ONE"),
        ]
    )
    rows = [their(name) for name in ("TWICE", "TWICE", "settled", "EXEMPT", "SCOPE", "SILENT", "LINKED", "ONE")]
    rows += [their("ONE", payer=BIRCH, payee=ALDER), their("ONE", "1", type="LMFP"), their("LATER", day="2026-11-03")]
    found = compare(csd, rows, options=["--details"])
    assert sorted((row["match_id"], row["cause"]) for row in found if row["result"] == "MISSING") == [
        ("EXEMPT", "EXEMPT"),
        ("LATER", "NO_DAY"),
        ("LINKED", "LINK"),
        ("ONE", "NO_FAIL"),
        ("ONE", "SIDE"),
        ("SCOPE", "EXEMPT"),
        ("SILENT", "NO_REASON"),
        ("TWICE", "DUPLICATE"),
        ("settled", "NO_FAIL"),
    ]
    assert f"The portal charges only {ALDER} for this pair." in [row["cause_text"] for row in found]


@pytest.mark.parametrize(
    ("changes", "cause", "text"),
    [
        ({"amount": "150"}, "DAYS", "Their amount fits 3 days; the portal counts 2."),
        ({"amount": "90", "quantity": "9000"}, "QUANTITY", "They have 9,000; the portal charges 10,000."),
        ({"amount": "104"}, "PRICE", "Probably the price: the portal used 50.00 on 3 Nov 2026."),
        ({"amount": "125", "method": "MIXE"}, "RATE", "Their formula is MIXE; the portal's is SECU."),
        ({"business_day": "2026-11-03"}, "DATE", "They date it 3 Nov 2026; the portal dates it 4 Nov 2026."),
        ({"status": "REMO"}, "REMOVED", "They removed this penalty; the portal still charges it."),
        ({"currency": "EUR"}, "CURRENCY", "They expect EUR, but it is charged in PLN."),
    ],
)
@pytest.mark.one_database
def test_the_cause_of_a_different_penalty(csd, changes, cause, text):
    csd.load(pair(**LATE))
    (row,) = compare(csd, [their(amount="100", day="2026-11-04", type="LMFP") | changes], options=["--details"])
    assert (row["result"], row["cause"], row["cause_text"], row["line"]) == ("DIFFERENT", cause, text, "2")


def test_revisions_and_both_sides_of_a_penalty_count_once(csd):
    csd.load(pair())
    revised = [their(reference="X1", revision="2"), their(amount="9", reference="X1", revision="1")]
    assert len(compare(csd, revised, status=0)) == 1
    assert len(compare(csd, [their(side="DEBIT")], [their(side="Credit")], status=0)) == 1
    assert len(compare(csd, [their()], [their()], status=0)) == 1
    unclear = csd.file([their(reference="X1"), their(amount="9", reference="X1")], "old.csv")
    refused = csd.run("compare", unclear, "--month", "2026-11", status=1)
    assert "line 3, column amount: differs from line 2" in refused.stderr
    assert refused.stdout == ""


def test_a_table_without_match_ids_is_matched_by_instruction_or_else_by_parties(csd):
    csd.load([*pair("A"), *pair("B", quantity="2000"), *pair("C", quantity="4000")])
    rows = [their("", "49", instruction_id="ALDR-INS-A-D"), their("", "19"), their("", "10")]
    assert [row[:3] for row in results(compare(csd, rows))] == [
        ("A", "DIFFERENT", "49.00"),
        ("B", "AGREED", "10.00"),
        ("C", "DIFFERENT", "19.00"),
    ]


def test_a_table_as_a_spreadsheet_saves_it(csd):
    csd.load(pair())
    text = "Old system\r\n\r\nBusiness Day;Match ID;Payer;Payee;Currency;Amount\r\n"
    text += "02.11.2026;m1;aldrplpw;BRCHPLPW;pln;49,9951\r\n;;;;;\r\n30.10.2026;M0;ALDRPLPW;BRCHPLPW;PLN;1,00\r\n"
    result = csd.run("compare", csd.file(text.encode("utf-16")), "--month", "2026-11")
    assert "rounded 1 amount" in result.stderr
    assert "left out 1 penalty of other months" in result.stderr


def test_nothing_to_compare_is_no_agreement(csd):
    assert "at least one FILE" in csd.run("compare", "--month", "2026-11", status=2).stderr
    result = csd.run("compare", csd.file([their()]), "--month", "2026-10", status=1)
    assert "None of these penalties is of October 2026: they run from 2 Nov 2026" in result.stderr
    result = csd.run("compare", csd.file([their(amount="-5")]), "--month", "2026-11", status=1)
    assert "line 2, column amount" in result.stderr
