"""Data without which a day cannot be charged."""

from typing import NamedTuple, Self

from app.rules.enums import StoredCode


class MissingKind(StoredCode):
    """The values read like English, but are codes: a change to one would revise every penalty that stores it."""

    INSTRUMENT = "instrument"
    PRICE = "price of"
    CASH_RATE = "cash rate for"
    EXCHANGE_RATE = "exchange rate for"


class Missing(NamedTuple):
    kind: MissingKind
    key: str  # an ISIN or a currency

    @property
    def code(self) -> str:
        """As workings and exceptions store it, and as the API gives it."""
        return f"{self.kind} {self.key}"

    @classmethod
    def of(cls, code: str) -> Self:
        kind, _, key = code.rpartition(" ")
        return cls(MissingKind(kind), key)

    @property
    def isin(self) -> str | None:
        return self.key if self.kind in (MissingKind.INSTRUMENT, MissingKind.PRICE) else None
