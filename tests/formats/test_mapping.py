"""A CSD's own column names and codes."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.formats.readers import reader
from app.formats.readers.container import Content
from app.formats.readers.faults import BadFile
from app.formats.readers.grid import Hints
from app.ledger.settings.settings_file import parse_settings
from app.rules.calendar import Calendar
from app.rules.settings import SettingsHistory
from tests.formats.files import CONTEXT, SAMPLES, parse, table, workbook, written
from tests.support import ALDER, BIRCH, SETTINGS, SHARE, pair

MAPPING = f"""
[mapping.instructions.columns]
business_day = "BUS_DT"
instruction_id = "REF"
match_id = "MATCH"
participant = "MEMBER"
type = ["MOVEMENT", "PAYMENT"]
transaction_type = "TYPE"
entered_at = ["DATE", "TIME"]
matched_at = ["DATE", "TIME"]
[mapping.instructions.codes]
participant = {{ "0901" = "{ALDER}", "0902" = "{BIRCH[:8]}" }}
type = {{ "DELI APMT" = "DVP", "RECE APMT" = "RVP" }}
status = {{ "W" = "PENDING" }}
reason = {{ "brak papierów" = "LACK", "-" = "" }}
[mapping.instruments]
columns = {{ liquid = "ILLIQUID" }}
codes.liquid = {{ Y = "N", N = "Y" }}
"""
EXTRACT = f"""BUS_DT;REF;MATCH;MEMBER;MOVEMENT;PAYMENT;TYPE;ISIN;ISD;QUANTITY;AMOUNT;CURRENCY;STATUS;REASON;DATE;TIME
02.11.2026;A;M1;0901;DELI;APMT;REPU;{SHARE};02.11.2026;10000;500000;PLN;W;BRAK PAPIERÓW;30.10.2026;09:00
02.11.2026;B;M1;0902;rece; APMT;REPU;{SHARE};02.11.2026;10000;500000;PLN;w;-;30.10.2026;09:00
"""
CHARGED = {("2026-11-02", "M1", "SEFP", ALDER): "50.00 PLN"}


@pytest.mark.parametrize("content", [EXTRACT, workbook([line.split(";") for line in EXTRACT.splitlines()])], ids=type)
def test_the_csds_own_extract_loads_without_a_script(csd, content):
    csd.load(content, status=1)
    csd.settings(MAPPING)
    assert "ignored" not in csd.load(content).stderr
    assert csd.amounts() == CHARGED


def test_standard_files_still_load_with_their_standard_codes(csd):
    csd.settings(MAPPING)
    csd.load(f"isin,cfi,illiquid\n{SHARE},ESVUFR,Y\n")
    csd.load(pair())
    assert set(csd.amounts().values()) == {"25.00 PLN"}
    csd.load(f"isin,cfi,liquid\n{SHARE},ESVUFR,Y\n")
    assert csd.amounts() == CHARGED


def test_mapped_files_are_put_in_order(new_csd):
    csd = new_csd("bare")
    csd.settings(MAPPING + '[mapping.participants.columns]\nbic = "SWIFT"\nname = "FIRM"\ncash_account_pln = "NBP"\n')
    csd.run("load", csd.file(EXTRACT), csd.file(f"SWIFT,FIRM,NBP\n{ALDER},Alder,1\n{BIRCH},Birch,2\n"))
    assert len(csd.penalties()) == 1


def test_faults_name_the_missing_column_and_the_unmapped_code(csd):
    csd.settings(MAPPING)
    assert "column BUS_DT: the header is that of instructions" in csd.load(EXTRACT[1:], status=1).stderr
    assert "line 2, column status: 'X' is not a status" in csd.load(EXTRACT.replace(";W;", ";X;"), status=1).stderr


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("[mapping.instruction.columns]", "the nearest is instructions"),
        ('[mapping.prices.columns]\nprize = "P"', "the nearest is price"),
        ("[mapping.prices.columns]\nprice = []", "must name a column"),
        (
            '[mapping.instructions.codes.status]\nW = "WAITING"',
            "line 12: W stands for 'WAITING', which is not a status",
        ),
        ('[mapping.instructions.codes.quantity]\nW = "1"', "not a setting here"),
    ],
)
def test_a_wrong_mapping_is_refused(lines, cause):
    with pytest.raises(BadFile, match=cause):
        parse_settings(SETTINGS + lines, "csd.toml")


@settings(max_examples=40)
@given(st.sampled_from(["instructions", "prices", "instruments", "foreign_penalties"]), st.randoms())
def test_any_renaming_even_among_the_standard_names_gives_the_same_rows(kind, random):
    header, *rows = table(SAMPLES[kind])
    names = random.sample([*header, *(f"Pole {n}" for n in range(len(header)))], len(header))
    lines = "".join(f'{ours} = "{theirs}"\n' for ours, theirs in zip(header, names, strict=True))
    mapped = parse_settings(f"{SETTINGS}[mapping.{kind}.columns]\n{lines}", "csd.toml")
    context = CONTEXT._replace(calendar=Calendar(SettingsHistory([(date.min, mapped)])))
    source = reader.Source("own.csv", Content(written([names, *rows]).encode(), False), "")
    assert reader.read(source, context, Hints()).rows.equals(parse(SAMPLES[kind]).rows)
