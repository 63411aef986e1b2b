from datetime import date

from app.rules.book import Instrument, Series
from app.rules.month import ALWAYS
from app.rules.registers import NO_VENUE, Exemption, Liquidity, Listing, Own, in_force, lacks, series
from tests.rules.cases import calendar, settings

SHARE = Instrument("ESVUFR", "PLN", liquid=True)
OWN = Own(ALWAYS, SHARE)


def nov(day):
    return day and date(2026, 11, day)


def listing(valid_from, mic="XWAR", cfi="ESVUFR", first=None, last=None):
    return Listing(nov(valid_from), str(nov(valid_from)), mic, cfi, "EUR", nov(first), nov(last))


def liquidity(valid_from, liquid, reported=None):
    return Liquidity(nov(valid_from), str(nov(reported or valid_from)), liquid)


def by_day(name, own=(OWN,), listings=(), results=(), exemptions=(), history=None):
    """The first nine days of November: Y and N for a flag, the first letter of a code, - for no instrument."""
    found = Series(("X", *each) for each in series(own, listings, results, exemptions, history))
    values = (getattr(found.value("X", nov(day)), name, "-") for day in range(1, 10))
    return "".join(each[0] if isinstance(each, str) else "NY"[each] for each in values)


def test_what_esma_said_last_holds_in_any_order_of_loading():
    newer, older, again = liquidity(3, True), liquidity(5, False, reported=2), liquidity(6, False, reported=3)
    assert [in_force([again, newer, older], nov(day)) for day in (2, 3, 5, 6)] == [None, newer, newer, again]


def test_the_later_of_the_csd_and_fitrs_decides_on_liquidity():
    assert by_day("liquid", results=[liquidity(3, False), liquidity(6, True)]) == "YYNNNYYYY"
    assert by_day("liquid", [OWN, Own(nov(5), SHARE)], [listing(7)], [liquidity(3, False)]) == "YYNNYYYYY"
    assert by_day("liquid", [Own(nov(3), SHARE)], results=[liquidity(3, False)]) == "--YYYYYYY"


def test_an_instrument_is_in_scope_while_any_venue_trades_it():
    venues = [listing(2, last=3), listing(2, "XNCO", first=6, last=7)]
    assert by_day("in_scope", listings=venues) == "YYYNNYYNN"
    cancelled = listing(5, cfi=None)._replace(last_day=ALWAYS)
    assert by_day("in_scope", listings=[listing(2), cancelled]) == "YYYYNNNNN"
    assert by_day("cfi", listings=[listing(2), cancelled]) == "EEEEEEEEE"


def test_firds_overrules_the_csd_only_when_it_speaks_again():
    own = [OWN, Own(nov(4), SHARE)]
    assert by_day("cfi", own, [listing(2, cfi="CEOGES")], [liquidity(6, False)]) == "ECCEEEEEE"
    assert by_day("cfi", own, [listing(2, cfi="CEOGES"), listing(7, cfi="CEOGES")]) == "ECCEEECCC"
    assert by_day("cfi", listings=[listing(5, "XAMS", "DBFTFB"), listing(3, cfi="CEOGES")]) == "EECCDDDDD"


def test_the_first_description_by_firds_serves_until_the_csd_has_one():
    bond = [listing(6, "XAMS", "CEOGES"), listing(4, cfi="DBFTFB", first=2), listing(3, "XNCO", None, last=1)]
    assert by_day("cfi", [], bond) == "DDDDDCCCC"
    assert by_day("in_scope", [], bond[:2]) == "NYYYYYYYY"
    assert by_day("cfi", [Own(nov(3), SHARE)], bond[:2], [liquidity(8, False)]) == "DDEDDCCCC"
    assert by_day("in_scope", [], [listing(4, last=1)]) == "YNNNNNNNN"
    assert series([], [listing(4, cfi="DBFTFB")], [], [])[0][1] == Instrument("DBFTFB", "EUR", in_percent=True)
    assert series([], [listing(4)], [], [])[0][1] == Instrument("ESVUFR", "EUR")
    assert series([], [], [liquidity(3, True)], []) == []


def test_a_share_is_exempt_if_the_list_or_the_csd_says_so():
    exempt = [Exemption(nov(2), "", nov(4), nov(6))]
    assert by_day("third_country", exemptions=exempt) == "NNNYYYNNN"
    assert by_day("third_country", exemptions=[Exemption(nov(5), "", nov(1), None)]) == "NNNNYYYYY"
    foreign = Own(ALWAYS, SHARE._replace(third_country=True))
    assert by_day("third_country", [foreign], exemptions=exempt) == "YYYYYYYYY"


def test_a_correction_by_staff_stands_alone():
    own = [OWN, Own(nov(3), SHARE, manual=True), Own(nov(8), SHARE)]
    assert by_day("liquid", own, results=[liquidity(2, False), liquidity(5, False)]) == "YNYYYYYYY"
    assert by_day("third_country", own, exemptions=[Exemption(nov(2), "", None, None)]) == "NYNNNNNYY"


def test_a_last_day_is_still_covered_when_something_else_changes_on_it():
    assert by_day("in_scope", listings=[listing(2, last=5)], results=[liquidity(5, False)]) == "YYYYYNNNN"


def test_of_two_venues_the_one_reported_last_gives_the_cfi_though_it_was_loaded_first():
    late_loaded = listing(5, "XAMS", "DBFTFB")._replace(reported=str(nov(1)))
    assert by_day("cfi", listings=[listing(3, cfi="CEOGES"), late_loaded]) == "EECCCCCCC"


def absent(valid_from):
    return listing(valid_from, NO_VENUE, None)


def test_full_files_lack_an_instrument_until_a_file_as_late_gives_it_a_venue():
    def lacking(*listings):
        return "".join("NY"[lacks(listings, nov(day))] for day in range(1, 10))

    assert lacking() == lacking(listing(2, last=3)) == lacking(absent(3), listing(3)) == "NNNNNNNNN"
    assert lacking(absent(3)) == lacking(listing(2), absent(3)) == "NNYYYYYYY"
    assert lacking(absent(3), listing(5), absent(8)) == "NNYYNNNYY"
    assert lacking(absent(3), listing(4, first=6, last=7)) == "NNYYYNNYY"


def test_a_delta_ends_the_scope_only_once_a_full_file_has_given_the_other_venues():
    delta, full = listing(2, last=3)._replace(partial=True), listing(6, "XNCO", last=1)._replace(partial=False)
    assert by_day("in_scope", listings=[delta]) == by_day("in_scope", [], [delta]) == "YYYYYYYYY"
    assert by_day("in_scope", listings=[delta, full]) == "YYYYYNNNN"
    assert by_day("in_scope", [Own(ALWAYS, SHARE._replace(in_scope=False))], [delta]) == "NYYNNNNNN"


def test_firds_alone_gives_an_unstated_scope_from_the_day_that_the_settings_say_so():
    history = calendar(later=[("2026-11-05", settings(scope="firds"))]).settings
    unstated = [Own(nov(3), SHARE, scope_unstated=True)]
    assert by_day("in_scope", unstated, [absent(2)], history=history) == "--YYNNNNN"
    assert by_day("in_scope", unstated, [absent(2), listing(8)], history=history)[2:] == ("YYNNNYY")
    assert by_day("in_scope", unstated, [listing(1, last=1)], history=history) == "YNYYNNNNN"
    assert by_day("in_scope", unstated, history=history) == by_day("in_scope", unstated, [absent(2)]) == "--YYYYYYY"
    assert by_day("in_scope", listings=[absent(2)], history=history) == "YYYYYYYYY"
