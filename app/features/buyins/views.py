"""The list of buy-ins, a case's page, and its forms."""

from collections.abc import Iterator
from dataclasses import replace
from hashlib import sha256
from typing import Any

import msgspec
from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from app import wording
from app.errors import Refusal
from app.features.buyins import actions, cases, exports, register, timeline
from app.features.buyins.cases import BuyIn
from app.features.buyins.forms import StaffForm, StepForm
from app.features.buyins.refresh import BUY_IN_LIST
from app.features.buyins.valuation import Valuer, old_prices
from app.features.fails import failing_pairs, urls
from app.language import tr, trn
from app.ledger.records import PenaltyRow
from app.ledger.reference.queries import instrument_names
from app.rules import buy_in, buy_in_steps, identifiers
from app.rules.buy_in_amounts import has_price
from app.rules.pair import Pair
from app.site import context, params
from app.site.accounts.access import act, allow, may_open
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_table
from app.site.feature import Notice
from app.site.viewpoint import requested_participant

_WITH_FIGURES = ("EXECUTED", "CASH_COMPENSATION")

pages = Blueprint("buyins", __name__)
pages.record_once(
    lambda state: state.app.jinja_env.globals.update(buy_in_statuses=buy_in_steps.STATUSES, buy_in_routes=buy_in.ROUTES)
)


def _view() -> register.View:
    return register.View(db(), scope(), context.calendar(), urls.business_day())


def _requested() -> tuple[register.Filter, str, bool]:
    participant = requested_participant()
    wanted = register.Filter(
        participant,
        params.choice("role", register.ROLES) if participant or scope().is_firm else None,
        params.choice("status", buy_in_steps.STATUSES),
        params.choice("route", buy_in.ROUTES),
        params.choice("attention", register.ATTENTION),
        params.text("q"),
    )
    return wanted, params.choice("sort", register.SORTS) or "due", params.choice("order", ["asc", "desc"]) == "desc"


@pages.get("/buy-ins")
@allow(Permission.READ)
def index() -> str:
    urls.freshen(BUY_IN_LIST)
    (wanted, sort, descending), number, view = _requested(), params.page_number(), _view()
    rows, count = view.page(wanted, sort, descending, number), view.count(wanted)
    everything = register.Filter(wanted.participant)
    return render_template(
        "buyins/list.html",
        **urls.loading_state(BUY_IN_LIST),
        wanted=wanted,
        filtered=wanted != everything,
        sort=sort,
        descending=descending,
        rows=rows,
        count=count,
        page=number,
        more=number * register.PAGE_SIZE < count,
        counts={name: view.count(replace(everything, attention=name)) for name in register.ATTENTION},
        instruments=instrument_names(db(), {row.isin for row in rows}),
        names=context.names(),
        register=register,
    )


@pages.get("/buy-ins.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download(file_format: str) -> Response:
    urls.freshen(BUY_IN_LIST, for_file=True)
    asked, seen = _requested(), (scope(), context.calendar(), urls.business_day())
    return download_table(
        lambda connection: exports.listed_buy_ins(register.View(connection, *seen), *asked), "buy-ins", file_format
    )


@pages.get("/buy-ins/venue-fails")
@allow(Permission.OVERSEE)
def download_venue() -> Response:
    venue = params.param("venue", identifiers.mic) or abort(400, "Name the trading venue by its MIC.")
    day, calendar = params.day() or context.today(), context.calendar()
    return download_table(
        lambda connection: exports.venue_fails(connection, calendar, day, venue),
        f"fails-{venue}-{day}",
        params.choice("format", ["csv", "xlsx", "json"]) or "csv",
    )


def _case_or_404(connection: Connection) -> BuyIn:
    asked = (*urls.requested_pair(), params.day("isd"))
    return cases.find(connection, scope(), context.calendar(), urls.business_day(), *asked) or abort(404)


def _case_page(case: BuyIn, **posted: Any) -> str:
    """`posted` may hold the form that was sent, with its step and its refusal or preview."""
    is_actor, why_not = actions.is_responsible(db(), scope(), case), actions.why_no_step(db(), case)
    endpoint = "buyins.notify" if scope().is_firm else "buyins.record"
    forms: dict[str, StepForm | StaffForm] = {}
    if is_actor and not why_not and may_open(endpoint):
        defaults = {"quantity": format(case.outstanding, "f"), "payment_day": str(case.day)}
        forms = {kind: StepForm(None, prefix=kind, data=defaults) for kind in buy_in_steps.allowed(case.steps)}
    if may_open("buyins.record") and (case.steps or not case.is_closed):
        kind = "WITHDRAWN" if case.steps else "CONTRACTUAL"
        forms[kind] = StaffForm(None, prefix=kind)
    if posted.get("step") in forms and "form" in posted:
        forms[posted["step"]] = posted["form"]
    valuer = Valuer(db(), case)
    for kind, form in forms.items():
        if isinstance(form, StepForm):
            form.describe(kind, valuer)
    return render_template(
        "buyins/case.html",
        **{"step": None, "refusal": None, "preview": None} | posted,
        case=case,
        pair=case.pair,
        forms=forms,
        action=urls.pair_url(endpoint, case.pair, isd=case.pair.isd),
        is_actor=is_actor,
        why_not=why_not,
        has_vanished=failing_pairs.has_vanished(db(), case.calendar, case.current),
        milestones=timeline.milestones(case),
        warning=timeline.warning(case),
        valuer=valuer,
        has_price=has_price(case.pair),
        shows_prices=context.shows_prices(),
        instrument=instrument_names(db(), [case.pair.isin]).get(case.pair.isin or ""),
        title_of=actions.title,
        old_prices=old_prices,
        fingerprint=_fingerprint,
        rules=buy_in,
        notifications=buy_in_steps.NOTIFICATIONS,
    )


@pages.get("/buy-ins/pair")
@allow(Permission.READ)
def show() -> str:
    return _case_page(_case_or_404(db()))


def _post(*kinds: str) -> ResponseReturnValue:
    seen, kind = _case_or_404(db()), request.form.get("step", "")
    if kind not in kinds:
        abort(400, tr("The step must be one of: {choices}.", choices=", ".join(kinds)))
    form = (StepForm if kind in buy_in_steps.NOTIFICATIONS else StaffForm)(prefix=kind)
    if not form.validate():
        return _case_page(seen, step=kind, form=form), 422
    try:
        if isinstance(form, StepForm) and kind in _WITH_FIGURES:
            _require_unchanged(seen)
            draft = actions.draft(db(), act(), scope(), seen, form.notification(kind))
            if not _is_confirmed(draft):
                return _case_page(seen, step=kind, form=form, preview=draft)
        with context.write() as connection:
            step = _apply(connection, kind, form)
    except Refusal as refusal:
        return _case_page(seen, step=kind, form=form, refusal=str(refusal)), 409
    flash(_done(step), "good")
    return redirect(urls.pair_url(".show", seen.pair, isd=seen.pair.isd))


def _fingerprint(step: buy_in_steps.Step) -> str:
    return sha256(msgspec.json.encode((step.purchase, step.compensation, step.payment_day))).hexdigest()[:20]


def _is_confirmed(step: buy_in_steps.Step) -> bool:
    """Whether the user has been shown exactly these figures, and has agreed to them."""
    return request.form.get("confirmed") == _fingerprint(step)


def _done(step: buy_in_steps.Step) -> str:
    if not (sums := step.purchase or step.compensation):
        return tr("{step}. Both sides can see it now.", step=actions.title(step))
    return tr(
        "{step}, for a quantity of {quantity}: the failing party owes {amount}. Both sides can see it now.",
        step=actions.title(step),
        quantity=wording.number(sums.quantity),
        amount=wording.money(sums.total, sums.currency),
    )


def _require_unchanged(case: BuyIn) -> None:
    """A colleague's step would otherwise lead to buying the same part twice, or withdrawing two steps."""
    if request.form.get("seen", str(len(case.log))) != str(len(case.log)):
        raise Refusal(tr("The case changed after you opened it. Check its steps before you try again."))


def _apply(connection: Connection, kind: str, form: StepForm | StaffForm) -> buy_in_steps.Step:
    case = _case_or_404(connection)
    _require_unchanged(case)
    if isinstance(form, StepForm):
        step = actions.notify_step(connection, act(), scope(), case, form.notification(kind))
        if kind in _WITH_FIGURES and not _is_confirmed(step):
            raise Refusal(tr("The CSD's prices or rates changed a moment ago. Check the figures again."))
        return step
    if kind == "WITHDRAWN":
        return actions.withdraw_last(connection, act(), case, form.note.data)
    return actions.record_contractual(connection, act(), case, form.note.data, form.extension_ends.value)


@pages.post("/buy-ins/pair/notify")
@allow(Permission.ACT_FOR_FIRM)
def notify() -> ResponseReturnValue:
    return _post(*buy_in_steps.NOTIFICATIONS)


@pages.post("/buy-ins/pair/record")
@allow(Permission.OPERATE)
def record() -> ResponseReturnValue:
    return _post("CONTRACTUAL", "WITHDRAWN", *buy_in_steps.NOTIFICATIONS)


def notices() -> Iterator[Notice]:
    view = _view()
    if overdue := view.count(register.Filter(attention="overdue")):
        text = trn("{count} buy-in with an overdue step", "{count} buy-ins with an overdue step", overdue)
        is_ours = not scope().is_firm or view.count(register.Filter(role="act", attention="overdue")) > 0
        yield Notice(text, url_for("buyins.index", attention="overdue"), urgent=is_ours)
    # Indicative dates bind nobody, so they stay on the list of buy-ins.
    if soon := view.count(register.Filter(attention="binding")):
        text = trn("{count} fail near a buy-in deadline", "{count} fails near a buy-in deadline", soon)
        yield Notice(text, url_for("buyins.index", attention="binding"))


def panel(about: Pair | PenaltyRow) -> str:
    """For the page of a pair, or of one of its penalties."""
    case = cases.find(db(), scope(), context.calendar(), urls.business_day(), about.sss, about.match_id)
    return render_template("buyins/panel.html", case=case) if case and (case.steps or not case.is_closed) else ""
