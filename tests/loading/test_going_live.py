"""Runs docs/going-live.md as it is written: its tables, its settings with their queries, and its commands."""

import csv
import re
import shlex
import subprocess
from datetime import date, timedelta
from pathlib import Path
from string import Template

from tests.loading.other_system import other_system
from tests.support import PASSWORD, SHARE, text_of

PAGE = (Path(__file__).parents[2] / "docs/going-live.md").read_text()
SELLER, BUYER = "BANKBEBBXXX", "BRKRBEBBXXX"
DAYS = [day for day in (date(2026, 9, 30) + timedelta(n) for n in range(64)) if day.weekday() < 5]

# By match id: the intended settlement date, when it matched, the currency, and its events. 10,000 shares at 50.00 cost
# 50.00 a day for the seller (1 basis point), and 37.50 for a buyer without cash (2.7% ÷ 360).
STORIES = {
    "PARTIAL": ("11-02", "10-29 10:00", "EUR", [
        ("11-02 08:00", "PENDING", "LACK", "", 10000), ("11-03 11:00", "PENDING", "LACK", "", 6000),
        ("11-04 16:59", "SETTLED", "", "", 0)]),
    "RELEASED_LATE": ("11-05", "11-03 10:00", "EUR", [
        ("11-04 12:00", "PENDING", "", "HOLD", 10000), ("11-05 17:05", "PENDING", "LACK", "", 10000),
        ("11-06 22:00", "SETTLED", "", "", 0)]),
    "FREE": ("11-09", "11-05 10:00", "", [
        ("11-09 08:00", "PENDING", "LACK", "", 10000), ("11-09 18:00", "SETTLED", "", "", 0)]),
    "CANCELLED": ("11-12", "11-10 10:00", "EUR", [
        ("11-12 08:00", "PENDING", "", "MONY", 10000), ("11-13 09:00", "CANCELLED", "", "", 10000)]),
    "MATCHED_LATE": ("11-16", "11-17 18:00", "EUR", [("11-18 08:00", "SETTLED", "", "", 0)]),
    "OVER_THE_SWITCH": ("11-30", "11-26 10:00", "EUR", [("11-30 08:00", "PENDING", "LACK", "", 10000)]),
    "IN_OCTOBER": ("10-06", "10-02 10:00", "EUR", [
        ("10-06 08:00", "PENDING", "LACK", "", 10000), ("10-07 09:00", "SETTLED", "", "", 0)]),
} | {
    f"ON_TIME_{day}": (f"{day:%m-%d}", f"{day:%m-%d} 09:00", "EUR", [(f"{day:%m-%d} 10:00", "SETTLED", "", "", 0)])
    for day in DAYS
}  # fmt: skip
OLD_SYSTEM = f"""business_day,match_id,type,payer,payee,currency,amount
2026-11-02,PARTIAL,SEFP,{SELLER},{BUYER},EUR,50.00
2026-11-03,PARTIAL,SEFP,{SELLER},{BUYER},EUR,30.00
2026-11-05,RELEASED_LATE,SEFP,{BUYER},{SELLER},EUR,37.50
2026-11-06,RELEASED_LATE,SEFP,{SELLER},{BUYER},EUR,50.00
2026-11-12,CANCELLED,SEFP,{BUYER},{SELLER},EUR,37.50
2026-11-17,MATCHED_LATE,LMFP,{BUYER},{SELLER},EUR,75.00
2026-11-30,OVER_THE_SWITCH,SEFP,{SELLER},{BUYER},EUR,50.00
"""


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)


def fill(system):
    system.run(*filter(str.strip, re.sub(r"--.*", "", blocks("sql")[0]).split(";")))
    times = {"apmt_cut_off": "17:00:00", "fop_cut_off": "18:30:00", "ends_at": "21:00:00"}
    system.insert(
        "calendar", [{"business_day": day} | {name: f"{day} {at}" for name, at in times.items()} for day in DAYS]
    )
    system.insert(
        "closing_prices", [{"price_date": day, "isin": SHARE, "price": 50, "currency": "EUR"} for day in DAYS]
    )
    trades, events = [], []
    for match_id, (isd, matched, currency, story) in STORIES.items():
        cash = {10000: "500000.10", 6000: "300000.06", 0: "0"} if currency else {}
        trades.append({
            "match_id": match_id, "isin": SHARE, "isd": f"2026-{isd}", "quantity": 10000, "amount": cash.get(10000),
            "currency": currency, "matched_at": f"2026-{matched}:00", "buyer_entered_at": f"2026-{matched}:00",
            "seller": SELLER, "seller_instruction": f"S-{match_id}", "seller_entered_at": "2026-09-28 09:00:00",
            "buyer": BUYER, "buyer_instruction": f"B-{match_id}",
        })  # fmt: skip
        events += [(f"2026-{at}:00", match_id, *state, left, cash.get(left)) for at, *state, left in story]
    names = ("id", "happened_at", "match_id", "status", "seller_reason", "buyer_reason", "open_quantity", "open_amount")
    system.insert("trades", trades)
    system.insert(
        "status_events", [dict(zip(names, (n, *event), strict=True)) for n, event in enumerate(sorted(events))]
    )


def test_the_page_leads_from_an_empty_home_to_the_first_report(new_csd, monkeypatch):
    csd = new_csd("empty").at("2026-12-02T06:30:00+01:00")
    monkeypatch.chdir(csd.folder)
    for folder in ("reference", "old-system"):
        (csd.folder / folder).mkdir()
    csd.file("sandbox = true\n" + "\n".join(blocks("toml")), "csd.toml")  # so that the clock can be set
    csd.file(f"bic,name\n{SELLER},Example Bank\n{BUYER},Example Broker\n", "reference/participants.csv")
    csd.file(f"isin,cfi,currency,liquid\n{SHARE},ESVUFR,EUR,Y\n", "reference/instruments.csv")
    csd.file("valid_from,currency,annual_rate\n2026-01-01,EUR,2.7\n", "reference/cash-rates.csv")
    csd.file(OLD_SYSTEM, "old-system/november.csv")
    live_database, said = csd.env["CSDR_DATABASE_URL"], {}
    with other_system(csd.folder) as system:
        fill(system)
        for line in "".join(blocks("sh")).splitlines():
            program, *words = shlex.split(line)
            if program == "export":
                name, _, value = words[0].partition("=")
                csd.env[name] = system.url if "://" in value else Template(value).substitute(csd.env)
                csd.env["CSDR_DATABASE_URL"] = live_database * (csd.env["CSDR_HOME"] == "live")
            elif program == "csdr-portal":
                said[csd.env["CSDR_HOME"], words[0]] = csd.run(*words, input=PASSWORD).output
            else:
                subprocess.run(line, shell=True, check=True)

    with Path("differences.csv").open() as file:
        assert [row["result"] for row in csv.DictReader(file)] == ["AGREED"] * 7
    with Path("article-39.csv").open() as file:
        assert {row["participant"]: row["active_days"] for row in csv.DictReader(file)} == {SELLER: "43", BUYER: "43"}
    assert "Published report 1 for 2026-12-01, with 1 penalty." in said["live", "daily"]
    assert csd.amounts() == {("2026-12-01", "OVER_THE_SWITCH", "SEFP", SELLER): "50.00 EUR"}
    clerk = csd.app.test_client()
    clerk.post("/login", data={"email": "clerk@bank.example", "password": PASSWORD})
    assert "50.00 EUR" in text_of(clerk.get("/reports/1"))
