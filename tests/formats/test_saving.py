"""A file as people save it reads like the clean one."""

import csv
import gzip
import io
import re
import unicodedata
import zipfile
from datetime import UTC, date, datetime, time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.files import SAMPLES, assert_faults, closures, parse, prices, table, workbook, written
from tests.support import ALDER, SHARE, as_csv, pair

DATE, NUMBER = r"\d{4}-\d\d-\d\d(T[\d:]+)?", r"-?\d+(\.\d+)?"


def respelled(rows, pattern, spell):
    return [[spell(cell) if re.fullmatch(pattern, cell) else cell for cell in row] for row in rows]


def dated(spelling):
    def spell(cell):
        return datetime.fromisoformat(cell).strftime(spelling + " %H:%M:%S" * ("T" in cell))

    return lambda rows: respelled(rows, DATE, spell)


def numbered(group, mark):
    return lambda rows: respelled(rows, NUMBER, lambda c: f"{float(c):,}".translate({44: group, 46: mark}))


def serial(cell):
    days = (datetime.fromisoformat(cell) - datetime(1899, 12, 30)).total_seconds() / 86400
    return f"{days:.8f}" if "T" in cell else str(int(days))


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", data)
    return buffer.getvalue()


def with_real_cells(rows):
    def cell(text):
        if re.fullmatch(DATE, text):
            return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)
        return float(text) if re.fullmatch(NUMBER, text) else {"Y": True, "16:30": time(16, 30)}.get(text, text)

    return workbook([["Notes"]], [["Extract"], [], *([cell(text) for text in row] for row in rows)])


DATES = {
    "31.12.2026": dated("%d.%m.%Y"),
    "31/12/2026": dated("%d/%m/%Y"),
    "12/31/2026": dated("%m/%d/%Y"),
    "31-Dec-26": dated("%d-%b-%y"),
    "20261231": dated("%Y%m%d"),
    "Excel dates": lambda rows: respelled(rows, DATE, serial),
}
NUMBERS = {"1234,5": numbered("", ","), "1.234,5": numbered(".", ","), "1 234,5": numbered(" ", ",")}
NUMBERS["1,234.5"] = numbered(",", ".")
SHAPES = {
    "other case": lambda rows: [
        [name.upper().replace("_", " ") for name in rows[0]],
        *respelled(rows[1:], "[A-Z]{3,11}|PLTEST.*", str.lower),
    ],
    "other order": lambda rows: [row[::-1] for row in rows],
    "padded": lambda rows: [[f" {cell} " for cell in row] for row in rows],
    "empty rows": lambda rows: [each for row in rows for each in (row, [], [""] * len(row))],
    "title": lambda rows: [["Daily extract, final"], [], *rows],
}
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1250")
WAYS = {
    **{name: lambda rows, change=change: written(change(rows)) for name, change in (DATES | SHAPES).items()},
    **{name: lambda rows, change=change: written(change(rows), delimiter=";") for name, change in NUMBERS.items()},
    **{name: lambda rows, name=name: written(rows).encode(name) for name in ENCODINGS},
    "tabs": lambda rows: written(rows, delimiter="\t", lineterminator="\r\n"),
    "all quoted": lambda rows: written(rows, quoting=csv.QUOTE_ALL),
    "no last commas": lambda rows: re.sub(",*\n", "\n", written(rows)),
    "more last commas": lambda rows: written([rows[0], *([*row, ""] for row in rows[1:])]),
    "decomposed accents": lambda rows: unicodedata.normalize("NFD", written(rows)),
    "gzip": lambda rows: gzip.compress(written(rows).encode()),
    "zip": lambda rows: zipped(written(rows)),
    "xlsx": with_real_cells,
    "gzipped xlsx": lambda rows: gzip.compress(with_real_cells(rows)),
}


def assert_like_clean(content, kind):
    saved, clean = parse(content), parse(SAMPLES[kind])
    assert saved.kind == kind
    assert sorted(map(repr, saved.rows.to_dicts())) == sorted(map(repr, clean.rows.to_dicts()))


def test_the_clean_samples_hold_the_values_written():
    first = parse(SAMPLES["instructions"]).rows.row(0, named=True)
    assert (first["amount"], first["settled_quantity"], first["deliverer_account"]) == (
        "1234567.89",
        "2500.5",
        "Łódź 1",
    )
    assert (first["isd"], first["matched_at"]) == (date(2026, 11, 13), datetime(2026, 10, 30, 9, tzinfo=UTC))
    assert parse(SAMPLES["prices"]).rows["price"].to_list() == ["1.234", "1050.5"]
    assert parse(SAMPLES["cash_rates"]).rows["annual_rate"].to_list() == ["4.5", "-0.25"]
    assert parse(SAMPLES["foreign_penalties"]).rows["amount"].to_list() == [125055]


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_reads_like_the_clean_file(way):
    for kind, text in SAMPLES.items():
        assert_like_clean(WAYS[way](table(text)), kind)


@settings(max_examples=120)
@given(
    kind=st.sampled_from(list(SAMPLES)),
    dates=st.sampled_from(list(DATES)),
    numbers=st.sampled_from(list(NUMBERS)),
    shapes=st.sets(st.sampled_from(list(SHAPES))),
    separator=st.sampled_from(",;\t|"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(ENCODINGS),
    pack=st.sampled_from([bytes, gzip.compress, zipped]),
)
def test_any_mix_of_spellings_reads_like_the_clean_file(
    kind, dates, numbers, shapes, separator, newline, quoting, encoding, pack
):
    rows = DATES[dates](NUMBERS[numbers](table(SAMPLES[kind])))
    for name, change in SHAPES.items():
        rows = change(rows) if name in shapes else rows
    text = written(rows, delimiter=separator, lineterminator=newline, quoting=quoting)
    assert_like_clean(pack(text.encode(encoding)), kind)


@settings(max_examples=20)
@given(st.permutations([row for n in range(5) for row in pair(f"M{n}", quantity=str(n + 1))]))
def test_legs_pair_up_in_any_order(rows):
    pairs = parse(rows).rows.select("quantity", "deliverer_participant_ref", "receiver_participant_ref")
    assert sorted(pairs.rows()) == [(str(n + 1), f"ALDR-REF-M{n}", f"BRCH-REF-M{n}") for n in range(5)]


def test_a_polish_spreadsheets_file_is_charged_like_the_clean_one(csd):
    rows = DATES["31.12.2026"](NUMBERS["1 234,5"](table(as_csv(pair(account="Łódź")))))
    result = csd.load(written(SHAPES["title"](rows), delimiter=";").encode("cp1250"))
    assert "Windows-1250" in result.stderr
    assert list(csd.amounts().values()) == ["50.00 PLN"]


def test_unknown_columns_are_ignored_with_a_notice():
    assert parse(pair(colour="red")).notices == ["ignored unknown columns: 'colour'"]


def test_pasted_text_loses_its_line_breaks_and_invisible_marks():
    text = f'bic,name\n\u200b{ALDER}\u00a0,"Alder\u00a0""Bank"",\r\nLtd"\n'
    assert parse(text).rows.select("bic", "name").row(0) == (ALDER, 'Alder "Bank", Ltd')


def test_another_encoding_is_read_by_its_name():
    assert parse(f"bic,name\n{ALDER},Банка\n".encode("cp1251"), encoding="cp1251").rows["name"][0] == "Банка"
    assert_faults(f"bic,name\n{ALDER},Łódź".encode() + b"\xff\n", (2, None, "is not valid"))


def test_an_ambiguous_date_is_refused_unless_the_file_or_a_flag_settles_it():
    assert_faults(closures("03/04/2026"), (2, "date", "'03/04/2026' is ambiguous"))
    assert_faults(closures("03/04/2026", "13/04/2026", "04/14/2026"), (2, "date", "--date-order"))
    for content, order, month in (
        (closures("03/04/2026", "13/04/2026"), None, 4),
        (closures("03/04/2026", "04/13/2026"), None, 3),
        (closures("03/04/2026"), "dmy", 4),
        (closures("03/04/2026"), "mdy", 3),
    ):
        assert parse(content, date_order=order).rows["date"][0] == date(2026, month, 7 - month)


@pytest.mark.parametrize(
    ("content", "mark", "expected"),
    [
        (prices("1,234", "12,5"), None, ["1.234", "12.5"]),
        (prices("1,234", "12.5"), None, ["1234", "12.5"]),
        (prices("1.234", "1.234.567"), None, ["1234", "1234567"]),
        (prices("1.234", "0,125", separator=","), None, ["1234", "0.125"]),
        (prices("1.234", separator=","), None, ["1.234"]),
        (prices("1,234"), "comma", ["1.234"]),
        (prices("1,234"), "point", ["1234"]),
        (prices("12.50"), "comma", ["12.5"]),
    ],
)
def test_the_file_or_a_flag_settles_the_decimal_mark(content, mark, expected):
    assert parse(content, decimal_mark=mark).rows["price"].to_list() == expected


@pytest.mark.parametrize(
    ("content", "mark"),
    [
        (prices("1,234"), None),
        (prices("1.234", "5"), None),
        (prices("1,234", separator=","), None),
        (prices("1.234", "1.5", "1,5", separator=","), None),
        (prices("1.234", "1.5"), "comma"),
        (prices("1.234", separator=","), "comma"),
    ],
)
def test_a_number_that_nothing_settles_is_refused(content, mark):
    assert_faults(content, (2, "price", "234' is ambiguous"), decimal_mark=mark)


def price_sheet(*values):
    rows = ([date(2026, 11, day), SHARE, value, "PLN"] for day, value in enumerate(values, 1))
    return [["date", "isin", "price", "currency"], *rows]


def instruction_sheet(**cells):
    rows = pair(**cells)
    return [list(rows[0]), *(list(row.values()) for row in rows)]


@pytest.mark.parametrize("mark", [None, "comma"])
def test_number_and_percent_cells_are_read_as_a_spreadsheet_shows_them(mark):
    book = workbook(price_sheet(1.234, 0.1 + 0.2, 1e-7, (0.98125, "0.00%"), (98.5, '0.0"%"')))
    assert parse(book, decimal_mark=mark).rows["price"].to_list() == ["1.234", "0.3", "0.0000001", "98.125", "98.5"]


def test_number_cells_do_not_settle_the_mark_of_text_cells():
    assert_faults(workbook(price_sheet(12.5, "1,234")), (3, "price", "is ambiguous"))
    assert parse(workbook(price_sheet(12.5, "1,234", "7,5"))).rows["price"].to_list() == ["12.5", "1.234", "7.5"]


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("entered_at", date(2026, 10, 30), "is not a date with a time"),
        ("account", 1.2345678901234567e19, "shortened by a spreadsheet"),
        ("settled_quantity", "=1+1", "formula with no stored result"),
    ],
)
def test_a_cell_that_has_lost_its_value_is_refused(column, value, cause):
    assert_faults(
        workbook(instruction_sheet(d={column: value}, r={column: "2026-10-30 09:00"[: 16 * ("_at" in column)]})),
        (2, column, cause),
    )


def test_midnight_in_a_cell_that_shows_its_time_is_a_timestamp():
    pairs = parse(workbook(instruction_sheet(entered_at=datetime(2026, 10, 30)))).rows
    assert pairs["deliverer_entered_at"][0] == datetime(2026, 10, 29, 23, tzinfo=UTC)


def test_a_workbook_with_two_tables_is_refused():
    assert_faults(workbook(price_sheet(1), price_sheet(2)), (None, None, "a table on each of the sheets"))
