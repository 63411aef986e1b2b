"""Dated rates, scheduled changes and `settings show`. The clock stands at 1 December 2026."""

import tomllib

import pytest

from app.ledger import run
from tests.support import SETTINGS, pair, text_of

MARCH, DOUBLE, IDLE = "2027-03-01", "[rates]\nliquid_shares = 2\n", "[sessions]\nidle_minutes = 15\n"


def entry(first=MARCH, rate=2, source="The amending act, Annex, point 1", name="liquid_shares"):
    return f'[[rates]]\nfrom = {first}\nsource = "{source}"\n{name} = {rate}\n'


def shown(csd, day):
    return tomllib.loads(csd.run("settings", "show", "--day", day).stdout)


def charged_around_march(csd):
    """For a fail on 1 December, on the last business day of February and on 1 March."""
    csd.at("2027-03-02T09:00:00+01:00")
    csd.load([row for day in ("2026-12-01", "2027-02-26", MARCH) for row in pair(day, day)])
    csd.run("verify")
    return [row["amount"] for row in (*csd.penalties("--month", "2026-12"), *csd.penalties("--year", "2027"))]


@pytest.fixture
def scheduled(csd):
    csd.load(pair())
    csd.settings(DOUBLE, "--from", MARCH)
    return csd


@pytest.mark.parametrize("options", [(), ("--from", "2026-11-01")])
@pytest.mark.parametrize("file", [DOUBLE + IDLE, IDLE])
def test_an_edit_to_another_key_leaves_a_scheduled_rate_on_its_day(scheduled, file, options):
    said = scheduled.settings(file, *options).stdout
    assert "sessions.idle_minutes: 30 -> 15" in said and f"on {MARCH}, rates.liquid_shares becomes 2" in said
    assert [shown(scheduled, day)["sessions"]["idle_minutes"] for day in ("2026-12-01", MARCH)] == [15, 15]
    assert "already in force" in scheduled.settings(file, *options).stdout
    assert charged_around_march(scheduled) == ["50.00", "50.00", "100.00"]


def test_a_scheduled_change_keeps_its_day_after_it_has_begun(scheduled):
    scheduled.at("2027-04-01T09:00:00+02:00")
    for minutes in ("15", "20"):
        scheduled.settings(DOUBLE + IDLE.replace("15", minutes), "--from", "2026-11-01")
    assert charged_around_march(scheduled) == ["50.00", "50.00", "100.00"]


@pytest.mark.parametrize(("file", "amount"), [(DOUBLE, "100.00"), ("", "50.00")])
def test_reschedule_brings_a_change_forward_or_drops_it(scheduled, file, amount):
    assert f"replaces the version dated {MARCH}" in scheduled.settings(file, "--reschedule").stdout
    assert charged_around_march(scheduled) == [amount] * 3


@pytest.mark.parametrize(
    ("first", "amounts"), [(MARCH, ["50.00", "50.00", "150.00"]), ("2027-01-04", ["50.00", "150.00", "100.00"])]
)
def test_a_third_value_needs_a_date(scheduled, first, amounts):
    treble = DOUBLE.replace("2", "3")
    assert f"Pass --from {MARCH} to correct that change" in scheduled.settings(treble, status=1).stderr
    scheduled.settings(treble, "--from", first)
    assert charged_around_march(scheduled) == amounts


def test_the_members_of_a_list_are_scheduled_one_by_one(csd):
    def apply(markets, *options):
        csd.run("settings", "apply", csd.file(SETTINGS.replace('"XSME"', markets), "csd.toml"), *options)

    apply('"XSME", "XNEW"', "--from", MARCH)
    apply('"XNEW", "XNOW"')
    assert shown(csd, "2026-12-01")["sme_markets"] == ["XNOW"]
    assert shown(csd, MARCH)["sme_markets"] == ["XNEW", "XNOW"]


def test_a_file_that_would_clash_with_a_scheduled_change_is_refused(csd):
    csd.settings('[cut_offs]\nAPMT = "20:30"\n', "--from", MARCH)
    refusal = csd.settings('day_ends = "20:00"\n', status=1).stderr
    assert f"On {MARCH}" in refusal and "the APMT cut-off, 20:30, is after day_ends" in refusal


@pytest.mark.parametrize("later_file", [entry() + IDLE, IDLE, entry("2027-06-01", source="Another act")])
def test_a_dated_rate_begins_on_its_day_whatever_is_applied_later(csd, later_file):
    csd.load(pair())
    assert f"New [[rates]] from {MARCH}: liquid_shares = 2" in csd.settings(entry()).stdout
    csd.settings(later_file)
    assert charged_around_march(csd) == ["50.00", "50.00", "100.00"]


@pytest.mark.parametrize(
    ("file", "options", "amounts"),
    [
        (entry("2027-04-01"), (), ["50.00", "50.00", "50.00"]),
        (entry("2027-02-01"), (), ["50.00", "100.00", "100.00"]),
        (entry(rate=3, source="A corrigendum"), (), ["50.00", "50.00", "150.00"]),
        ("", ("--reschedule",), ["50.00", "50.00", "50.00"]),
    ],
)
def test_a_dated_rate_is_moved_corrected_or_dropped_when_told(csd, file, options, amounts):
    csd.settings(entry())
    assert f"No longer [[rates]] from {MARCH}" in csd.settings(file, *options).stdout
    assert charged_around_march(csd) == amounts


def test_a_dated_rate_in_the_past_recalculates_from_its_day_and_is_cited(csd):
    late = pair("LATE", "2026-11-04", isd="2026-11-02", matched_at="2026-11-04T10:00:00", status="SETTLED")
    csd.load(pair() + late)
    csd.settings(entry("2026-11-03", source="Act <7>") + entry("2026-11-02", name="sme"))
    assert list(csd.amounts().values()) == ["50.00 PLN", "150.00 PLN"]
    page = text_of(csd.client("staff").get(f"/penalties/{csd.reference('LATE')}"))
    assert "Act <7>." in page and "2017/389, Annex, point 1" in page
    csd.run("verify")


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("[[rates]]\nsme = 1\n", "line 11: this [[rates]] entry needs from and source"),
        (entry() + '[[rates]]\nsource = "Act"\nsme = 1\n', "line 15: this [[rates]] entry needs from"),
        ("[[rates]]\nfrom = 2027-03-01\nsme = 1\n", "needs source"),
        ('[[rates]]\nfrom = 2027-03-01\nsource = "Act"\n', "sets no rate"),
        (entry() * 2, "two [[rates]] entries begin on 2027-03-01"),
        (entry() + entry("2027-04-01", -1), "line 18: liquid_shares"),
        (entry('"March"'), "from must be a date"),
        (entry(name="liquid"), "the nearest is liquid_shares"),
        ("[rates]\nfrom = 2027-03-01\n", "write [[rates]]"),
        ("rates = [1]\n", "rates must be a [rates] table"),
    ],
)
def test_a_bad_entry_is_refused_with_its_cause(csd, lines, cause):
    assert cause in csd.settings(lines, status=1).stderr


def test_what_is_shown_is_already_in_force(scheduled):
    scheduled.settings(entry("2027-06-01", name="sme") + IDLE)
    for day in ("2026-12-01", MARCH):
        text = scheduled.run("settings", "show", "--day", day).stdout
        applied = scheduled.run("settings", "apply", scheduled.file(text, "shown.toml"), "--from", day)
        assert "already in force" in applied.stdout
    today = scheduled.run("settings", "show").stdout
    assert today.startswith("# The settings in force on 2026-12-01.") and f"# Other settings begin on {MARCH}" in today


def test_a_key_that_no_rule_reads_recalculates_nothing(csd, monkeypatch):
    csd.load(pair() + pair(day="2026-11-03"))
    renewed = []
    monkeypatch.setattr(run, "renew_day", lambda *arguments: renewed.append(str(arguments[3])))
    contact = '[billing]\ncontact = "The fees desk"\n'
    csd.settings(contact + IDLE + entry(), "--from", "2026-11-01")
    assert renewed == []
    csd.settings(contact + entry("2026-11-03"), "--from", "2026-11-01")
    assert renewed == ["2026-11-03"]
