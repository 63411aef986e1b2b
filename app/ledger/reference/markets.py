"""Checks places of trade against the ISO 10383 list, once it is loaded."""

from collections.abc import Collection
from datetime import date

from sqlalchemy import Connection, select

from app.ledger.reference.tables import markets
from app.wording import first_few


def doubts(connection: Connection, mics: Collection[str], day: date, what: str) -> list[str]:
    """A mistyped MIC silently loses the SME rate, so it is worth a word; the list may be old, so not a refusal."""
    expiry = dict(connection.execute(select(markets.c.mic, markets.c.expiry_date)).all()) if mics else {}
    unknown = sorted(set(mics) - set(expiry)) if expiry else []
    expired = sorted(mic for mic in mics if (expiry.get(mic) or date.max) < day)
    return [
        f"{what} {cause}: {first_few(found)}"
        for found, cause in ((unknown, "not in the list of MICs"), (expired, "expired, by the list of MICs"))
        if found
    ]
