"""What staff decisions do to a pair's penalties (KDPW IX). They outrank files until they are withdrawn."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from app.rules.calendar import days
from app.rules.enums import DebitCredit, DecisionKind, PenaltyType
from app.rules.pair import Pair, Side, other
from app.rules.penalty import Assessor, Blame, Workings

REMOVED_DAY = "REMOVED_"  # followed by the reason's code, as the cause of a spared day
KINDS = {
    "FOP": "Free of payment",
    "APMT": "Against payment",
    "SEFP": "Settlement fails",
    "LMFP": "Late matches",
}


class Decision(NamedTuple):
    """About one leg's penalty of one type on one day. Later decisions have higher ids."""

    id: int
    kind: str  # REMOVE, REINCLUDE, REALLOCATE, or NAME for the failing leg of a pair that had no reason
    side: Side
    reason: str = ""
    note: str = ""
    reference: str = ""


class Cover(NamedTuple):
    """Which penalties a standing removal is about: those that meet all that is given, so by default every one."""

    isin: str | None = None
    participant: str | None = None  # as payer or as payee
    side: str | None = None  # DEBIT for only what the participant pays, CREDIT for only what it receives
    currency: str | None = None  # of the penalty
    only_kind: str | None = None  # one of KINDS

    def includes(self, isin: str | None, payer: str, payee: str, currency: str, kinds: Collection[str]) -> bool:
        parties = {DebitCredit.DEBIT.value: (payer,), DebitCredit.CREDIT.value: (payee,)}
        return (
            self.isin in (None, isin)
            and self.participant in (None, *parties.get(self.side or "", (payer, payee)))
            and self.currency in (None, currency)
            and self.only_kind in (None, *kinds)
        )

    def covers(self, workings: Workings) -> bool:
        pair, side = workings.pair, workings.side
        payer, payee = pair.leg(side).participant, pair.leg(other(side)).participant
        kinds = ("APMT" if pair.currency else "FOP", workings.type)
        return self.includes(pair.isin, payer, payee, workings.charges[-1].terms.currency, kinds)


class StandingRemoval(NamedTuple):
    """Of whatever is charged for a range of days."""

    id: int
    first: date
    last: date
    reason: str
    note: str
    cover: Cover = Cover()


@dataclass
class Verdict:
    """The sum of the decisions on one pair, day and type of penalty."""

    payer: Side | None = None  # the only leg that pays, if staff named one
    named_by: Decision | None = None
    removed: dict[Side, Decision] = field(default_factory=dict)
    reincluded: dict[Side, int] = field(default_factory=dict)

    def add(self, decision: Decision) -> None:
        if decision.kind == DecisionKind.REMOVE:
            self.removed[decision.side] = decision
        elif decision.kind == DecisionKind.REINCLUDE:
            self.removed.pop(decision.side, None)
            self.reincluded[decision.side] = decision.id
        else:
            self.payer = other(decision.side) if decision.kind == DecisionKind.REALLOCATE else decision.side
            self.named_by = decision
            self.removed.pop(self.payer, None)


class Ruled(NamedTuple):
    workings: Workings
    removed: bool = False
    reason: str | None = None  # of the removal, or of the days that were removed
    note: str = ""


@dataclass
class Rulings:
    """The decisions that bear on one business day."""

    verdicts: dict[tuple[str, str, str], Verdict] = field(default_factory=dict)  # by sss, match id and type
    standing: dict[str | None, list[StandingRemoval]] = field(default_factory=dict)  # by ISIN; None for any

    def add(self, sss: str, match_id: str, penalty_type: str, decision: Decision) -> None:
        self.verdicts.setdefault((sss, match_id, penalty_type), Verdict()).add(decision)

    def verdict(self, pair: Pair, penalty_type: str) -> Verdict | None:
        return self.verdicts.get((pair.sss, pair.match_id, penalty_type)) if self.verdicts else None

    def blames(self, assessor: Assessor, pair: Pair) -> list[Blame]:
        """A named leg pays alone, and only while the fail or the late match itself stands."""
        blames = assessor.blames(pair)
        for penalty_type, arises in (
            ((PenaltyType.LMFP, assessor.matched_late), (PenaltyType.SEFP, assessor.fails)) if self.verdicts else ()
        ):
            verdict = self.verdict(pair, penalty_type)
            if verdict and verdict.payer and verdict.named_by and assessor.is_chargeable(pair) and arises(pair):
                by_staff = Blame(penalty_type, verdict.payer, verdict.named_by.kind)
                kept = next((blame for blame in blames if blame[:2] == by_staff[:2]), by_staff)
                blames = sorted([*(blame for blame in blames if blame.type != penalty_type), kept])
        return blames

    def rule(self, assessor: Assessor, pair: Pair, blame: Blame, left_out: Mapping[date, str] | None) -> Ruled | None:
        whole = assessor.work_out(pair, blame, left_out)
        if whole is None:
            return None
        verdict = self.verdict(pair, blame.type)
        if verdict and (removal := verdict.removed.get(blame.side)):
            return Ruled(whole, True, removal.reason, removal.note)
        if pair.isin not in self.standing and None not in self.standing:
            return Ruled(whole)
        since = verdict.reincluded.get(blame.side, 0) if verdict else 0
        rules = sorted(each for isin in {pair.isin, None} for each in self.standing.get(isin, ()) if each.id > since)
        covering = _covering(rules, whole)
        if not covering:
            return Ruled(whole)
        causes = {day: REMOVED_DAY + each.reason for day, each in covering.items()}
        rest = assessor.work_out(pair, blame, {**(left_out or {}), **causes})
        latest = max(covering.values())
        return Ruled(rest or whole, rest is None, latest.reason, latest.note)


def _covering(removals: Iterable[StandingRemoval], workings: Workings) -> dict[date, StandingRemoval]:
    charged = {charge.terms.day for charge in workings.charges}
    first, last = min(charged), max(charged)
    return {
        day: removal
        for removal in removals
        if removal.last >= first and removal.cover.covers(workings)
        for day in days(max(removal.first, first), min(removal.last, last))
        if day in charged
    }
