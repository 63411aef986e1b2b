import csv

from tests.support import CASES


def test_the_worked_month_gives_exactly_its_expected_penalties(new_csd):
    case, csd = CASES / "first-month", new_csd("empty")
    csd.run("init", case / "csd.toml")
    assert "1 pair failed with no reason" in csd.run("load", case / "input").stdout
    columns, *expected = csv.reader((case / "expected-penalties.csv").read_text().splitlines())
    assert sorted([row[name] for name in columns] for row in csd.penalties("--month", "2026-11")) == sorted(expected)
    csd.run("verify")
