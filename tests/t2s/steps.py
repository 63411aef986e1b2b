"""A CSD on T2S. November 2026 has its last recalculation on 17 December."""

from datetime import date
from decimal import Decimal

from app.demo.t2s_lists import Charge, Party, Penalty, Writer
from tests.support import ALDER, BIRCH, CASES, CEDAR, SETTINGS, SHARE

OWN, OTHER, ZINC = "EXCDPLPWXXX", "OTCDFRPPXXX", "ZINCFRPPXXX"
ON_T2S = SETTINGS.replace("TESTPLPWXXX", OWN) + 'platform = "T2S"\n'
DAILY, MODIFIED = CASES / "t2s/1-daily-list.xml", CASES / "t2s/2-modified-list.xml"
A, B, C, Z = Party(ALDER, OWN), Party(BIRCH, OWN), Party(CEDAR, OWN), Party(ZINC, OTHER)
DAY, LAST_DAY = date(2026, 11, 30), date(2026, 12, 17)
T2S = Writer(OWN)


def on_t2s(csd):
    csd.run("settings", "apply", csd.file(ON_T2S, "csd.toml"))
    return csd


def penalty(serial, payer, payee, cents, day=DAY, **more):
    """100 shares at 0.01% a day: the price in euros is the penalty in cents."""
    charges = (Charge(day, cents, Decimal("0.01")),)
    return Penalty(
        f"{day:%Y%m%d}{serial:07d}", day, payer, payee, charges, SHARE, Decimal(100), Decimal(5000), day, **more
    )


def texts(pages):
    return ["".join(page) for page in pages]


def load(csd, pages, *options, status=0):
    """Each page as a file. Gives all that the last one printed."""
    return [csd.load(page, *options, status=status) for page in texts(pages)][-1].output


def global_nets(csd):
    rows = csd.export("global-nets", "--month", "2026-11")
    return {(row["participant"], row["link"] or OWN): row["net"] for row in rows if Decimal(row["net"])}
