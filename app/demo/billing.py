"""Closes and pays each month when its days have come. One firm pays late, and one month is corrected afterwards."""

import io
from datetime import date
from decimal import Decimal

from sqlalchemy import select

from app.demo import cast
from app.demo.stage import ADMIN, SECOND_STAFF, STAFF, Stage
from app.features.billing import adjusting, cash, files, payments
from app.features.billing.checklist import checklist
from app.features.billing.close import close_month
from app.features.billing.exports import months_between
from app.formats.readers.grid import Hints
from app.ledger.closing import closed_months
from app.ledger.differences import open_differences
from app.ledger.reference.tables import prices
from app.ledger.tables import penalties
from app.rules.enums import PenaltyStatus
from app.rules.money import major
from app.rules.month import Month
from app.rules.payout import COLLECT
from app.rules.timetable import timetable
from app.site.brand.logo import set_logo
from app.storage.scope import EVERYONE


def tell(stage: Stage, day: date) -> None:
    months = list(months_between(stage.first, stage.last))
    closable = [month for month in months if timetable(month, stage.calendar).adjustments < stage.last]
    payable = [month for month in closable if timetable(month, stage.calendar).payment <= stage.last]
    with stage.home.db.read() as connection:
        closed = closed_months(connection)
    for month in closable:
        dates = timetable(month, stage.calendar)
        if month not in closed and dates.adjustments < day:
            if month == months[0]:
                _set_logo(stage)
            _close(stage, month, stage.calendar.shift(dates.adjustments, 1))
        if month in payable and dates.payment <= day:
            _pay(stage, month, dates.payment, still_late=month == payable[-1], pays_late=month in payable[-3:-2])
    if day == stage.calendar.shift(stage.last, -1) and closed:
        _correct_prices(stage, max(closed))


def _set_logo(stage: Stage) -> None:
    from PIL import Image, ImageDraw

    image, file = Image.new("RGBA", (240, 240)), io.BytesIO()
    draw = ImageDraw.Draw(image)
    draw.polygon([(120, 10), (235, 80), (5, 80)], "#342b64")
    for left in (28, 103, 178):
        draw.rectangle((left, 94, left + 34, 194), "#4a3d8f")
    draw.rectangle((5, 208, 235, 232), "#342b64")
    image.save(file, "PNG")
    with stage.home.db.write() as connection:
        set_logo(connection, stage.act(ADMIN, stage.first), file.getvalue())


def _close(stage: Stage, month: Month, day: date) -> None:
    act = stage.act(SECOND_STAFF, day)
    with stage.home.db.write() as connection:
        blocked = checklist(connection, month, act.at).blockers
        close_month(connection, act, month, "What is still open will be booked as an adjustment" if blocked else None)


def _pay(stage: Stage, month: Month, day: date, *, still_late: bool, pays_late: bool) -> None:
    with stage.home.db.read() as connection:
        found = payments.of_month(connection, EVERYONE, month)
    owed = [each for each in found if each.direction == COLLECT]
    if not owed or any(each.state != payments.OPEN for each in found):
        return
    largest = max(owed, key=lambda each: (each.participant == cast.OFFENDER.bic, each.amount))
    late = [largest] if still_late or pays_late else []
    rows = [
        {"participant": each.participant, "currency": each.currency, "amount": major(each.amount, each.currency)}
        | {"reference": each.reference, "value_date": day}
        for each in owed
        if each not in late
    ]
    path = stage.write(f"collections-{month}.csv", rows)
    table = files.read(path, path.name, (files.COLLECTIONS,), Hints())
    with stage.home.db.write() as connection:
        files.load_collections(connection, stage.act(STAFF, day, 12, 10), month, table)
        cash.distribute(connection, stage.act(SECOND_STAFF, day, 12, 30), month)
        if pays_late:
            later = stage.calendar.shift(day, 2)
            cash.collect(connection, stage.act(STAFF, later), month, [largest.reference])
            cash.distribute(connection, stage.act(SECOND_STAFF, later, 11), month)


def _correct_prices(stage: Stage, month: Month) -> None:
    """The vendor corrects some prices of a closed month. Staff have booked one difference so far."""
    p = penalties.c
    query = (
        select(prices.c.date, prices.c.isin, prices.c.price, prices.c.currency)
        .join(penalties, (p.isin == prices.c.isin) & (p.business_day == prices.c.date))
        .where(p.month == str(month), p.payer == cast.ALDER.bic, p.link == "", p.status == PenaltyStatus.ACTIVE)
    )
    with stage.home.db.read() as connection:
        found = dict.fromkeys(connection.execute(query.order_by(p.amount.desc(), p.id).limit(3)))
    if not found:
        return
    rows = [row._asdict() | {"price": Decimal(row.price) * Decimal("0.9")} for row in found]
    stage.load(f"prices-{month}-corrected-late.csv", rows, stage.moment(stage.last, 9, 40))
    with stage.home.db.write() as connection:
        if cases := [each.row.case_id for each in open_differences(connection, month)]:
            act = stage.act(SECOND_STAFF, stage.last, 9, 50)
            adjusting.adjust(connection, act, month, "The price vendor corrected its closing price.", cases[:1])
