"""Every kind of change, in seeded random order. Each recalculates only what it reaches; `verify` recalculates all."""

import gzip
import random
from collections import Counter
from decimal import Decimal

import pytest

from tests.billing.steps import MONTH, close, month
from tests.formats.messages import fitrs, result
from tests.support import ALDER, BIRCH, CASES, EXAMPLES, FUND, SEED, SHARE, pair

DAYS = [f"2026-11-0{day}" for day in range(2, 7)]
LATE = {"late_reason": "A test."}


def day_of_pairs(day, quantity):
    """A lasting fail, a lack of euros, a fund in dollars, and from the fourth day two late matches."""
    fails = {"isd": DAYS[0], "quantity": quantity}
    rows = pair("SHARE", day, **fails) + pair("FUND", day, isin=FUND, type="DFP", **fails)
    rows += pair("CASH", day, currency="EUR", d={"reason": ""}, r={"reason": "MONY"}, **fails)
    if day >= DAYS[3]:
        late = fails | {"matched_at": f"{DAYS[3]}T10:00:00"}
        rows += pair("LATE", day, **late) + pair("FREE", day, isin=FUND, type="DFP", **late)
    return rows


class Desk:
    """What staff and files can do. A form may refuse, as one that would change nothing does."""

    def __init__(self, csd, seed):
        self.csd, self.pick = csd, random.Random(seed).choice
        self.staff, self.second = csd.client("staff"), csd.client("staff")

    def decide(self, address, **form):
        proposed = self.staff.post(address, data=form | LATE)
        assert proposed.status_code in (302, 404, 409, 422)
        if proposed.status_code == 302 and proposed.location.startswith("/approvals/"):
            assert self.second.post(f"{proposed.location}/approve").status_code == 302

    def load(self, content):
        self.csd.load(content, "--replace")

    def remove_days(self):
        first, last = sorted((self.pick(DAYS), self.pick(DAYS)))
        cover = self.pick([{}, {"isin": SHARE}, {"participant": BIRCH}, {"currency": "EUR"}, {"only_kind": "LMFP"}])
        self.decide("/decisions/days", first=first, last=last, reason="TECH", **cover)

    def decide_on_one(self):
        kind, penalty = self.pick(["REMOVE", "REINCLUDE", "REALLOCATE"]), self.pick(self.csd.penalties())
        self.decide("/decisions/new", kind=kind, references=penalty["reference"], reason="TECH")

    def withdraw(self):
        self.decide(f"/decisions/{self.pick([1, 2, 3, 4])}/withdraw")

    def correct_pair(self):
        penalty = self.pick(self.csd.penalties("--month", MONTH))
        day, match = penalty["business_day"], penalty["match_id"]
        values = [{"quantity": "777"}, {"exempt": "Y"}, {"status": "SETTLED"}, {"matched_at": f"{day}T18:00"}]
        self.decide(f"/corrections/pair?match={match}&day={day}", last=day, why="The log.", **self.pick(values))

    def correct_instrument(self):
        row = {"isin": SHARE, "cfi": "ESVUFR", "currency": "PLN", "liquid": self.pick(["y", ""]), "in_scope": "y"}
        self.decide("/corrections/instruments", why="A notice.", **row)

    def reference_data(self):
        day, number, currency = self.pick(DAYS), self.pick([3, 4, 5]), self.pick(["PLN", "EUR", "USD"])
        files = [
            f"date,isin,price,currency\n{day},{self.pick([SHARE, FUND])},{number}0,{currency}\n",
            f"valid_from,currency,annual_rate\n{day},{self.pick(['PLN', 'EUR'])},{number}\n",
            f"Date,USD,PLN,\n{day},1.{number},4.{number},\n",
            f"date,closed\n{day},{self.pick(['FOP', 'EUR', 'APMT'])}\n",
            f"isin,cfi,currency,in_scope,valid_from\n{SHARE},ESVUFR,PLN,{self.pick('YN')},{day}\n",
            f"bic,name,insolvent_from\n{ALDER},Alder Bank,{self.pick([day, ''])}\n",
            fitrs(day, result(number > 3)),
        ]
        self.load(self.pick(files))

    def settings(self):
        day = self.pick(DAYS)
        rates = f'[[rates]]\nfrom = {day}\nsource = "Act of {day}"\nliquid_shares = {self.pick([2, 3])}\n'
        self.csd.settings(self.pick([rates, '[cut_offs]\nAPMT = "09:30"\n', 'rounding = "up"\n']), "--from", day)

    def reload(self):
        self.load(day_of_pairs(self.pick(DAYS), self.pick(["5000", "7001"])))

    def unload(self):
        self.decide(f"/loads/{self.pick(range(7, 16))}/withdraw")

    def recalculate(self):
        self.csd.run("recalculate", "--from", self.pick(DAYS))

    def act(self, times):
        actions = [self.remove_days, self.decide_on_one, self.withdraw, self.correct_pair, self.correct_instrument]
        actions += [self.settings, self.reload, self.unload, self.recalculate]
        actions += [self.reference_data] * 4 + [self.correct_pair] * 2
        for _ in range(times):
            self.pick(actions)()
            self.csd.run("verify")


def balances(rows, amount="amount"):
    sums = Counter()
    for row in rows:
        sums[row["payer"], row["currency"]] -= Decimal(row[amount])
        sums[row["payee"], row["currency"]] += Decimal(row[amount])
    return {key: total for key, total in sums.items() if total}


@pytest.mark.parametrize("seed", range(int(SEED), int(SEED) + (8 if EXAMPLES else 2)))
def test_the_ledger_follows_from_its_inputs_after_any_change(new_csd, seed):
    if seed % 2:
        csd = new_csd()
        csd.load([row for day in DAYS for row in day_of_pairs(day, "10000")])
    else:  # some of these days are under release 0.1.0's rulings
        csd = new_csd("empty")
        csd.run("restore", csd.file(gzip.decompress((CASES / "first-edition/backup.gz").read_bytes()), "backup"))
        csd.load([row for day in DAYS[3:] for row in day_of_pairs(day, "10000")], "--replace")
    Desk(csd, seed).act(12)
    close(csd)
    closed = balances(csd.penalties("--month", MONTH))
    Desk(csd, -seed).act(8)
    assert balances(csd.penalties("--month", MONTH)) == closed
    if differences := csd.export("differences", "--month", MONTH):
        month(csd, "adjust", "--reason", "Corrected")
        assert balances(csd.penalties("--month", "2026-12")) == balances(differences, "difference")
