"""The rulings that differ between releases. A day stays under the edition that calculated it, so none is dropped."""

from typing import NamedTuple

from app.rules.codes import ON_HOLD, OWN_HOLDS, PENALTY_ISIN


class Edition(NamedTuple):
    number: int  # as it is stored
    holds: tuple[str, ...]  # the reasons that put a leg on hold
    always_charged: tuple[str, ...]  # transaction types that `exempt_transaction_types` cannot spare
    exempt_isins: tuple[str, ...]
    stale_rate_after: int | None  # days; an older exchange rate is flagged


# Release 0.1.0, after KDPW's account of the ECSDA framework.
FIRST = Edition(1, OWN_HOLDS, always_charged=("REAL",), exempt_isins=(), stale_rate_after=None)
# The ECSDA framework of September 2024, sections 3.1, 3.2 and 4.2.
CURRENT = Edition(2, ON_HOLD, always_charged=(), exempt_isins=(PENALTY_ISIN,), stale_rate_after=7)

EDITIONS = {edition.number: edition for edition in (FIRST, CURRENT)}
