"""Simulates the demo's settlement, day by day, as the rows of input files."""

from dataclasses import dataclass
from datetime import date
from itertools import accumulate
from random import Random
from typing import Any

from app.demo import stubborn
from app.demo.cast import CCP, FIRMS, LINKED_CSD, Firm, Security, securities
from app.demo.matching_times import MatchingTimes
from app.rules.calendar import Calendar
from app.rules.codes import OPPOSITE
from app.rules.enums import InstructionStatus

Row = dict[str, Any]
PAIRS_A_DAY = 220
_FAILS = 0.032  # the chance that a usual firm's new delivery fails
_TYPES = (("DVP", 84), ("DFP", 12), ("DWP", 2), ("DPFOD", 2))
_TRANSACTIONS = (("TRAD", 86), ("REPU", 4), ("SECL", 3), ("COLI", 3), ("BSBK", 1), ("PORT", 2), ("CORP", 1))


def cents(hundredths: int) -> str:
    return f"{hundredths // 100}.{hundredths % 100:02d}"


@dataclass
class Trade:
    shared: Row
    legs: tuple[Row, Row]
    quantity: int
    amount: int  # hundredths
    days_left: int  # until it settles or is cancelled
    reasons: tuple[str, str] = ("", "")


class Market:
    def __init__(self, calendar: Calendar, seed: int = 2018, last: date | None = None) -> None:
        """With the `last` day that will be simulated, the fails of `stubborn` are added to the days before it."""
        self.last = last
        self.calendar, self.random = calendar, Random(seed)
        self.securities, self._times = securities(self.random), MatchingTimes(seed)
        self.prices = {each.isin: each.first_price for each in self.securities}
        self.euro_rates = {"PLN": 42_800, "USD": 10_900}  # ten-thousandths
        self.open: list[Trade] = []
        self._count = 0
        self._trade_prices: dict[str, int] = {}
        self._firm_weights = list(accumulate(firm.size for firm in FIRMS))
        self._security_weights = list(accumulate(6 if each.liquid else 1 for each in self.securities))

    def price_rows(self, day: date) -> list[Row]:
        """Moves the market by a day. Thinly traded instruments have no price on some days."""
        rows = []
        for each in self.securities:
            step = self.random.gauss(0, 0.001 if each.in_percent else 0.012)
            self.prices[each.isin] = max(50, round(self.prices[each.isin] * (1 + step)))
            if not each.cfi.startswith("DY") and (each.liquid or not self._count or self.random.random() < 0.93):
                rows.append(
                    {
                        "date": day,
                        "isin": each.isin,
                        "price": cents(self.prices[each.isin]),
                        "currency": each.currency,
                    }
                )
        return rows

    def euro_rate_row(self, day: date) -> Row:
        for currency, rate in self.euro_rates.items():
            self.euro_rates[currency] = round(rate * (1 + self.random.gauss(0, 0.002)))
        return {"Date": day} | {code: f"{rate // 10_000}.{rate % 10_000:04d}" for code, rate in self.euro_rates.items()}

    def instruction_rows(self, day: date) -> list[Row]:
        busy = 1.35 if day.month % 3 == 0 and 15 <= day.day <= 21 else 1  # derivatives expire
        count = round(PAIRS_A_DAY * busy * self.random.uniform(0.85, 1.15))
        past = [self.calendar.shift(day, -n) if n else day for n in range(6)]
        trades = self.open + [self._new_trade(past, busy) for _ in range(count)]
        self.open = [trade for trade in trades if trade.days_left]
        rows = [row for trade in trades for row in self._rows(trade, day)] + self._unmatched(past)
        return rows + self._stubborn(day)

    def _stubborn(self, day: date) -> list[Row]:
        if self.last is None or day < self.calendar.shift(self.last, -stubborn.AGE):
            return []
        self._trade_prices = self._trade_prices or dict(self.prices)
        return stubborn.rows(self.calendar, day, self.last, self.securities, self._trade_prices)

    def _firm(self) -> Firm:
        return self.random.choices(FIRMS, cum_weights=self._firm_weights)[0]

    def _pick(self, weighted: tuple[tuple[str, int], ...]) -> str:
        return self.random.choices([name for name, _ in weighted], [weight for _, weight in weighted])[0]

    def _time(self, day: date, first_hour: int, last_hour: int) -> str:
        second = self.random.randrange(first_hour * 3600, last_hour * 3600)
        return f"{day}T{second // 3600:02d}:{second // 60 % 60:02d}:{second % 60:02d}"

    def _size(self, security: Security, currency: str) -> tuple[int, int]:
        value = (
            self.random.lognormvariate(12.6, 1.1)
            * (8 if security.in_percent else 1)
            / (1 if security.currency == "PLN" else 4)
        )
        price = self.prices[security.isin]
        quantity = (
            max(1, round(value / 10_000)) * 10_000 if security.in_percent else max(1, round(value * 10 / price)) * 10
        )
        hundredths = quantity * price // (100 if security.in_percent else 1)
        rates = self.euro_rates | {"EUR": 10_000}
        return quantity, hundredths * rates[currency] // rates[security.currency]

    def _new_trade(self, past: list[date], stress: float) -> Trade:
        random, self._count = self.random, self._count + 1
        security = random.choices(self.securities, cum_weights=self._security_weights)[0]
        kind, transaction = self._pick(_TYPES), self._pick(_TRANSACTIONS)
        on_venue = kind == "DVP" and transaction == "TRAD" and random.random() < 0.6
        cleared = on_venue and security.liquid and random.random() < 0.5
        firms = [self._firm(), CCP if cleared else self._firm()]
        while firms[0] is firms[1]:
            firms[1] = self._firm()
        random.shuffle(firms)
        currency = "PLN" if security.currency == "PLN" else "EUR"
        quantity, amount = self._size(security, currency)

        late_side = random.randrange(2)
        days_late = (
            random.choice((1, 1, 1, 2, 3))
            if not cleared and random.random() < 0.006 * firms[late_side].carelessness
            else 0
        )
        trade_date = past[days_late + 2]
        entered = [self._time(trade_date, 9, 18)] * 2 if cleared else [self._time(trade_date, 9, 18) for _ in firms]
        if days_late:
            entered[late_side] = self._time(past[0], 8, 15)
        shared = {
            "match_id": f"M{self._count:07d}",
            "transaction_type": transaction,
            "isin": "" if kind == "DPFOD" else security.isin,
            "trade_date": trade_date,
            "isd": past[days_late],
            "currency": "" if kind == "DFP" else currency,
            "matched_at": max(entered),
            "already_matched": "Y" * cleared,
            "cross_csd": "Y" * (LINKED_CSD in firms),
            "place_of_trade": security.market * on_venue,
            "place_of_clearing": CCP.bic * cleared,
            "closing_date": self.calendar.shift(past[0], random.choice((5, 20, 45)))
            if transaction in ("REPU", "SECL", "BSBK")
            else "",
        }
        legs = [
            {
                "instruction_id": f"I{self._count:07d}{suffix}",
                "participant": firm.bic,
                "account": (account := random.choice(firm.accounts)),
                "account_type": {"HOUSE": "OWN", "CLIENT-01": "OMNIBUS"}.get(account[5:], "INDIVIDUAL"),
                "participant_ref": f"{firm.bic[:4]}/{random.randrange(10**7):07d}",
                "type": leg_type,
                "entered_at": moment,
            }
            for firm, leg_type, moment, suffix in zip(firms, (kind, OPPOSITE[kind]), entered, "DR", strict=True)
        ]
        trade = Trade(shared, (legs[0], legs[1]), 0 if kind == "DPFOD" else quantity, amount, 0)
        self._maybe_fail(trade, firms, stress * (0.8 if security.liquid else 1.3))
        if not days_late:
            traded, entered = self._times.of_trade(past, firms, transaction, cleared=cleared, fails=trade.days_left > 0)
            shared |= {"trade_date": traded, "matched_at": max(entered)}
            legs[0]["entered_at"], legs[1]["entered_at"] = entered
        return trade

    def _maybe_fail(self, trade: Trade, firms: list[Firm], stress: float) -> None:
        random, kind = self.random, trade.legs[0]["type"]
        if random.random() < _FAILS * 0.72 * firms[0].carelessness * stress:
            short = ("MONY", "CMON") if kind == "DPFOD" else ("LACK", "CLAC")
            trade.reasons = random.choices((short, ("HOLD", "PRCY"), ("BOTH", "BOTH"), ("LINK", "")), (76, 17, 3, 4))[0]
        elif random.random() < _FAILS * 0.16 * firms[1].carelessness:
            trade.reasons = ("CMON", "MONY") if kind == "DVP" and random.random() < 0.6 else ("PRCY", "HOLD")
        else:
            return
        trade.days_left = random.choices((1, 2, 3, 5, 9, 16), (62, 19, 9, 5, 3, 2))[0]

    def _rows(self, trade: Trade, day: date) -> list[Row]:
        free = not trade.shared["currency"]
        state = {
            "business_day": day,
            "quantity": trade.quantity,
            "amount": "" if free else cents(trade.amount),
        }
        if not trade.days_left:
            state["status"] = (
                InstructionStatus.CANCELLED
                if any(trade.reasons) and self.random.random() < 0.06
                else InstructionStatus.SETTLED
            )
            return [trade.shared | leg | state for leg in trade.legs]
        trade.days_left -= 1
        state["status"] = InstructionStatus.PENDING
        if trade.reasons[0] == "LACK" and trade.quantity >= 100 and self.random.random() < 0.15:
            part = trade.quantity * self.random.randint(2, 7) // 10
            paid = trade.amount * part // trade.quantity
            state |= {"settled_quantity": part, "settled_amount": "" if free else cents(paid)}
            trade.quantity, trade.amount = trade.quantity - part, trade.amount - paid
        return [
            trade.shared | leg | state | {"reason": reason}
            for leg, reason in zip(trade.legs, trade.reasons, strict=True)
        ]

    def _unmatched(self, past: list[date]) -> list[Row]:
        rows = []
        for _ in range(self.random.randint(8, 14)):
            trade = self._new_trade(past, 0)
            trade.days_left, trade.reasons = 1, ("", "")
            row = self._rows(trade, past[0])[self.random.randrange(2)]
            rows.append(row | {"match_id": "", "matched_at": "", "already_matched": "", "place_of_clearing": ""})
        return rows
