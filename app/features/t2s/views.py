"""The staff's list of requests, the form for a new one, and what other pages show of them."""

from collections import Counter
from collections.abc import Iterator

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from app import wording
from app.errors import Refusal
from app.features.appeals.records import AppealRow
from app.features.appeals.reminders import is_near
from app.features.t2s import answers, asking, deadlines, outside, queries, steps, terms
from app.features.t2s.forms import RequestForm
from app.features.t2s.queries import RequestFilter, r
from app.features.t2s.records import RequestRow
from app.features.t2s.steps import Step
from app.features.t2s.terms import Kind
from app.language import label
from app.ledger.records import PenaltyRow
from app.phrases import requests as say
from app.site import batches, context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.approvals.proposing import preview_or_propose
from app.site.batches import Batch, Noun
from app.site.context import db, scope
from app.site.downloads import download_table
from app.site.feature import Notice
from app.site.forms import posted_text
from app.storage.bulk import chunks

pages = Blueprint("requests", __name__)
pages.record_once(lambda state: state.app.jinja_env.globals.update(request_terms=terms))
PAGE_SIZE = 100

_DONE = {
    Step.SEND: "marked as sent",
    Step.REFUSE: "recorded as refused",
    Step.WITHDRAW: "withdrawn",
    Step.UNDO: "taken back a step",
}


def notices() -> Iterator[Notice]:
    if scope().is_firm:
        return
    calendar = context.calendar()
    for each in queries.waiting(db()):
        urgent = is_near(deadlines.due(each.month, each.state, calendar), calendar, context.now())
        url = url_for("requests.index", state=each.state, addressee=each.addressee, month=each.month)
        yield Notice(deadlines.in_words(db(), calendar, each), url, urgent)
    if context.settings().platform and (twice := outside.not_yet_asked(db())):
        penalties = wording.count(len(twice), "penalty", "penalties")
        yield Notice(f"Ask T2S to remove {penalties} of pairs that settle outside it", url_for("requests.index"))


def passed_on() -> dict[int, str]:
    found: dict[int, str] = {}
    for appeal_id, addressee in queries.open_appeals(db()):
        if addressee == terms.T2S or appeal_id not in found:
            found[appeal_id] = label("Passed to T2S") if addressee == terms.T2S else label("Passed to a linked CSD")
    return found


def appeal_panel(appeal: AppealRow) -> str:
    rows = queries.of_appeal(db(), appeal.id)
    return render_template("t2s/panel.html", rows=rows, penalty=None, addressee=None) if rows else ""


def penalty_panel(penalty: PenaltyRow) -> str:
    if scope().is_firm or not (addressee := asking.addressee_of(penalty)):
        return ""
    rows = queries.of_penalties(db(), [penalty.id])
    return render_template("t2s/panel.html", rows=rows, penalty=penalty, addressee=addressee)


def _requested() -> RequestFilter:
    state, month = params.choice("state", ["ALL", "UNANSWERED", *terms.STATES]) or "UNANSWERED", params.month()
    return RequestFilter(
        state=None if state == "ALL" else state,
        kind=params.choice("kind", terms.KINDS),
        addressee=params.text("addressee"),
        days=(month.first, month.last) if month else None,
        q=params.text("q"),
    )


def _list(problem: str | None = None) -> str:
    wanted, page = _requested(), params.page_number()
    sort, descending = (
        params.choice("sort", queries.SORTS) or "number",
        params.choice("order", ["asc", "desc"]) == "desc",
    )
    key = queries.sort_key(db(), sort)
    query = queries.search(*wanted.conditions()).order_by(key.desc() if descending else key, r.id)
    count, amounts, newest = queries.totals(db(), wanted)
    return render_template(
        "t2s/requests.html",
        wanted=wanted,
        rows=RequestRow.fetch_all(db(), query.offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE)),
        count=count,
        amounts=amounts,
        newest=newest,
        sort=sort,
        descending=descending,
        page=page,
        more=count > page * PAGE_SIZE,
        addressees=[(each, context.names().get(each, each)) for each in queries.addressees(db())],
        outside=outside.not_yet_asked(db()),
        deadline=lambda row: deadlines.due(row.month, row.state, context.calendar()),
        problem=problem,
    )


@pages.get("/requests")
@allow(Permission.OVERSEE)
def index() -> ResponseReturnValue:
    if answers.catch_up_unless_busy(context.home()):  # this request's snapshot is from before that
        return redirect(params.url_with(page=params.whole_number("page")))
    return _list()


@pages.get("/requests.<any(csv, xlsx):file_format>")
@allow(Permission.OVERSEE)
def download(file_format: str) -> Response:
    answers.catch_up_unless_busy(context.home())
    wanted = _requested()
    return download_table(lambda connection: queries.export(connection, wanted), "requests", file_format)


def _chosen() -> list[int]:
    """The ticked ones; or all that the filters find, but for those made since the page was shown."""
    if newest := request.form.get("all_up_to", type=int):
        return [each.id for each in queries.find(db(), *_requested().conditions()) if each.id <= newest]
    return [number for number in request.form.getlist("request", type=int) if 0 < number < 2**62]


@pages.post("/requests")
@allow(Permission.OPERATE)
def record() -> ResponseReturnValue:
    try:
        if (step := next((each for each in Step if each == request.form.get("step")), None)) is None:
            raise Refusal("Choose what to record.")
        if not (ids := _chosen()):
            raise Refusal("Tick at least one request.")
        found = [row for some in chunks(ids) for row in queries.find(db(), r.id.in_(some))]
        batch = Batch(Noun("request", "requests"), lambda row: f"Request {row.id}", found).sift(
            lambda row: None if row.state in steps.FROM_STATES[step] else f"has the state “{terms.STATES[row.state]}”"
        )
        if batch.taken and (question := batches.review(batch, "Record the step", params.url_with())):
            return question
        with context.write() as connection:
            done = steps.take(connection, act(), step, ids, posted_text("note"))
    except Refusal as refusal:
        return _list(str(refusal)), 422
    if done.taken:
        lines = [f"{wording.count(len(done.taken), 'request')} {_DONE[step]}", *done.lines[:5]]
        flash(" ".join(map(wording.sentence, lines)), "good")
    if left := Counter(terms.STATES[each.state].lower() for each in done.passed_over):
        states = ", ".join(f"{number:,} {state}" for state, number in left.items())
        flash(f"Passed over, as this step does not apply to them: {states}.", "warn")
    return redirect(params.url_with(url_for("requests.index")))


@pages.route("/requests/new", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def new() -> ResponseReturnValue:
    """For the penalties in the address; with `outside`, for those of pairs that settle outside T2S."""
    known = {"references": "\n".join(request.args.getlist("reference"))}
    if params.text("outside"):
        known = {"references": "\n".join(outside.not_yet_asked(db())), "kind": Kind.REMOVE, "reason": terms.OUTSIDE_T2S}
    form, batch, preview, problem = RequestForm(data=known), None, None, None
    if form.validate_on_submit():
        try:
            if not (batch := form.batch()).taken:
                raise Refusal("This cannot be asked for any of these penalties.")
            wishes = form.wishes(batch.taken)
            if not (batch.is_agreed or "preview" in request.form):
                raise Refusal("Nothing is proposed yet. Check what will be passed over, and propose it again.")
            moved_on, preview, problem = preview_or_propose(asking.ASK, say.TITLE(count=len(wishes.wishes)), wishes)
            if moved_on:
                return moved_on
        except Refusal as refusal:
            problem = str(refusal)
    page = render_template("t2s/new.html", form=form, batch=batch, preview=preview, problem=problem)
    return page if preview or request.method == "GET" else (page, 422)
