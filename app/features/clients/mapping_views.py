"""The mapping to clients: what it says, checking a file before it is put in force, and going back."""

from hashlib import sha256
from typing import NamedTuple

import msgspec
from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.file import FileField, FileRequired
from wtforms import RadioField

from app.errors import Refusal
from app.features.billing import nets
from app.features.clients import asked, mapping, rules_file, totals
from app.features.clients.mapping import Change
from app.features.clients.rules_file import RulesFile
from app.features.clients.totals import Share, Split
from app.features.loading.forms import FileForm
from app.features.penalties.filters import latest_day
from app.formats.readers.faults import BadFile
from app.formats.readers.limits import in_words
from app.language import label, tr
from app.rules.month import Month
from app.site import context, params
from app.site.accounts.access import act, allow, user
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_table

pages = Blueprint("client_mapping", __name__)
PAGE_SIZE, MOST_VERSIONS, MOST_CHANGES = 50, 10, 20


class MappingForm(FileForm):
    file = FileField(label("Your mapping"), [FileRequired(label("Choose a file."))])
    mode = RadioField(
        label("What the file does"),
        default="replace",
        choices={
            "replace": label("It replaces the whole mapping"),
            "add": label("It adds rules, or changes them, and the others stay"),
        },
    )


class Preview(NamedTuple):
    seen: str
    file: RulesFile
    change: Change
    idle_accounts: list[str]
    month: Month
    penalties: int
    unmapped_before: int
    unmapped_after: int


def _participant() -> str:
    return asked.participant(params.bic("participant"))


def _unmapped(shares: list[Share]) -> int:
    return sum(share.total.penalties for share in shares if not share.holder)


def _preview(bic: str, file: RulesFile, add: bool, seen: str) -> Preview:
    split = Split(bic, None, Month.of(latest_day()), "client")
    apart = nets.standing(db(), split.month, context.now()).terms.apart
    before = totals.shares_of(db(), split, apart)
    with context.home().db.write(scope(), keep=False) as connection:
        change = mapping.store(connection, act(), bic, file.rules, add=add)
        after = totals.shares_of(connection, split, apart)
    idle = mapping.accounts_without_penalties(db(), bic, change.added)
    count = sum(share.total.penalties for share in after)
    return Preview(seen, file, change, idle, split.month, count, _unmapped(before), _unmapped(after))


def _done(change: Change) -> ResponseReturnValue:
    if change.is_empty:
        flash(tr("The mapping already says this, so nothing was stored."))
    else:
        flash(tr("Version {number} of the mapping is now in force.", number=change.number), "good")
    return redirect(url_for("client_mapping.index", participant=params.bic("participant")))


def _page(form: MappingForm, preview: Preview | None = None, refusal: Refusal | None = None) -> str:
    bic, is_whole = _participant(), scope().accounts is None
    rules, page = mapping.visible_rules(db(), scope(), bic), params.page_number()
    search = (params.text("find") or "").casefold()
    listed = [rule for rule in rules if search in " ".join(rules_file.as_row(rule)).casefold()] if search else rules
    return render_template(
        "clients/mapping.html",
        bic=bic,
        form=form,
        may_change=is_whole and user().can(Permission.ACT_FOR_FIRM),
        preview=preview,
        refusal=refusal,
        bad_file=refusal if isinstance(refusal, BadFile) else None,
        versions=mapping.versions(db(), bic, MOST_VERSIONS) if is_whole else [],
        has_rules=bool(rules),
        rule_count=len(listed),
        rules=listed[(page - 1) * PAGE_SIZE : page * PAGE_SIZE],
        page=page,
        more=len(listed) > page * PAGE_SIZE,
        most_changes=MOST_CHANGES,
        most_rules=rules_file.MOST_RULES,
        largest=in_words(rules_file.LARGEST_UPLOAD),
    )


@pages.get("/clients/mapping")
@allow(Permission.PASS_ON)
def index() -> str:
    return _page(MappingForm())


@pages.post("/clients/mapping")
@allow(Permission.ACT_FOR_FIRM, max_bytes=rules_file.LARGEST_UPLOAD)
def upload() -> ResponseReturnValue:
    bic, form = _participant(), MappingForm()
    asked.require_whole_firm()
    if not form.validate():
        return _page(form), 422
    try:
        file, add = rules_file.read(form.file.data.stream, form.file_name(), form.hints()), form.mode.data == "add"
        # Only what was previewed is stored: the same rules, used the same way, over the same version.
        number = mapping.number_in_force(db(), bic)
        seen = sha256(msgspec.json.encode([bic, number, add, file.rules])).hexdigest()
        if request.form.get("seen") != seen:
            return _page(form, _preview(bic, file, add, seen))
        with context.write() as connection:
            mapping.require_in_force(connection, bic, number)
            change = mapping.store(connection, act(), bic, file.rules, add=add, file_name=file.name)
    except Refusal as refusal:
        return _page(form, refusal=refusal), 422
    return _done(change)


@pages.post("/clients/mapping/restore")
@allow(Permission.ACT_FOR_FIRM)
def restore() -> ResponseReturnValue:
    asked.require_whole_firm()
    bic, (number, over) = _participant(), (request.form.get(name, -1, int) for name in ("number", "over"))
    if not (0 <= number < 10**9 and over >= 0):
        abort(400, tr("That form is incomplete. Go back, reload the page, and try again."))
    try:
        with context.write() as connection:
            mapping.require_in_force(connection, bic, over)
            change = mapping.restore(connection, act(), bic, number)
    except Refusal as refusal:
        flash(str(refusal), "bad")
        return redirect(params.url_with(url_for("client_mapping.index")))
    return _done(change)


@pages.get("/clients/mapping.<any(csv, xlsx):file_format>")
@allow(Permission.PASS_ON)
def download(file_format: str) -> Response:
    bic = _participant()
    if number := params.whole_number("version"):
        asked.require_whole_firm()
        rules = mapping.rules_of(db(), bic, number)
    else:
        rules = mapping.visible_rules(db(), scope(), bic)
    table = rules_file.export(abort(404) if rules is None else rules)
    return download_table(lambda _: table, f"clients-{bic}" + f"-v{number}" * bool(number), file_format)
