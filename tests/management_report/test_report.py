"""The report's text, read back and compared with the exports."""

import csv
import io
from collections import Counter
from decimal import ROUND_HALF_UP, Decimal
from string import ascii_uppercase

import pytest
from pypdf import PdfReader

from app.features.management_report import timeliness
from app.features.management_report.period import Period
from app.ledger.reference.queries import load_calendar
from tests.efficiency.steps import euro_pair, give_leis, settled, write_texts
from tests.support import ALDER, BIRCH, BOND, CEDAR, pair, text_of

NOVEMBER = ("--month", "2026-11")


def opened(data):
    reader = PdfReader(io.BytesIO(data))
    assert 2 <= len(reader.pages) <= 6
    return reader, " ".join(" ".join(page.extract_text() for page in reader.pages).split())


def report(csd, *period):
    return opened(csd.run("efficiency", "report", *period).stdout_bytes)


def in_percent(part, whole):
    return f"{(100 * Decimal(part) / Decimal(whole)).quantize(Decimal('0.01'), ROUND_HALF_UP)}%"


def test_the_report_says_what_the_exports_do(csd):
    csd.settings("[efficiency]\ntarget_by_count = 95\ntarget_by_value = 50\n")
    late = {"trade_date": "2026-11-02", "matched_at": "2026-11-04T09:00:00", "status": "SETTLED", "amount": "425"}
    cash = {"isin": BOND, "d": {"reason": ""}, "r": {"reason": "MONY"}}
    rows = settled(4, "2026-10-30") + euro_pair("O", "2026-10-30") + euro_pair("A") + pair("B", amount="4250")
    rows += euro_pair("C", "2026-11-03", "700", receiver=CEDAR, **cash) + pair("L", "2026-11-04", **late)
    csd.load(rows + settled(8, "2026-11-02", deliverer=CEDAR, receiver=BIRCH))
    reader, text = report(csd, *NOVEMBER)

    days = csd.export("fails", *NOVEMBER)
    done, failed, done_value, failed_value = (
        sum(Decimal(day[name]) for day in days)
        for name in ("settled_count", "failed_count", "settled_value", "failed_value")
    )
    by_count, by_value = in_percent(done, done + failed), in_percent(done_value, done_value + failed_value)
    assert f"November 2026 {done + failed} {failed} {failed_value:,} {by_count} {by_value}" in text
    assert (
        f"{by_count} by number, which misses the target of 95%, and {by_value} by value, which misses the target of 50%"
        in text
    )
    assert "5.00 points below October 2026" in text  # 18 of 24, after 8 of 10
    assert "cover 3 of the month's 20 business days, from 2 Nov 2026 to 4 Nov 2026" in text

    charged, penalties = Counter(), csd.penalties(*NOVEMBER)
    for each in penalties:
        charged[each["currency"]] += Decimal(each["amount"])
    assert f"charged {len(penalties)} penalties, of {charged['EUR']:,} EUR and {charged['PLN']:,} PLN" in text

    [alder] = (row for row in csd.export("efficiency", *NOVEMBER) if row["participant"] == ALDER)
    numbers = " ".join(alder[name] for name in ("days_below", "days_needed", "active_days", "efficiency_by_count"))
    assert alder["systematic"] == "Y" and f"Alder Bank {numbers}% Fails systematically" in text

    assert "1. Alder Bank 4 2 50.00%" in text and "Lack of securities 4 66.67%" in text
    assert "Under T+1, 2 would have matched late" in text and "would have come to 50.00 PLN" in text
    assert "for want of a trade date: 22 instructions" in text
    attached = reader.attachments["league-table.csv"][0].decode()
    assert attached == csd.client("manager").get("/efficiency/by-participant.csv?month=2026-11").text
    assert not any(page.images for page in reader.pages)


@pytest.mark.one_database
def test_a_year_of_200_participants_with_long_names_keeps_within_six_pages(csd):
    bics = [f"F{ascii_uppercase[n // 26]}{ascii_uppercase[n % 26]}MPLPWXXX" for n in range(200)]
    csd.load([{"bic": bic, "name": f"<b>Firm</b> {n} " + "Wide Name " * 12} for n, bic in enumerate(bics)])
    reasons = ("LACK", "HOLD", "BOTH", "LINK", "CLAT", "INBC", "OTHR", "BLOC", "CYCL", "SBLO")
    rows = []
    for n, bic in enumerate(bics):
        month = f"2026-{n % 12 + 1:02d}"
        day, times = f"{month}-{(5, 2, 2, 1, 4, 1, 1, 3, 1, 1, 2, 1)[n % 12]:02d}", {"trade_date": "2025-12-29"}
        times |= dict.fromkeys(("entered_at", "matched_at"), f"2025-12-{29 + n % 3}T{n % 24:02d}:00:00")
        rows += pair(f"M{n}", day, bic, bics[n - 1], {"reason": reasons[n % 10]}, amount="98765432109", **times)
        rows += pair(f"S{n}", day, bics[n - 2], bics[n - 3], status="SETTLED", **times)
    csd.at("2027-01-12T09:00:00+01:00").load(rows)
    reader, text = report(csd, "--year", "2026")
    assert "the first 10 of 200 participants" in text and "<b>Firm</b>" in text
    unpriced = [row for row in csd.penalties() if "MISSING_DATA" in row["flags"]]
    assert f"{len(unpriced)} penalties still lack a price" in text
    assert len(list(csv.DictReader(io.StringIO(reader.attachments["league-table.csv"][0].decode())))) == 200


@pytest.mark.one_database
def test_an_empty_period_says_so(new_csd):
    _, text = report(new_csd("bare"), "--quarter", "2026-Q4")
    assert "The quarter has not ended. No instructions are loaded for Q4 2026" in text and "100" not in text.replace(
        "100% less", ""
    )


@pytest.mark.one_database
def test_a_period_that_only_a_late_match_reaches_is_not_compared(csd):
    csd.load(pair("L", isd="2026-10-30", matched_at="2026-11-02T09:00:00", status="SETTLED") + settled(1))
    assert "October 2026" not in report(csd, *NOVEMBER)[1]


def test_the_portal_offers_each_period_that_is_loaded(csd):
    csd.load(settled(2))
    manager = csd.client("manager")
    assert "November 2026 , as a PDF Quarters Q4 2026 , as a PDF Not ended" in text_of(
        manager.get("/management-report")
    )
    _, text = opened(manager.get("/management-report.pdf?period=2026-Q4").data)
    assert "Efficiency was 100.00% by number" in text and "No instruction failed" in text
    for period in ("", "2026-Q5", "2026-13", "26", "0001", "Q"):
        assert manager.get(f"/management-report.pdf?period={period}").status_code == 400


@pytest.mark.parametrize("arguments", ["", "--month 2026-11 --year 2026", "--quarter 2026-4", "--quarter 0000-Q1"])
def test_wrong_usage(csd, arguments):
    csd.run("efficiency", "report", *arguments.split(), status=2)


def test_timeliness_counts_what_was_on_time_late_and_is_overdue(csd):
    give_leis(csd)
    csd.at("2026-11-25T20:00:00+01:00").load(euro_pair("A", "2026-11-25"))
    csd.run("publish", "2026-11-25")
    # This report covers the 26th, which was due at noon that day, and the 27th. The 30th is never reported.
    csd.at("2026-11-27T20:00:00+01:00").load(euro_pair("B", "2026-11-26") + euro_pair("C", "2026-11-27"))
    csd.run("publish", "2026-11-27")
    write_texts(csd.at("2026-12-08T09:00:00+01:00"), *NOVEMBER)
    csd.run("efficiency", "submit", *NOVEMBER)  # due on the 7th

    def counted(now):
        with csd.at(now).home.db.read() as connection:
            found = timeliness.duties(connection, load_calendar(connection), Period.parse("2026-11"), csd.home.now())
        return {duty.name.split()[0]: duty[2:] for duty in found}

    assert counted("2026-12-08T10:00:00+01:00") == {"Daily": (2, 1, 1), "Reports": (0, 1, 0)}
    assert counted("2026-12-30T10:00:00+01:00")["Months"] == (0, 0, 1)
