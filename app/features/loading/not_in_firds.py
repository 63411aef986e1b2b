"""The instruments that are charged although FIRDS lacks them, until staff say whether they are in scope."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from flask import Blueprint, render_template, url_for
from sqlalchemy import Connection, select

from app import wording
from app.ledger.reference import esma
from app.ledger.reference.queries import instrument_names, instrument_series
from app.ledger.reference.tables import firds_parts, instruments, listings
from app.rules import registers
from app.rules.book import Series
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db
from app.site.feature import Notice

pages = Blueprint("not_in_firds", __name__)
PAGE_SIZE = 50


class Lacked(NamedTuple):
    isin: str
    cfi: str


def still_charged(connection: Connection, today: date) -> list[Lacked]:
    """By ESMA's latest word, even if that applies only from the next business day."""
    if connection.scalar(select(firds_parts.c.load_id).limit(1)) is None:
        return []
    i = instruments.c
    was_absent = select(listings.c.isin).where(listings.c.isin == i.isin, listings.c.mic == registers.NO_VENUE).exists()
    own = Series(connection.execute(select(i.isin, i.valid_from, i.scope_unstated).where(was_absent)).all())
    unstated = [
        isin
        for isin in connection.scalars(select(i.isin).where(i.scope_unstated, was_absent).distinct())
        if own.value(isin, date.max)
    ]
    described, found = Series(instrument_series(connection, unstated)), []
    for isin, said in sorted(esma.statements(connection, "listings", unstated).items()):
        day = max(today, *(each.valid_from for each in said))
        if registers.lacks(said, day) and (instrument := described.value(isin, day)) and instrument.penalised:
            found.append(Lacked(isin, instrument.cfi))
    return found


def notices() -> Iterator[Notice]:
    if not context.scope().is_firm and (found := still_charged(db(), context.today())):
        text = f"Not in FIRDS, but still charged: {wording.count(len(found), 'instrument')}"
        yield Notice(text, url_for("not_in_firds.index"))


@pages.get("/not-in-firds")
@allow(Permission.OVERSEE)
def index() -> str:
    found, page = still_charged(db(), context.today()), params.page_number()
    rows = found[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]
    return render_template(
        "loading/not_in_firds.html",
        rows=rows,
        names=instrument_names(db(), [row.isin for row in rows]),
        page=page,
        more=len(found) > page * PAGE_SIZE,
    )
