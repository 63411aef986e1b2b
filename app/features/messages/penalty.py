"""One side of a penalty for a message: from this CSD's workings, or as another CSD or T2S reported it."""

from decimal import Decimal
from typing import Any

from sqlalchemy import Row

from app.features.messages.report import Calculation, Penalty, Transaction
from app.formats.writers import fin
from app.ledger.closing import ADJUSTMENT
from app.ledger.entries import BY_T2S, decode_details, decode_workings
from app.ledger.notes import reallocated_from
from app.rules import codes, rates
from app.rules.amount import Charge
from app.rules.enums import Method, PenaltyFlag, PenaltyStatus, RevisionReason
from app.rules.money import major
from app.rules.netting import HELD, NETTED, NOT_COLLECTED, Apart
from app.rules.pair import other
from app.rules.penalty import Workings
from app.rules.reported import Details, ReportedDay, ReportedLeg

# MT537's name for each category's rate.
RATE_CODES = {
    "liquid_shares": "LISH", "illiquid_shares": "ILSH", "sme": "GBON", "sovereign_debt": "GOMB",
    "other_debt": "CBON", "sme_debt": "NBON", "other": "OTHR",
}  # fmt: skip
_CATEGORIES = {code: category for category, code in RATE_CODES.items()}
_PART_OF = {Method.SECU.value: "SECU", Method.MIXE.value: "SECU", Method.CASH.value: "CASH"}
_IS_LIQUID = {"liquid_shares": True, "illiquid_shares": False}
_RATE_PLACES = 10


def side_of(row: Row[Any], apart: Apart, *, monthly: bool, shows_prices: bool) -> Penalty:
    is_debit, is_active = row.role == "payer", row.status == PenaltyStatus.ACTIVE
    payer, payee = (row.party, row.counterparty) if is_debit else (row.counterparty, row.party)
    is_adjustment, lacks_data = row.side == ADJUSTMENT, PenaltyFlag.MISSING_DATA in row.flags
    treatment = apart.treatment(payer, payee, row.link, row.currency, row.business_day, is_adjustment, row.flags)
    details = (
        decode_details(row.details) if row.details else Details("NCOM" if lacks_data and not row.amount else "ACTV")
    )
    own = (details.payer if is_debit else details.payee) or ReportedLeg()
    if row.workings:
        workings = decode_workings(row.workings)
        days = [_calculated(each) if is_active else Calculation(each.terms.day) for each in workings.charges]
        transaction: Transaction | None = _own_transaction(workings, is_debit)
    else:
        days = [_reported(each, is_active) for each in details.days] or [Calculation(row.business_day, lacks_data)]
        transaction = _reported_transaction(own, details.leg)
    if monthly:  # it has only some of the details (KDPW XIII.4)
        days, transaction = [Calculation(each.day, each.lacks_data) for each in days], None
    elif not shows_prices:  # the exchange rates go with the prices (ECSDA 5.8)
        days = [each._replace(price=None, exchange_rates=()) for each in days]
    status = details.status if is_active else "REMO"
    is_reallocated = is_active and row.reason == RevisionReason.RALO
    return Penalty(
        # T2S's reference stays the same through a switch, which makes a new penalty here.
        reference=(row.side == BY_T2S and fin.reference(row.origin)) or row.reference,
        is_debit=is_debit,
        type=row.type,
        status=status,
        reason=_reason(row, status),
        note=row.note or ("It no longer arises." if not is_active and row.reason == RevisionReason.UPDT else ""),
        reallocated_from=details.reallocated_from or (reallocated_from(row.stored_note) if is_reallocated else None),
        amount=row.amount,
        method=row.method,
        days=row.days,
        is_netted=treatment == NETTED and not details.not_collected,
        is_held=treatment == HELD or details.insolvency,
        is_for_collection=treatment != NOT_COLLECTED,
        isin=row.isin,
        calculations=days,
        match_id=row.match_id,
        instruction_id=row.instruction or own.servicer_reference or "",
        participant_ref=row.ref or own.owner_reference or "",
        infrastructure_ref=own.infrastructure_reference or "",
        account=row.account or own.account or "",
        transaction=transaction,
    )


def _reason(row: Row[Any], status: str) -> str:
    """The standards allow a removal's codes only for a removed penalty, and NEWP and UPDT only for an active one."""
    if row.reason in (RevisionReason.RALO, "SWIC") or (status, row.reason) == ("NCOM", "NOSU"):
        return str(row.reason)
    if status != "REMO":
        return RevisionReason.NEWP if row.is_new else RevisionReason.UPDT
    return row.reason if row.reason in codes.REPORTED_REMOVAL_REASONS else "OTHR"


def _calculated(charge: Charge) -> Calculation:
    terms = charge.terms
    cash_rate = None
    if terms.cash_rate is not None:  # after the floor, to ten decimals, half up (ECSDA 5.7)
        top, bottom = (terms.daily_cash_rate * 100 * 10**_RATE_PLACES).as_integer_ratio()
        cash_rate = Decimal((2 * top + bottom) // (2 * bottom)).scaleb(-_RATE_PLACES)
    return Calculation(
        terms.day,
        bool(terms.missing),
        terms.cfi,
        terms.category,
        is_liquid=_IS_LIQUID.get(terms.category or ""),
        is_sme=terms.category in ("sme", "sme_debt") or None,
        security_rate=None if terms.security_rate is None else terms.security_rate.scaleb(-2),
        cash_rate=cash_rate,
        amounts=[(_PART_OF.get(terms.method), major(charge.amount, terms.currency))],
        price=terms.price,
        price_currency=None if terms.in_percent else terms.price_currency,
        price_date=terms.price_date,
        exchange_rates=[each for each in (terms.from_rate, terms.to_rate) if each],
    )


def _reported(day: ReportedDay, is_active: bool) -> Calculation:
    """A removed penalty keeps the rates of its earlier report, but not that report's amounts."""
    parts = (("SECU", day.on_securities), ("CASH", day.on_cash)) if is_active else ()
    category = _CATEGORIES.get(day.rate_code or "")
    return Calculation(
        day.day,
        day.lacks_data,
        day.instrument_class,
        category or rates.category_of_class(_class_of(day), bool(day.is_liquid), bool(day.is_sme)),
        day.is_liquid,
        category in ("sme", "sme_debt") or day.is_sme,
        day.security_rate,
        day.cash_rate,
        [(kind, amount) for kind, amount in parts if amount is not None],
        day.price,
        day.price_currency,
    )


def _class_of(day: ReportedDay) -> str:
    given = day.instrument_class or ("OTHR" if day.is_liquid is None else "SHRS")
    return rates.instrument_class(given) if len(given) == 6 else given


def _failing_reason(code: str | None) -> str | None:
    """Of ISO 20022's list. HOLD and FUTU are this product's, and NARR is ISO 15022's."""
    if code in (None, "FUTU"):
        return None
    return "PREA" if code == "HOLD" else code if code in codes.REASONS else "OTHR"


def _own_transaction(workings: Workings, is_debit: bool) -> Transaction:
    pair, (quantity, cash) = workings.pair, workings.base
    leg = pair.leg(workings.side if is_debit else other(workings.side))
    return Transaction(
        leg.transaction_type,
        pair.isd,
        # With no securities to move, the leg that is credited counts as delivering (ECSDA Framework 10.1.1).
        "DELI" if leg.type in ("DVP", "DFP", "DWP", "CPFOD") else "RECE",
        "FREE" if leg.type in codes.FREE_OF_PAYMENT else "APMT",
        quantity,
        workings.charges[-1].terms.in_percent,
        cash,
        pair.currency,
        leg.type in codes.PAYS_CASH,
        leg.entered_at,
        pair.matched_at,
        _failing_reason(leg.reason),
    )


def _reported_transaction(own: ReportedLeg, either: ReportedLeg) -> Transaction | None:
    """A party whose side was not reported gets the terms that both instructions share, from its own side."""
    is_own = own.quantity is not None
    leg = own if is_own else either
    if leg.quantity is None or not (leg.isd and leg.movement and leg.payment):
        return None
    return Transaction(
        leg.transaction_type if leg.transaction_type and leg.transaction_type in codes.TRANSACTION_TYPES else "TRAD",
        leg.isd,
        "DELI" if (leg.movement == "DELI") == is_own else "RECE",
        leg.payment,
        leg.quantity,
        leg.is_nominal,
        leg.cash,
        leg.currency,
        leg.pays_cash == is_own,
        own.entered_at,
        leg.matched_at,
        _failing_reason(own.reason),
    )
