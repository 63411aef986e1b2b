"""One penalty's page."""

from flask import render_template

from app.features.penalties import detail, slots
from app.features.penalties.explain import explain
from app.features.penalties.filters import penalty_or_404
from app.features.penalties.reported import explain_reported
from app.ledger.entries import BY_T2S, decode_details, decode_workings
from app.ledger.published import published_up_to
from app.ledger.reference.queries import instrument_names
from app.rules.enums import PenaltyType
from app.rules.netting import OUTSIDE
from app.rules.pair import Leg, other
from app.rules.reported import ReportedLeg
from app.site import context, params
from app.site.context import db, scope
from app.site.formatting import firm


def render(reference: str) -> str:
    penalty = penalty_or_404(reference)
    history = detail.history(db(), scope(), penalty.id)
    number = params.choice("revision", [str(each.number) for each in history])
    revision = history[int(number) - 1 if number else -1]
    workings = decode_workings(revision.workings) if revision.workings else None
    legs: tuple[Leg | ReportedLeg | None, ...]
    legs = (workings.pair.leg(workings.side), workings.pair.leg(other(workings.side))) if workings else (None, None)
    pair, shows_prices = workings.pair if workings else None, context.shows_prices()
    explanation = workings and explain(workings, firm, show_prices=shows_prices)
    if reported := decode_details(revision.details) if revision.details else None:
        legs, names = (reported.payer, reported.payee), (firm(penalty.payer), firm(penalty.payee))
        explanation = explain_reported(reported, penalty.type, revision, *names, show_prices=shows_prices)
    return render_template(
        "penalties/penalty.html",
        penalty=penalty,
        published=published_up_to(db()),
        revision=revision,
        history=history,
        payer=detail.party(scope(), penalty, revision, "payer", legs[0]),
        payee=detail.party(scope(), penalty, revision, "payee", legs[1]),
        pair=pair,
        cut_off=pair
        and context.calendar().cut_off(
            pair.business_day if penalty.type == PenaltyType.SEFP else pair.isd, pair.currency, pair.cut_off
        ),
        explanation=explanation,
        reported=reported,
        by_t2s=penalty.side == BY_T2S,
        outside=OUTSIDE,
        shows_prices=shows_prices,
        instrument=instrument_names(db(), [revision.isin]).get(revision.isin or ""),
        siblings=detail.penalties_with(db(), scope(), penalty),
        panels=slots.PENALTY_PANELS.html(penalty),
        under_appeal=slots.disputed([penalty.id]),
    )
