"""What a penalty's page, and a list of penalties, know of their month end."""

from flask import render_template
from sqlalchemy import select

from app.features.billing import nets
from app.ledger.closing import ADJUSTMENT, adjustments, late_revisions
from app.ledger.records import PenaltyRow
from app.ledger.selection import visible_to
from app.ledger.tables import penalties
from app.rules.month import Month
from app.rules.netting import Apart
from app.site import context
from app.site.context import db, scope


def apart_in(month: Month) -> Apart:
    return nets.standing(db(), month, context.now()).terms.apart


def penalty_panel(penalty: PenaltyRow) -> str:
    standing = nets.standing(db(), Month.parse(penalty.month), context.now())
    is_adjustment, p, late = penalty.side == ADJUSTMENT, penalties.c, late_revisions.c
    booked = (
        select(p.reference, p.month, p.currency, adjustments.c.amount)
        .select_from(late_revisions)
        .join(adjustments, adjustments.c.case_id == late.id)
        .join(penalties, p.id == adjustments.c.penalty_id)
        .where(visible_to(scope()), late.business_day == penalty.business_day, late.penalty_id == penalty.id)
    )
    return render_template(
        "billing/panel.html",
        penalty=penalty,
        standing=standing,
        is_adjustment=is_adjustment,
        treatment=standing.terms.apart.treatment(
            penalty.payer,
            penalty.payee,
            penalty.link,
            penalty.currency,
            penalty.business_day,
            is_adjustment,
            penalty.flags,
        ),
        booked=db().execute(booked.order_by(p.id)).all() if standing.run else [],
    )
