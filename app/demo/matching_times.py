"""When the demo's trades are made and instructed, so that its readiness for T+1 looks like a real market's."""

from collections.abc import Sequence
from datetime import date
from random import Random

from app.demo.cast import Firm

# Weights of the settlement cycles T+0 to T+3, and of the hours of a day.
_CYCLES_OF_TRADES, _CYCLES_OF_FINANCING = (1, 7, 89, 3), (38, 42, 18, 2)
_ON_TRADE_DATE = {9: 3, 10: 5, 11: 6, 12: 6, 13: 6, 14: 8, 15: 11, 16: 16, 17: 20, 18: 11, 19: 5, 20: 3}
_AFTER_IT = {7: 8, 8: 17, 9: 19, 10: 13, 11: 8, 12: 5, 13: 5, 14: 5, 15: 5, 16: 6, 17: 6, 18: 3}
_ON_ISD = {7: 10, 8: 22, 9: 22, 10: 17, 11: 13, 12: 8, 13: 5, 14: 3}  # before every cut-off
_FROM_THE_CCP = {17: 2, 18: 6, 19: 2}


class MatchingTimes:
    """It draws from a generator of its own, so it changes no fail and no penalty."""

    def __init__(self, seed: int) -> None:
        self._random = Random(seed)
        self._first: date | None = None

    def _moment(self, day: date, hours: dict[int, int]) -> str:
        [hour] = self._random.choices(list(hours), list(hours.values()))
        return f"{day}T{hour:02d}:{self._random.randrange(60):02d}:{self._random.randrange(60):02d}"

    def of_trade(
        self, past: Sequence[date], firms: Sequence[Firm], transaction: str, *, cleared: bool, fails: bool
    ) -> tuple[date, list[str]]:
        """The trade date, and when each firm instructs. The trade is due on `past[0]`, and matches in time."""
        self._first = self._first or past[0]
        if cleared:
            return past[2], [self._moment(past[2], _FROM_THE_CCP)] * 2
        weights = _CYCLES_OF_TRADES if transaction == "TRAD" else _CYCLES_OF_FINANCING
        # Less time to find the securities: a trade that fails is a little likelier to have a short cycle.
        [cycle] = self._random.choices(
            range(4), [each * (1.4 if fails and n < 2 else 1) for n, each in enumerate(weights)]
        )
        slowness = max(0.6, 1 - (past[0] - self._first).days / 1000)  # firms automate as T+1 comes nearer
        return past[cycle], [self._instructed(past, cycle, 0.15 * slowness * firm.carelessness**0.6) for firm in firms]

    def _instructed(self, past: Sequence[date], cycle: int, chance_of_delay: float) -> str:
        delay = 0
        while delay < cycle and self._random.random() < min(chance_of_delay, 0.7):
            delay += 1
        return self._moment(past[cycle - delay], _ON_ISD if delay == cycle else _AFTER_IT if delay else _ON_TRADE_DATE)
