"""The calendar, the rates and the instruments, and what a firm may see of them."""

import re

from tests.support import ALDER, BOND, FUND, SHARE, pair, text_of


def test_the_settings_are_in_words_with_their_versions(csd):
    csd.load(pair())
    csd.settings('rounding = "up"\n', "--from", "2027-02-01")
    manager = csd.client("manager")
    text = text_of(manager.get("/settings"))
    assert "Calculated by this portal" in text and "Currencies EUR, PLN" in text and "The first settings" in text
    assert "From 1 Feb 2027 Each day's amount is rounded: to the nearest cent → up to the next cent" in text
    assert "rounded up to the next cent" in text_of(manager.get("/settings?day=2027-02-01"))
    assert "/settings/cut-offs" not in manager.get("/settings").text


def test_the_calendar_has_holidays_closures_and_the_timetable(csd):
    csd.load("date,closed\n2026-12-28,EUR\n", name="target.csv")
    firm = csd.client("viewer", ALDER)
    text = text_of(firm.get("/calendar"))
    assert "Wednesday 11 Nov 2026" in text and "28 Dec 2026 Payments in EUR Loaded by the CSD" in text
    assert "November 2026 14 Dec 2026" in text and "EUR on 29 Dec 2026" in text and "target.csv" not in text
    assert "2026-12-28,closure,EUR" in firm.get("/calendar.csv").text
    assert firm.get("/calendar?year=0").status_code == 400


def test_rates_are_those_of_the_chosen_day(csd):
    csd.load("valid_from,currency,annual_rate\n2026-11-10,PLN,4.25\n", name="bank.csv")
    staff = csd.client("staff")
    assert "PLN 4.25 10 Nov 2026 bank.csv" in text_of(staff.get("/rates"))
    earlier = text_of(staff.get("/rates?day=2026-11-09"))
    assert "PLN 4.50 1 Jan 2026" in earlier and "USD 1.10 2 Jan 2026 eurofxref.csv" in earlier
    assert staff.get("/rates/cash.csv?currency=PLN").text.split()[1:] == ["2026-11-10,PLN,4.25", "2026-01-01,PLN,4.5"]


def test_an_instrument_is_found_with_its_scope_and_the_source_of_each_price(csd):
    csd.load(f"date,isin,price,currency\n2026-11-30,{SHARE},51.37,PLN\n", name="vendor.csv")
    csd.load(f"isin,name,cfi,in_scope,valid_from\n{BOND},Test Treasury,DBFTFB,N,2026-11-16\n")
    staff = csd.client("staff")
    found = text_of(staff.get("/instruments?q=treas"))
    assert "1 instrument" in found and "Sovereign debt DBFTFB – Out of scope" in found
    assert f"{BOND},Test Treasury,DBFTFB,,N,N,N,N" in staff.get("/instruments.csv?q=treas").text
    assert "From 16 Nov 2026: sovereign debt Out of scope" in text_of(staff.get(f"/instruments/{BOND}"))
    share = text_of(staff.get(f"/instruments/{SHARE}"))
    assert "30 Nov 2026 51.37 PLN vendor.csv" in share and "29 Nov 2026 50.00 PLN prices.csv" in share
    assert "Add the instrument" in text_of(staff.get("/instruments/PLTEST000051"))
    assert staff.get("/instruments/nonsense").status_code == 404


def test_a_firm_sees_prices_only_if_they_are_disclosed_and_never_the_files(csd):
    csd.load(f"date,isin,price,currency\n2026-11-30,{SHARE},51.37,PLN\n", name="vendor.csv")
    csd.load(f"isin,name,cfi,currency,default_price\n{SHARE},Test Energy,ESVUFR,PLN,77.19\n")
    firm, url = csd.client("viewer", ALDER), f"/instruments/{SHARE}"
    assert not re.search("51.37|77.19", firm.get(url).text + firm.get(f"{url}/prices.csv").text)
    csd.settings("disclose_prices = true\n")
    page = firm.get(url).text
    assert "51.37" in page and "77.19" in page and "vendor.csv" not in page and "/loads/" not in page
    assert f"2026-11-30,{SHARE},51.37,PLN" in firm.get(f"{url}/prices.csv").text


def test_a_penalty_links_to_the_loads_behind_it_for_the_csd(csd):
    csd.load(pair(isin=FUND), name="day.csv")
    csd.load(f"date,isin,price,currency\n2026-11-02,{FUND},111,USD\n", name="vendor.csv")
    url = f"/penalties/{csd.reference()}"
    text = text_of(csd.client("manager").get(url))
    assert re.search(
        r"Instructions Load 6: day.csv Instrument Load \d: instruments.csv Price Load 7: vendor.csv "
        r"Exchange rate Load \d: eurofxref.csv",
        text,
    )
    own = csd.client("participant", ALDER).get(url).text
    assert f"/instruments/{FUND}" in own and "/loads/" not in own and "vendor.csv" not in own
