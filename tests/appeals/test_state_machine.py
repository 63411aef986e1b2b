"""Loads, corrections, appeals and decisions in any mix."""

from collections import Counter
from contextlib import suppress
from decimal import Decimal
from random import Random

import pytest
from sqlalchemy import select

from app.errors import Refusal
from app.features.appeals import thread
from app.features.appeals.lodging import NewAppeal, lodge
from app.features.appeals.queries import items_of, open_appeals
from app.ledger.selection import Filter
from app.ledger.sums import sums
from app.ledger.tables import revisions
from app.portal import features  # noqa: F401 (registers the actions)
from app.site.approvals import proposals
from app.storage.scope import EVERYONE, Scope
from tests.support import ALDER, BIRCH, CEDAR, SHARE, pair

DAYS = ("2026-11-02", "2026-11-03", "2026-11-04")
FIRMS = (ALDER, BIRCH, CEDAR)


class Machine:
    def __init__(self, csd, seed):
        self.csd, self.home, self.random = csd, csd.home, Random(seed)
        self.history, self.reports = [], []

    def load_day(self):
        day, rows = self.random.choice(DAYS), []
        for number in range(3):
            reasons = self.random.choice([("LACK", ""), ("", "MONY"), ("HOLD", "HOLD"), ("LACK", ""), ("", "")])
            late = {"isd": DAYS[0], "matched_at": f"{day}T11:00:00"} if number == 0 else {}
            quantity = self.random.choice(["10000", "333"])
            legs = {"d": {"reason": reasons[0]}, "r": {"reason": reasons[1]}}
            rows += pair(f"{day}/{number}", day, FIRMS[number], FIRMS[number - 1], quantity=quantity, **legs, **late)
        self.csd.load(rows, "--replace")

    def load_price(self):
        self.csd.load(
            f"date,isin,price,currency\n{self.random.choice(DAYS)},{SHARE},{self.random.randint(1, 99)},PLN\n"
        )

    def propose(self, kind, payload):
        proposals.propose(self.home, self.home.act("first"), kind, "A change", payload)
        if self.random.random() < 0.7:
            self.approve()

    def approve(self):
        with self.home.db.read() as connection:
            waiting = proposals.pending(connection)
        proposals.approve(self.home, self.home.act("second"), self.random.choice(waiting).id)

    def correct(self):
        row = {
            "date": self.random.choice(DAYS),
            "isin": SHARE,
            "price": str(self.random.randint(1, 99)),
            "currency": "PLN",
        }
        self.propose("correction", {"kind": "prices", "row": row, "why": "A notice."})

    def some_request(self):
        penalty = self.random.choice(self.csd.penalties())
        return penalty, "REINCLUDE" if penalty["status"] == "REMOVED" else self.random.choice(["REMOVE", "REALLOCATE"])

    def decide(self):
        penalty, kind = self.some_request()
        self.propose("decision", {"orders": [{"kind": kind, "references": [penalty["reference"]], "reason": "TECH"}]})

    def suspend(self):
        day = self.random.choice(DAYS)
        self.propose("standing_removal", {"isin": SHARE, "first": day, "last": day, "reason": "SUSP"})

    def withdraw_decision(self):
        self.propose("withdrawal", {"decision_id": self.random.randint(1, 3), "late_reason": ""})

    def appeal(self):
        penalty, kind = self.some_request()
        new = NewAppeal([penalty["reference"]], kind, "TECH" * (kind == "REMOVE"), "Why.", str(self.random.random()))
        scope = Scope.of(penalty[self.random.choice(["payer", "payee"])])
        with self.home.db.write(scope) as connection:
            lodge(connection, self.home.act("clerk"), scope, new)

    def answer_appeal(self):
        with self.home.db.write() as connection:
            appeal = self.random.choice(open_appeals(connection))
            if self.random.random() < 0.3:
                thread.reject(connection, self.home.act("first"), appeal.id, "No.")
                return
            references = [item.reference for item in items_of(connection, EVERYONE, [appeal.id])]
        order = {"kind": appeal.request, "references": references, "reason": "TECH", "appeal_id": appeal.id}
        self.propose("decision", {"orders": [order]})

    def publish(self):
        self.csd.run("publish", self.random.choice(DAYS))
        reports = self.csd.export("reports", "--month", "2026-11")
        assert reports[: len(self.reports)] == self.reports
        self.reports = reports

    def check(self):
        with self.home.db.read() as connection:
            history = connection.execute(select(revisions).order_by(revisions.c.id)).all()
            firms = [sums(connection, Scope.of(bic), Filter(), ("currency",))[("PLN",)] for bic in FIRMS if history]
        assert history[: len(self.history)] == self.history
        self.history = history
        active = [row for row in self.csd.penalties() if row["status"] == "ACTIVE"]
        assert (
            sum(each.debit for each in firms)
            == sum(each.credit for each in firms)
            == sum(Decimal(row["amount"]) * 100 for row in active)
        )
        assert set(Counter((row["match_id"], row["type"], row["payer"]) for row in active).values()) <= {1}


@pytest.mark.parametrize("seed", range(4))
def test_debits_equal_credits_and_history_never_changes(csd, seed):
    machine, done = Machine(csd, seed), Counter()
    csd.load([row for n in range(3) for row in pair(f"{DAYS[0]}/{n}", DAYS[0], FIRMS[n], FIRMS[n - 1])])
    steps = ["load_day", "decide", "appeal", "answer_appeal"] * 2
    steps += ["load_price", "correct", "approve", "suspend", "withdraw_decision", "publish"]
    for name in machine.random.choices(steps, k=45):
        with suppress(Refusal, IndexError):  # a step that does not fit the state, or has nothing to choose from
            getattr(machine, name)()
            done[name] += 1
        machine.check()
    assert done["decide"] and done["answer_appeal"]

    machine.publish()
    booked = sum(Decimal(row["amount"]) - Decimal(row["previous_amount"] or 0) for row in machine.reports)
    assert booked == sum(Decimal(row["amount"]) for row in csd.penalties())
    csd.run("verify")
