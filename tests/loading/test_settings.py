"""`init` and `settings apply`."""

import pytest

from tests.support import SETTINGS, pair

EARLY = '[cut_offs]\nAPMT = "16:00"\n'


def evenings(csd):
    """Three days, each with a pair that matched at 16:30 and settled."""
    days = ("2026-11-02", "2026-11-03", "2026-11-04")
    csd.load([row for day in days for row in pair(day, day, matched_at=f"{day}T16:30:00", status="SETTLED")])


def late_days(csd):
    return [int(day[-2:]) for day, *_ in csd.amounts()]


def test_init_without_a_file_writes_a_default_that_is_already_in_force(new_csd):
    csd = new_csd("empty")
    assert "Run `csdr-portal init`" in csd.run("verify", status=1).stderr
    csd.run("init")
    assert "already in force" in csd.run("settings", "apply", csd.folder / "home" / "csd.toml").stdout
    assert "already initialised" in csd.run("init", status=1).stderr
    csd.run("verify")


def test_init_with_a_bad_file_creates_nothing(new_csd):
    csd = new_csd("empty")
    assert "bic is required" in csd.run("init", csd.file('name = "A"\n', "csd.toml"), status=1).stderr
    assert not (csd.folder / "home").exists()


def test_new_settings_do_not_reprice_earlier_days(csd):
    evenings(csd)
    assert "From 2026-12-01:" in csd.settings(EARLY).stdout
    assert late_days(csd) == []


def test_settings_govern_every_day_until_one_is_loaded(csd):
    assert "For every day:" in csd.settings(EARLY).stdout
    evenings(csd)
    assert late_days(csd) == [2, 3, 4]


def test_backdated_settings_are_previewed_then_recalculate_from_their_date(csd):
    evenings(csd)
    preview = csd.settings(EARLY, "--from", "2026-11-03", "--dry-run").stdout
    assert 'cut_offs.APMT: "17:00" -> "16:00"' in preview and "2 new penalties: 100.00 PLN" in preview
    assert late_days(csd) == []
    assert csd.settings(EARLY, "--from", "2026-11-03").stdout == preview.replace("Nothing was stored", "Stored")
    assert late_days(csd) == [3, 4]
    assert "already in force" in csd.settings(EARLY, "--from", "2026-11-04").stdout
    csd.settings("", "--from", "2026-11-04")
    assert late_days(csd) == [3]
    assert "replaces the version dated 2026-11-03" in csd.settings("", "--from", "2026-11-02").stdout
    assert late_days(csd) == []
    csd.run("verify")


def test_a_past_holiday_needs_a_date_that_reaches_it(csd):
    csd.load(pair())
    file = csd.file(SETTINGS.replace("holidays = [", "holidays = [2026-11-02, "), "csd.toml")
    assert "use --from 2026-11-02" in csd.run("settings", "apply", file).stdout
    assert len(csd.amounts()) == 1
    csd.run("settings", "apply", file, "--from", "2026-11-02")
    assert csd.amounts() == {}


def test_the_time_zone_is_fixed_once_a_day_is_loaded(csd):
    csd.load(pair())
    file = csd.file(SETTINGS.replace("Warsaw", "Helsinki"), "csd.toml")
    assert "time zone cannot change" in csd.run("settings", "apply", file, status=1).stderr


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('roundng = "up"', "the nearest is rounding"),
        ("[timetable]\npayments = 17", "the nearest is payment"),
        ('[cut_offs]\nrounding = "up"', "belongs above the first [table]"),
        ('rounding = "down"', "must be 'half-up' or 'up'"),
        ('day_ends = "25:00"', "day_ends"),
        ('day_ends = "17:30"', "is after day_ends"),
        ("day_ends = 21", "day_ends must be"),
        ('activation = "soon"', "must be a date"),
        ("activation = 0001-01-01", "must be a date"),
        ('disclose_prices = "false"', "must be true or false"),
        ("cut_offs = 5", "must be a [cut_offs] table"),
        ("[timetable]\npayment = 0", "from 1 to 40"),
        ("[timetable]\npayment = 9", "must not go backwards"),
        ("[rates]\nsme = -1", "sme"),
        ("[rates]\nsme = nan", "sme"),
        ("[rates]\nsme = 1e400", "sme"),
        ('buy_ins = "mandatory"', "needs buy_ins_from"),
        ("rounding = ", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(csd, lines, cause):
    refusal = csd.settings(lines + "\n", status=1).stderr
    assert "csd.toml" in refusal and cause in refusal


def test_a_fault_names_its_line(csd):
    assert "line 12" in csd.settings('\nroundng = "up"\n', status=1).stderr


def test_a_rate_of_the_csds_own_applies_from_its_date(csd):
    csd.load(pair() + pair(day="2026-11-03"))
    csd.settings("[rates]\nliquid_shares = 1.1\n", "--from", "2026-11-03")
    assert list(csd.amounts().values()) == ["50.00 PLN", "55.00 PLN"]
