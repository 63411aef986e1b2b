"""The figures of T+1 equal a count that knows nothing of the product's calendar, roll-ups or rules."""

from collections import Counter
from datetime import date, datetime, time, timedelta
from random import Random

import pytest

from app.features.efficiency.figures import Selection
from app.features.t_plus_one import rollups
from app.features.t_plus_one.readiness import Readiness
from app.rules.month import Month
from app.storage.scope import EVERYONE, Scope
from app.storage.settings_versions import settings_history
from tests.support import ALDER, BIRCH, CEDAR, LINK, SEED, SHARE, SMALL_CAP, pair

DAYS = [day for n in range(2, 31) if (day := date(2026, 11, n)).weekday() < 5 and n != 11]
FIRMS = (ALDER, BIRCH, CEDAR, LINK)
CUT_OFF, DAY_ENDS, UNKNOWN = time(16), time(19), "PLTEST000051"
# In grosze, for 10,000 shares at 50.00 or 2.00 PLN. A late deliverer pays 1 or 0.5 basis points of their value, and a
# late receiver the cash rate of 4.5% ÷ 360.
A_DAY = {SHARE: (5000, 6250), SMALL_CAP: (100, 250)}


def trades(random):
    for number in range(250):
        traded, cycle = random.randrange(8), random.choice((0, 1, 2, 2, 2, 3, 5))
        day = DAYS[traded] + timedelta(days=random.choice((0, 0, 0, 1, 1, 2, 3, 6)))  # at a weekend too
        clock = random.choice((CUT_OFF, time(16, 0, 1), DAY_ENDS, time(0, 30), time(random.randrange(24), 17)))
        yield {
            "id": f"M{number}",
            "traded": traded if random.random() < 0.9 else None,
            "due": traded + cycle,
            "matched": datetime.combine(day, clock),
            "firms": random.sample(FIRMS, 2),
            "last": random.randrange(2),
            "isin": random.choice((SHARE, SHARE, SHARE, SMALL_CAP, UNKNOWN)),
            "exempt": random.random() < 0.1,
            "pending": random.choice((0, 0, 0, 1, 3)),
        }


def rows_of(trade):
    """From the day of its match, as a CSD's extract has it, until it settles."""
    matched = trade["matched"]
    first = next(n for n, day in enumerate(DAYS) if matched <= datetime.combine(day, DAY_ENDS))
    settles = max(first, trade["due"]) + trade["pending"]
    entered = [{"entered_at": (matched - timedelta(hours=n != trade["last"])).isoformat()} for n in range(2)]
    for n in range(first, settles + 1):
        yield from pair(
            *(trade["id"], str(DAYS[n]), *trade["firms"], *entered),
            isd=DAYS[trade["due"]],
            trade_date="" if trade["traded"] is None else DAYS[trade["traded"]],
            matched_at=matched.isoformat(),
            isin=trade["isin"],
            exempt="Y" * trade["exempt"],
            status="SETTLED" if n == settles else "PENDING",
        )


def plain_count(found, bics):
    counts = Counter()
    for trade in found:
        matched, traded, due = trade["matched"], trade["traded"], trade["due"]
        missed = [n for n, day in enumerate(DAYS) if datetime.combine(day, CUT_OFF) < matched]
        for side in (side for side in range(2) if trade["firms"][side] in bics):
            cycle = "none" if traded is None else str(min(due - traded, 3))
            counts["all", cycle] += 1
            counts["failed", cycle] += due in missed or trade["pending"] > 0
            if traded is None:
                continue
            on = "TRADE_DATE" if matched.date() == DAYS[traded] else "NEXT_DAY"
            counts[matched.hour, "LATER" if matched.date() > DAYS[traded + 1] else on] += 1
            if not (late_days := [n for n in missed if n >= min(due, traded + 1)]):
                continue
            counts["late"] += 1
            counts["newly"] += due not in missed
            if trade["exempt"] or trade["isin"] == UNKNOWN:
                counts["NOT_CHARGED" if trade["exempt"] else "UNPRICED"] += 1
            else:
                who = "OWN" if side == trade["last"] else "COUNTERPARTY"
                counts["cost", who] += A_DAY[trade["isin"]][trade["last"]] * len(late_days)
                counts["extra", who] += A_DAY[trade["isin"]][trade["last"]] * sum(n < due for n in late_days)
    return +counts


def as_shown(it):
    counts = Counter({name: it.share({name: "Y"}).instructions for name in ("late", "newly")})
    counts.update({name: it.share({"outcome": name}).instructions for name in ("NOT_CHARGED", "UNPRICED")})
    for cycle, share in it.cycles().items():
        counts.update({("all", cycle): share.among, ("failed", cycle): share.instructions})
    for hour, shares in it.hours().items():
        counts.update({(hour, timing): share.instructions for timing, share in shares.items()})
    for who in ("OWN", "COUNTERPARTY"):
        counts.update({("cost", who): it.cost(who).amounts["PLN"], ("extra", who): it.cost(who).extra["PLN"]})
    return +counts


@pytest.mark.parametrize("seed", [int(SEED), int(SEED) + 1])
def test_every_figure_equals_a_plain_count(csd, seed):
    csd.settings(
        'day_ends = "19:00"\n[cut_offs]\nPLN = "16:00"\n[efficiency]\nfewest_peers = 3\n', "--from", "2026-01-01"
    )
    found = list(trades(Random(seed)))
    rows = [row for trade in found for row in rows_of(trade)]
    for half in (True, False):  # the later days first
        csd.load([row for row in rows if (row["business_day"] > "2026-11-10") == half])
        rollups.count_matches(csd.home)
    whole = plain_count(found, FIRMS)
    assert min(whole[key] for key in ("newly", "UNPRICED", "NOT_CHARGED", ("all", "none"), ("all", "0"))) > 0
    with csd.home.db.read() as connection:
        wanted, settings = Selection(Month(2026, 11)), settings_history(connection).latest
        system = Readiness(connection, EVERYONE, wanted, settings)
        assert as_shown(system) == whole
        for bic in FIRMS:
            firm = Readiness(connection, Scope.of(bic), wanted, settings)
            assert as_shown(firm) == plain_count(found, [bic])
            assert firm.share({"late": "Y"}).benchmark == system.share({"late": "Y"}).share
        costs = {each.participant: each.cost["PLN"] for each in system.firms()}
        assert costs == {bic: plain_count(found, [bic])["cost", "OWN"] for bic in FIRMS}
    csd.run("verify")
