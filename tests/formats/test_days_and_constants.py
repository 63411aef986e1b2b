"""Extracts that lack a column: a constant stands in, or a day from the command, the form or the name."""

import io
import tomllib

import pytest

from app.formats.readers.faults import BadFile
from app.ledger.settings.settings_file import parse_settings
from tests.formats.files import refusal, workbook
from tests.support import ALDER, BIRCH, SETTINGS, SHARE, as_csv, pair, text_of

NAMED = '[mapping.instructions]\nfile_name = "fails_{DD.MM.YY}*.csv"\n'


def undated(*lacking, **both):
    return [{name: leg[name] for name in leg if name not in ("business_day", *lacking)} for leg in pair(**both)]


def charged(csd):
    return {key[0][-2:]: amount for key, amount in csd.amounts().items()}


def test_the_same_bytes_load_once_for_each_day_given(csd):
    assert "give the day when you load the file" in csd.load(undated(), status=1).stderr
    for day in ("2026-11-02", "2026-11-03"):
        assert "stored as load" in csd.load(undated(), "--day", day).stdout
    assert "already loaded as load 6" in csd.load(undated(), "--day", "2026-11-02", "--dry-run").stderr
    csd.load(f"isin,price,currency\n{SHARE},60,PLN\n", "--day", "2026-11-03")
    assert charged(csd) == {"02": "50.00 PLN", "03": "60.00 PLN"}


def test_a_file_that_says_another_day_is_refused(csd):
    refused = csd.load(pair(), "--day", "2026-11-03", status=1)
    assert "line 2, column business_day: 2026-11-02 is not the day given, 2026-11-03" in refused.stderr
    csd.settings(NAMED)
    refused = csd.load(undated(), "--day", "2026-11-03", name="fails_02.11.26.csv", status=1)
    assert "has 2026-11-02 in its name, which is not the day given" in refused.stderr
    assert "2026-11-31 in its name" in csd.load(undated(), name="fails_31.11.26.csv", status=1).stderr
    csd.load(pair(), "--day", "2026-11-02")
    csd.load(f"bic,name\n{ALDER},Alder\n", "--day", "2026-11-02")


def test_names_give_the_days_and_their_order(csd):
    csd.settings(NAMED)
    loaded = csd.run("load", *(csd.file(undated(), name) for name in ("FAILS_03.11.26_v2.CSV", "fails_02.11.26.csv")))
    assert loaded.stdout.index("for 2026-11-02") < loaded.stdout.index("for 2026-11-03")
    csd.load(pair(day="2026-11-04"), name="fails_05.11.26.csv")  # its own column says more than its name
    assert list(charged(csd)) == ["02", "03", "04"]


def upload(csd, content, **form):
    staff = csd.client("staff")
    sent = staff.post("/uploads", data={"file": (io.BytesIO(content.encode()), "day.csv"), **form})
    csd.work()
    return text_of(staff.get(sent.location))


def test_the_upload_form_gives_the_day(csd):
    assert "Stored as load 6" in upload(csd, as_csv(undated()), day="2026-11-03")
    assert charged(csd) == {"03": "50.00 PLN"}


def test_constants_stand_in_for_columns_that_the_extract_lacks(csd):
    csd.settings('[mapping.instructions.constants]\nsss = "main"\nstatus = "PENDING"\nquantity = 1000.5\n')
    csd.load(undated("status", "quantity"), "--day", "2026-11-02")
    csd.load(pair(day="2026-11-03"))
    assert charged(csd) == {"02": "5.00 PLN", "03": "50.00 PLN"}
    assert "under sss 'MAIN'" in csd.load(pair(sss="OTHER"), status=1).stderr


def test_constants_do_not_reach_a_file_that_the_mapping_does_not_describe(csd):
    csd.settings('[mapping.instruments]\ncolumns.isin = "BOND"\nconstants.quotation = "PERCENT"\n')
    csd.load(f"isin,cfi,currency,liquid\n{SHARE},ESVUFR,PLN,Y\n")
    csd.load(pair())
    assert charged(csd) == {"02": "50.00 PLN"}
    csd.load(f"bond,cfi,currency,liquid\n{SHARE},ESVUFR,PLN,Y\n")
    assert charged(csd) == {"02": "0.50 PLN"}


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('constants.status = "OPEN"', "status is not a status"),
        ('constants.status = ""', "must not be empty"),
        ("constants.business_day = 2026-11-02", "not a setting here"),
        ('file_name = "fails_{YYYYMM}.csv"', "year, month and day once"),
        ('file_name = "{YYYYMMDD}_{DD}.csv"', "year, month and day once"),
        ('file_name = "*a*b*c*{YYYYMMDD}"', "at most 3 stars"),
    ],
)
def test_a_wrong_constant_or_pattern_is_refused(lines, cause):
    with pytest.raises(BadFile, match=cause):
        parse_settings(f"{SETTINGS}[mapping.instructions]\n{lines}", "csd.toml")


EXTRACT = (
    "Daily extract\n"
    "BUS_DT;INSTR_REF;MATCH_NO;SELLER_BIC;BUYER_BIC;TYP;ISIN;SETT_DT;QTY;AMT;CCY;STS;SELLER_RSN;BUYER_RSN;"
    "ENTRY_TS;MATCH_TS;DESK\n"
    f"02.11.2026;I1;M1;{ALDER};{BIRCH};DVP;{SHARE};02.11.2026;10000;5;PLN;PENDING;LACK;;"
    "30.10.2026 09:00;30.10.2026 09:00;A\n"
)


def test_the_mapping_that_a_refusal_prints_loads_the_file(csd):
    refused = csd.load(EXTRACT, status=1).stderr
    assert "line 2: has no header row of a known kind of file. The nearest kind is instructions" in refused
    assert "lacks business_day, instruction_id, match_id, participant" in refused
    assert '# The file\'s other columns: "DESK"' in refused
    csd.settings(next(part for part in refused.split("\n\n") if part.startswith("[mapping")))
    csd.load(EXTRACT)
    assert charged(csd) == {"02": "50.00 PLN"}


def test_an_upload_shows_the_mapping(csd):
    assert 'A mapping to start from [mapping.instructions.columns] business_day = "BUS_DT"' in upload(csd, EXTRACT)


@pytest.mark.parametrize("save", [lambda rows: "\n".join(map(";".join, rows)), workbook])
def test_a_mapping_names_what_it_could_not_guess_and_stays_toml(save):
    refused = refusal(save([["ISIN", "Ccy", 'Last "px"', "Kiedy\\"]]))
    assert "lacks date, price, currency" in str(refused) and '# date = ""' in refused.mapping
    assert tomllib.loads(refused.mapping) == {
        "mapping": {"prices": {"columns": {"currency": "Ccy", "price": 'Last "px"'}}}
    }
