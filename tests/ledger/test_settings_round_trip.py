"""`settings show` must print every key as `settings apply` reads it, including keys that are yet to be added."""

import tomllib
from datetime import date, time
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.ledger.settings.setting_types import Section
from app.ledger.settings.settings_file import KEYS, parse_keys, parse_settings
from app.ledger.settings.writing import as_toml, document_of
from app.rules.settings import Settings
from tests.support import SETTINGS

# A key is tried with each of these that it accepts. A key of a new kind needs one here.
SAMPLES = [
    True, False, 7, 25, 1000, Decimal("1.50"), Decimal("0.0000001"), date(2027, 3, 1), time(16, 30), time(16, 30, 15),
    "", 'Łódź "A" \\ #1', "TESTPLPWXXX", "EXAMPLE0CSD000000073", "PL", "PLN", "XSME", "Europe/Warsaw", "PORT", "Y",
    "ops@csd.example", "https://csd.example", "up", "tls", "mandatory", "points", "firds", "T2S", "pl", "instructions",
    "SELECT *\nFROM legs WHERE business_day = :day", "legs-{YYYYMMDD}.csv",
    "PLTEST000010", "ESVUFR", "DVP", "PENDING", "SEFP", "2026-11-02T09:00:00",
    "#0B6", "+48 00 000 00 00", Decimal("97.5"),
]  # fmt: skip


def accepted(reader):
    found = []
    for sample in (*SAMPLES, *([each] for each in SAMPLES), []):
        try:
            reader(sample)
        except ValueError:
            continue
        found.append(sample)
    return found


def documents(keys):
    """Every key of a table, with the samples that it takes. A table of the CSD's own names gets one."""
    names = [*keys, *(["own_name"] if "own_name" in keys else [])]
    return {name: documents(keys[name]) if isinstance(keys[name], Section) else accepted(keys[name]) for name in names}


def nth(samples, number):
    if isinstance(samples, dict):
        return {name: nth(each, number) for name, each in samples.items()}
    return samples[number % len(samples)]


def without_sample(samples, path=""):
    if isinstance(samples, dict):
        return [found for name, each in samples.items() for found in without_sample(each, f"{path}{name}.")]
    return [] if samples else [path]


def test_every_key_is_written_as_it_is_read():
    samples = documents(KEYS)
    assert without_sample(samples) == []
    for source in (SETTINGS, *(as_toml(nth(samples, number)) for number in range(4))):
        settings = parse_keys(source, "csd.toml")
        assert parse_keys(as_toml(document_of(settings)), "shown") == settings


ENTRY = '[[rates]]\nfrom = 2027-03-01\nsource = "The act"\nsme = 0.35\n'


@pytest.mark.parametrize("rates", [ENTRY, ENTRY + ENTRY.replace("03-01", "01-01"), "[[rates]]\nother = 1\n" + ENTRY])
def test_dated_rates_are_written_as_they_are_read(rates):
    settings = parse_settings(SETTINGS + rates, "csd.toml")
    shown = as_toml(document_of(settings))
    assert parse_settings(shown, "shown") == settings and ENTRY in shown


@given(st.text(min_size=1, max_size=20))
def test_any_text_stays_text(text):
    settings = Settings(text, "TESTPLPWXXX", rates={text: Decimal(1)})
    read = tomllib.loads(as_toml(document_of(settings)))
    assert (read["name"], read["rates"]) == (text, {text: 1})
