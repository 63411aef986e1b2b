"""Dated rates, and which versions of the settings can change a penalty."""

from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from app.rules.billing import Billing
from app.rules.calendar import Calendar
from app.rules.dated_rates import DatedRates, Rate
from app.rules.penalty import Assessor
from app.rules.settings import UNREAD_BY_PENALTIES, Settings, SettingsHistory
from tests.rules.cases import MONDAY, book, day, pair, settings, workings

MARCH, JUNE = day("2027-03-01"), day("2027-06-01")
ACT = DatedRates(MARCH, "The act", {"sme": Decimal(2), "other": Decimal(3)})
LATER_ACT = DatedRates(JUNE, "The later act", {"sme": Decimal(4)})
CONTACT = Billing(contact="The fees desk")


def history(*later):
    return SettingsHistory([(date.min, settings()), *((first, settings(**changes)) for first, changes in later)])


def test_a_rate_is_that_of_the_latest_entry_else_the_plain_table_else_the_law():
    own = settings(rates={"sme": Decimal(1), "other_debt": Decimal(5)}, dated_rates=(LATER_ACT, ACT))
    assert [own.rates_on(each)["sme"] for each in (day("2027-02-28"), MARCH, JUNE)] == [
        Rate(1),
        Rate(2, "The act"),
        Rate(4, "The later act"),
    ]
    assert [own.rates_on(JUNE)[name] for name in ("other", "other_debt", "liquid_shares")] == [
        Rate(3, "The act"),
        Rate(5),
        Rate(1),
    ]


def test_a_penalty_records_the_source_of_a_dated_rate():
    (penalty,) = workings(pair(), dated_rates=(DatedRates(day(MONDAY), "The act", {"liquid_shares": Decimal(2)}),))
    assert (penalty.amount, penalty.charges[0].terms.rate_source) == (10_000, "The act")


def test_dated_rates_follow_the_version_applied_last():
    assert history((JUNE, {"dated_rates": (ACT,)})).on(MARCH).rates_on(MARCH)["sme"] == Rate(2, "The act")


def test_the_first_day_with_other_rules():
    old = history((JUNE, {"rounding": "up"}))
    assert history((MARCH, {"billing": CONTACT}), (JUNE, {"rounding": "up"})).first_other_rule(old) is None
    assert history((MARCH, {"rounding": "up"})).first_other_rule(old) == MARCH
    assert history().first_other_rule(old) == JUNE
    assert history((MARCH, {"rates": {"liquid_shares": Decimal(1)}})).first_other_rule(history()) is None
    dated = history((JUNE, {"rounding": "up", "dated_rates": (ACT,)}))
    assert dated.first_other_rule(old) == old.first_other_rule(dated) == MARCH


def test_only_versions_that_change_a_rule_are_counted():
    found = history((MARCH, {"billing": CONTACT}), (JUNE, {"rounding": "up"}), (MARCH, {}))
    assert [found.rule_versions(each) for each in (day(MONDAY), MARCH, JUNE)] == [[0], [0], [0, 2, 3]]
    assert history((MARCH, {"rounding": "up"})).rule_versions(MARCH) == [0, 1]


def test_no_penalty_reads_a_key_that_is_listed_as_unread():
    assert set(Settings.__struct_fields__) > UNREAD_BY_PENALTIES
    blank = replace(settings(), **dict.fromkeys(UNREAD_BY_PENALTIES, Untouchable()))
    usual = book(price="110 USD")
    blind = type(usual)(**vars(usual) | {"calendar": Calendar(SettingsHistory([(date.min, blank)]))})
    for kind in ("DFP", "DWP"):
        late = pair(kind, on="2026-11-04", isd=MONDAY, matched="2026-11-04T10:00", calculated_by="TESTPLPWXXX")
        assert len(found := Assessor(blind).penalties(late)) == 2 and found == Assessor(usual).penalties(late)


class Untouchable:
    def _fail(self, *_):
        raise AssertionError("a rule read this setting")

    __bool__ = __eq__ = __lt__ = __gt__ = __le__ = __ge__ = __contains__ = __getattr__ = _fail
