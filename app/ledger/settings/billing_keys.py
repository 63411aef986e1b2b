"""The keys of [billing] in `csd.toml`."""

from decimal import Decimal
from typing import Any

from app.ledger.settings.setting_types import Reader, Section, local_time, number, text, whole_number
from app.rules import identifiers
from app.rules.money import is_currency

LARGEST_COST = 10**9


def _cost(value: Any) -> Decimal:
    if (amount := number(value)) > LARGEST_COST:
        raise ValueError(f"must be at most {LARGEST_COST:,}")
    return amount


class _Accounts(Section):
    def __contains__(self, key: object) -> bool:
        return is_currency(str(key))

    def __missing__(self, _currency: str) -> Reader:
        return text()


class _Costs(Section):
    """The CSD names its own items."""

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and 0 < len(key.strip()) <= 140 and key.isprintable()

    def __missing__(self, _item: str) -> Reader:
        return _cost


# The keys that the open tables hold are what a mistyped one is compared with.
_KEYS: dict[str, Any] = {
    "address": text(),
    "contact": text(),
    "fund_by": local_time,
    "accounts": _Accounts(EUR=text()),
    "securities_account": text(),
    "costs": _Costs(Operations=_cost),
    "cost_currency": text(identifiers.currency),
    "cost_shared_equally": whole_number(0, 100),
}
KEYS = Section(_KEYS)
