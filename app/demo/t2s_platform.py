"""Plays T2S for the demo: it charges the simulated market's fails, and sends the lists."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from itertools import islice

from app.demo import cast
from app.demo.market import Market
from app.demo.stage import OPERATOR, Stage
from app.demo.t2s_lists import Charge, Party, Penalty, Writer
from app.features.loading.load import Loader
from app.ledger import run
from app.ledger.entries import decode_workings
from app.rules.enums import Method, PenaltyType
from app.rules.month import Month
from app.rules.pair import Leg, other
from app.rules.penalty import Workings

_OUTSIDER = "ZINCCZPPXXX"  # the participant of the linked CSD, which is on T2S too


class Platform:
    def __init__(self, stage: Stage) -> None:
        self.stage, self.market = stage, Market(stage.calendar)
        self.writer = Writer(stage.calendar.settings.on(stage.first).bic)
        self.penalties: dict[str, Penalty] = {}
        self.changes: list[Penalty] = []  # for its next modified list
        self.miscalculates = False  # so that a check of its amounts has something to find
        self._next = stage.first

    def run_until(self, last: date) -> bool:
        """Loads the days' instructions and prices, and then their lists. False if no day is left."""
        if not (days := self.stage.calendar.business_days(self._next, last)):
            return False
        self._next, prices, rates, legs = self.stage.calendar.shift(last, 1), [], [], []
        for day in days:
            prices += self.market.price_rows(day)
            rates.append(self.market.euro_rate_row(day))
            legs += [row for row in self.market.instruction_rows(day) if row["isin"]]
        for name, rows in (("prices", prices), ("eurofxref", rates), ("instructions", legs)):
            self.stage.load(f"{name}-{last}.csv", rows, self.stage.moment(last, 21, 30))
        self._send(f"t2s-lists-{last}.xml", (page for day in days for page in self._lists(day)))
        return True

    def send_monthly(self, month: Month) -> None:
        self._send(f"t2s-monthly-{month}.xml", self.writer.monthly(month, self.penalties.values()))

    def _send(self, name: str, pages: Iterable[Iterator[str]]) -> None:
        """In one envelope, which loads faster than a file for each list."""
        documents = "".join(piece for page in pages for piece in islice(page, 1, None))  # without their declarations
        path = self.stage.home.path / "demo-files" / name
        path.write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n<Xchg>\n{documents}</Xchg>\n', "utf-8")
        Loader(self.stage.home.at(self.stage.moment(self._next, 7)), OPERATOR).load(path)

    def _lists(self, day: date) -> Iterator[Iterator[str]]:
        with self.stage.home.db.read() as connection:
            pairs = run.stored_pairs(connection, day, None)
            assessor = run.assessor_for(connection, self.stage.calendar, day, pairs)
            drafts = run.drafts_for(connection, assessor, day, pairs, set())
        new = [self._penalty(serial, decode_workings(each.workings)) for serial, each in enumerate(drafts, 1)]
        if self.miscalculates:
            new[:3] = [_at_a_wrong_price(each) for each in new[:3]]
        changed, self.changes = self.changes, []
        self.penalties |= {each.reference: each for each in (*new, *changed)}
        yield from self.writer.daily(day, new)
        yield from self.writer.modified(day, changed, self.penalties.values() if changed else ())

    def _penalty(self, serial: int, workings: Workings) -> Penalty:
        pair, terms = workings.pair, workings.charges[-1].terms
        payer, (quantity, cash) = pair.leg(workings.side), workings.base
        charges = tuple(
            Charge(
                each.terms.day,
                each.amount,
                each.terms.security_rate / 100 if each.terms.security_rate and terms.method != Method.MIXE else None,
                round(each.terms.cash_rate / 360, 10) if each.terms.cash_rate else None,
            )
            for each in workings.charges
        )
        return Penalty(
            f"{pair.business_day:%Y%m%d}{serial:07d}", pair.business_day,
            self._party(payer), self._party(pair.leg(other(workings.side))), charges, pair.isin or "",
            quantity, cash if pair.currency else None, pair.isd, terms.currency, workings.type, terms.method,
            payer_delivers=workings.side == "D",
            fail_reason=_reason(payer) if workings.type == PenaltyType.SEFP else None,
            is_nominal=terms.in_percent,
            match_id=pair.match_id,
        )  # fmt: skip

    def _party(self, leg: Leg) -> Party:
        if leg.participant == cast.LINKED_CSD.bic:
            return Party(_OUTSIDER, leg.participant)
        return Party(leg.participant, self.writer.csd, leg.account or "", leg.instruction_id, leg.participant_ref or "")


def _reason(leg: Leg) -> str | None:
    return "PREA" if leg.reason in ("HOLD", "BOTH") else leg.reason


def _at_a_wrong_price(penalty: Penalty) -> Penalty:
    return replace(penalty, charges=tuple(each._replace(amount=each.amount * 11 // 10) for each in penalty.charges))
