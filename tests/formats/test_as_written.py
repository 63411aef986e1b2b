"""What databases, banks, exchanges and spreadsheets put into a table, beside its values."""

import io
from datetime import UTC, date, datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.features.reconciliation.expected import read_expected
from app.formats.readers import limits
from app.formats.readers.faults import BadFile
from app.formats.readers.grid import Hints
from tests.formats.files import SAMPLES, assert_faults, parse, prices, table, workbook, written
from tests.formats.pair_rows import one_row_a_pair
from tests.formats.test_damage import EDITS, assert_read_or_refused, edited, fuzzing, zip_of
from tests.support import ALDER, BIRCH, SHARE, as_csv, pair

pytestmark = pytest.mark.one_database


@pytest.mark.parametrize("mark", ["NULL", "\\N", "(null)", "<null>", "[NULL]", "None", "N/A", "-"])
def test_a_mark_for_no_value_is_an_empty_cell(mark):
    names = ("place_of_trade", "account", "exempt", "settled_amount", "trade_date", "cut_off", "sss")
    assert parse(pair(**dict.fromkeys(names, mark))).rows.equals(parse(pair(account="")).rows)
    assert parse(pair(match_id=mark, matched_at=mark)).unmatched.height == 2
    assert_faults(pair(d={"instruction_id": mark}), (2, "instruction_id", "is empty"))


def test_a_word_that_is_dropped_from_free_text_is_named():
    parsed = parse(pair(d={"participant_ref": "None"}, r={"account": "NULL"}, place_of_trade="NULL", restriction="-"))
    assert parsed.notices == ["read 'NULL' and 'None' as an empty cell in account, participant_ref"]
    assert_faults(f"bic,name\n{ALDER},None\n", (2, "name", "'None' is a mark for no value"))


@pytest.mark.parametrize("mark", ["None", "NULL", "-"])
def test_a_matched_pair_is_not_taken_for_unmatched_because_of_its_id(mark):
    fault = ("match_id", "but the row has a matched_at")
    assert_faults(pair(mark), (2, *fault), (3, *fault))
    assert_faults(one_row_a_pair(pair(mark), always=("participant", "instruction_id", "matched_at")), (2, *fault))


@pytest.mark.parametrize("word", ["NONE", "NA", "NAN", "NIL", "Nonesuch", "NULL1"])
def test_a_word_that_only_resembles_a_mark_is_a_value(word):
    parsed = parse(pair(word, account=word, sss=word))
    assert parsed.rows.select("match_id", "receiver_account", "sss").row(0) == (word, word, word.upper())
    assert parsed.notices == []


@pytest.mark.parametrize("mark", ["", "NaN", "n/a", "-"])
def test_a_rate_of_the_data_portal_with_no_value_is_named(mark):
    key = "EXR.D.PLN.EUR.SP00.A"
    parsed = parse(f"KEY,TIME_PERIOD,OBS_VALUE\n{key},2026-11-02,4.25\n{key},2026-11-03,{mark}\n,,\n")
    assert (parsed.rows["rate"].to_list(), parsed.notices) == (["4.25"], ["left out 1 rate with no value, on line 3"])


@pytest.mark.parametrize("never", ["9999-12-31", "31.12.9999", "0001-01-01 00:00:00", "1900-01-01", "00000000"])
def test_a_date_that_never_comes_is_none_where_none_will_do(never):
    assert parse(f"bic,name,insolvent_from\n{ALDER},Alder,{never}\n").rows["insolvent_from"].to_list() == [None]
    assert_faults(pair(d={"isd": never}), (2, "isd", "is "))


@pytest.mark.parametrize(
    "text",
    [
        "2026-07-13-15.04.05.000000", "13-JUL-26 03.04.05.000000 PM", "13-JUL-26 01.04.05.000000000 PM +00:00",
        "13-JUL-26 02.04.05.000000 PM EUROPE/LISBON", "Jul 13 2026  3:04:05:000PM",
        "2026-07-13 15:04:05.0000000 +02:00",
        "2026-07-13 13:04:05+00", "13JUL2026:15:04:05", "20260713150405", "20260713100405,000/N03", "20260713T130405Z",
        "20260713 150405", "20260713-15:04:05.000", "2026-07-13 15:04:05 CEST", "2026-07-13 15:04:05 CET",
        "2026-07-13T16:04:05+03:00[Europe/Athens]", "Mon, 13 Jul 2026 14:04:05 GMT+1", "13.07.2026 15.04.05",
    ],
)  # fmt: skip
def test_timestamps_as_databases_and_messages_write_them(text):
    assert parse(pair(matched_at=text)).rows["matched_at"].item() == datetime(2026, 7, 13, 13, 4, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    "text", ["260713150405", "2026-07-13 15:04 Europe/Nowhere", "2026-07-13 15:04.05", "20260713250405"]
)
def test_a_timestamp_that_is_not_clear_is_refused(text):
    assert_faults(pair(d={"entered_at": text}), (2, "entered_at", "time"))


@pytest.mark.parametrize("text", ["16.30.00", "163000"])
def test_a_cut_off_as_databases_write_it(text):
    assert parse(pair(cut_off=text)).rows["cut_off"].item() == time(16, 30)


@pytest.mark.parametrize("text", ["16/11/26 17:35", "2026-11-15T23:30:00Z", "2026-11-16T00:00:00+03:00"])
def test_a_prices_time_gives_its_local_date(text):
    assert parse(f"date,isin,price,currency\n{text},{SHARE},5,PLN\n").rows["date"].item() == date(2026, 11, 16)


def test_a_time_that_a_date_cell_does_not_show_is_no_part_of_it():
    rows = [["date", "closed"], [(datetime(2026, 11, 5, 14, 30), "dd.mm.yyyy"), "ALL"]]
    assert parse(workbook(rows)).rows["date"].item() == date(2026, 11, 5)


@pytest.mark.parametrize("wrap", ['="{}"', "'{}"])
@pytest.mark.parametrize("kind", ["instructions", "prices", "cash_rates", "exchange_rates", "foreign_penalties"])
def test_cells_that_a_spreadsheet_keeps_as_text(kind, wrap):
    rows = [[wrap.format(cell) if cell else "" for cell in row] for row in table(SAMPLES[kind])]
    for text in (written(rows), "".join(",".join(row) + "\n" for row in rows)):
        assert parse(text).rows.equals(parse(SAMPLES[kind]).rows)


def test_a_name_keeps_its_apostrophe():
    assert parse(f"bic,name\n{ALDER},'t Hof\n{BIRCH},'=Birch\n").rows["name"].to_list() == ["'t Hof", "=Birch"]


@pytest.mark.parametrize("subtotal_bytes", [0, limits.SUBTOTAL_BYTES])
@pytest.mark.parametrize(
    "footer", ["(4 rows)\n", "\n4 rows selected.", "Grand total,,,,4\nEnd of report\n", "TRL,4", "Source:,Core\n"]
)
def test_lines_under_the_header_and_footers_are_left_out_with_a_notice(monkeypatch, footer, subtotal_bytes):
    monkeypatch.setattr(limits, "SUBTOTAL_BYTES", subtotal_bytes)
    header, rows = SAMPLES["instructions"].split("\n", 1)
    parsed = parse(f"{header}\n-----,-----,-----\nAs of the cut-off\n{rows}{footer}")
    assert parsed.rows.equals(parse(SAMPLES["instructions"]).rows)
    assert len(parsed.notices) == 1 and "of totals or remarks: 2, 3, " in parsed.notices[0]


def test_a_broken_row_is_no_remark_and_a_firm_called_total_no_total():
    assert_faults(
        "date,closed\n2026-11-05,ALL\nnot known,\n2026-11-06,ALL\n", (3, "date", "is not"), (3, "closed", "empty")
    )
    assert_faults("date,closed\n5 Nov 2026,\n", (2, "closed", "is empty"))
    assert_faults("name,bic\nAlder Bank,\n", (2, "bic", "is empty"))
    assert parse(f"name,bic\nTotal,{ALDER}\n").row_count == 1


def expected(*amounts, more="", footer=""):
    rows = "".join(f"R{number};PLN;{amount}\n" for number, amount in enumerate(amounts))
    text = f"reference;currency;amount{more}\n{rows}{footer}"
    return [(row.amount, row.side) for row in read_expected(io.BytesIO(text.encode()), "own.csv", Hints())[0]]


@pytest.mark.parametrize(
    "text", ["1 250,50-", "1250,50 DR", "D 1.250,50", "PLN -1,250.50", "-1250,50 zł", "(PLN 1250.50)", "–1250,5"]
)
def test_a_debit_as_banks_write_it(text):
    assert expected(text, "7") == [(125050, "DEBIT"), (700, "CREDIT")]


def test_dr_and_cr_give_the_side():
    assert expected("5 CR", "6") == [(500, "CREDIT"), (600, None)]
    assert expected("5;DR", "6;cr", more=";side") == [(500, "DEBIT"), (600, "CREDIT")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("€5;", "not in the row's currency, PLN"),
        ("5 CR;DEBIT", "marked as a credit, but the side is DEBIT"),
        ("-5 CR;", "negative, but marked as a credit"),
        ("5 PLN 50;", "not a finite number"),
        ("5k;", "not a finite number"),
    ],
)
def test_an_amount_that_contradicts_its_row_is_refused(text, cause):
    with pytest.raises(BadFile, match=f"line 2, column amount: .*{cause}"):
        expected(text, more=";side")


def test_totals_between_the_rows_are_left_out_too():
    assert expected("5\nSubtotal;PLN;5", "6", footer="Razem;PLN;11\n") == [(500, None), (600, None)]


def test_a_currency_beside_a_number_must_be_the_rows_in_any_file():
    assert parse(prices("56,10 zł")).rows["price"].item() == "56.1"
    assert_faults(one_row_a_pair(pair(r={"amount": "EUR 500000"})), (2, "receiver_amount", "not in the row's currency"))
    assert_faults(pair(d={"amount": "500000 DR"}), (2, "amount", "takes a plain number"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\ufeff<!DOCTYPE html>\n<html>", "web page"),
        ("<table border=1><tr>".encode("utf-16"), "web page"),
        ('<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Table>', "Excel 2003"),
        ("%PDF-1.7\n", "PDF"),
        ('[{"date": "2026-11-05"}]', "JSON"),
        (b"7z\xbc\xaf\x27\x1c\0", "archive"),
        (zip_of({"mimetype": "", "content.xml": ""}), "OpenDocument"),
    ],
)
def test_another_format_is_refused_by_its_name(content, cause):
    assert_faults(content, (None, None, cause))


EXR = """KEY,FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE
EXR.D.PLN.EUR.SP00.A,D,PLN,2026-11-02,4.255
EXR.D.PLN.EUR.SP00.A,D,PLN,2026-11-03,
"""
LENDING = '"DATE","TIME PERIOD","Marginal lending (FM.B.U2.EUR.4F.KR.MLFR.LEV)"\n"2026-06-11","11 Jun 2026","2.40"\n'


def test_the_ecbs_data_portal_gives_both_kinds_of_rate():
    assert parse(EXR).rows.rows() == [(date(2026, 11, 2), "PLN", "4.255")]
    for text in (LENDING, "KEY,CURRENCY,TIME_PERIOD,OBS_VALUE\nFM.D.U2.EUR.4F.KR.MLFR.LEV,EUR,2026-06-11,2.4\n"):
        assert (parse(text).kind, parse(text).rows.rows()) == ("cash_rates", [(date(2026, 6, 11), "EUR", "2.4")])


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (LENDING.replace("MLFR", "DFR"), (2, None, "Only the daily reference rates")),
        (EXR.replace("EXR.D", "EXR.M"), (2, None, "Only the daily reference rates")),
        ("CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE\nPLN,USD,2026-11-02,3.86\n", (2, None, "against 'USD'")),
        ("date,base,PLN\n2026-11-02,USD,3.86\n", (2, "base", "has the base 'USD'")),
    ],
)
def test_another_series_or_base_is_refused(content, fault):
    assert_faults(content, fault)


def test_a_table_may_say_that_its_base_is_the_euro():
    assert parse("date,base,EUR,PLN\n2026-11-02,EUR,1.0,4.25\n").rows.rows() == [(date(2026, 11, 2), "PLN", "4.25")]


NEW_LAYOUTS = (
    as_csv(one_row_a_pair(pair(currency="EUR", d={"reason": "LACK LINK"}, r={"amount": "500001"}) + pair("M2"))),
    as_csv(pair(counterparty="ABRDCZPP", counterparty_csd=BIRCH, entered_at="30-OCT-26 09.00.00.0 AM")[:1])
    + "(1 row)\n",
    f"date;isin;price;currency;mic\nPrices of the day\n"
    f'="16/11/26 17:35";{SHARE};1 020,5 GBX;GBp;XLON\n-;{SHARE};-;-;XWAR\nTotal;;5\n',
    "BUS_DT;ISIN;Px;Ccy\n1;2;3;4\n",
    EXR,
    LENDING,
)
PIECES = st.sampled_from([b"NULL", b"-", b"'", b'="', b" DR", b"EUR", b"\nTotal", b"0", b"deliverer_", b":"])


@fuzzing(400)
@given(
    st.sampled_from(NEW_LAYOUTS),
    EDITS,
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 12), PIECES), max_size=2),
)
def test_garbled_files_of_these_layouts_are_read_or_refused(tmp_path, text, edits, pieces):
    assert_read_or_refused(edited(text.encode(), [*pieces, *edits[: len(edits) - len(pieces)]]), tmp_path)
