"""The pages on which the CSD's admin, and a firm's own administrator, manage users."""

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection, select

from app.errors import Refusal
from app.features.administration import authority, bounces, changes, forms
from app.features.administration.changes import Change, What
from app.features.administration.listing import users_export
from app.language import label, tr
from app.phrases import accounts as say
from app.phrases import joined
from app.phrases.accounts import NO_MAIL
from app.site import context, params
from app.site.accounts import links, second_factor, sessions, throttle, tokens
from app.site.accounts.access import act, allow, user
from app.site.accounts.encryption import digest
from app.site.accounts.links import Link
from app.site.accounts.roles import FIRM_ROLES, ROLES, Permission
from app.site.accounts.sign_in_pages import form_page, site, visitor
from app.site.accounts.tables import users
from app.site.accounts.users import Rights, User
from app.site.approvals.proposing import to_proposal
from app.site.context import db
from app.site.downloads import download_table
from app.site.feature import Notice
from app.site.notifications.mail import links_not_delivered
from app.site.submissions.edits import Edit
from app.wording import count

pages = Blueprint("users", __name__)
PAGE_SIZE = 100
STATES = {"active": label("Active"), "reset": label("Awaits its link"), "disabled": label("Disabled")}


def notices() -> Iterator[Notice]:
    for link, person in bounces.bounced_of(db(), user()) if user().can(Permission.MANAGE_USERS) else ():
        if person:
            yield Notice(say.LINK_BOUNCED(email=link.email), url_for("users.show", user_id=person.id))
        else:
            yield Notice(say.INVITATION_BOUNCED(email=link.email), url_for("users.index"))
    if user().can(Permission.ADMINISTER) and not context.settings().mail.host:
        waiting = [each for each in links.all_links(db()) if not (each.was_given or each.has_expired)]
        if waiting:
            yield Notice(f"{count(len(waiting), 'sign-in link')} to pass on by hand", url_for("users.index"))


def _filtered(found: list[Any]) -> list[Any]:
    text, bic, role = (params.text("q") or "").lower(), params.bic("participant"), params.choice("role", ROLES)
    return [
        each
        for each in found
        if text in each.email and bic in (None, *each.rights.bics) and role in (None, each.rights.role)
    ]


def _users() -> list[User]:
    state = params.choice("state", STATES)
    return [each for each in _filtered(authority.users_of(db(), user())) if state in (None, each.state)]


def _roles() -> list[str]:
    return [role for role in ROLES if user().rights.includes(Rights(role, accounts=user().rights.accounts))]


def _firms() -> dict[str, str]:
    return {bic: context.names().get(bic, bic) for bic in user().rights.bics or context.names()}


@pages.get("/users")
@allow(Permission.MANAGE_USERS)
def index() -> str:
    found, page = _users(), params.page_number()
    invitations = [] if params.text("state") or page > 1 else _filtered(authority.invitations_of(db(), user()))
    taken = select(users.c.email).where(users.c.email.in_(select(links.k.email)))
    return render_template(
        "administration/users.html",
        people=found[(page - 1) * PAGE_SIZE : page * PAGE_SIZE],
        total=len(found),
        page=page,
        more=len(found) > page * PAGE_SIZE,
        invitations=invitations,
        undelivered=links_not_delivered(db()),
        taken=set() if authority.is_firms(user()) else set(db().scalars(taken)),
        enrolled=second_factor.enrolled(db()),
        roles=_roles(),
        firms=_firms(),
        states=STATES,
        may_hand_over=changes.may_hand_over,
    )


@pages.get("/users.<any(csv, xlsx):file_format>")
@allow(Permission.MANAGE_USERS)
def download(file_format: str) -> Response:
    table = users_export(_users(), second_factor.enrolled(db()))
    return download_table(lambda _connection: table, "users", file_format)


def _person(connection: Connection, user_id: int) -> User:
    return next(iter(authority.users_of(connection, user(), users.c.id == user_id)), None) or abort(404)


def _invitation(connection: Connection, key: str) -> Link:
    manager = authority.manager_now(connection, user().id)
    found = authority.invitations_of(connection, manager, links.k.key == key) if key.isalnum() else []
    return found[0] if found else abort(404)


def _limit_mail() -> None:
    throttle.spend(context.home(), "link", user().email, visitor().address)


def _tell(text: str, unsent: Link | None, rights: Rights) -> None:
    if unsent is None:
        flash(text, "good")
    elif changes.may_hand_over(user(), rights):
        flash(f"{text} There is no mail server, so choose “Show a link”, and pass it on yourself.", "warn")
    elif authority.is_firms(user()):
        flash(joined([text, tr("The portal sends no mail, so the CSD passes the link on.")]), "warn")
    else:
        flash(joined([text, NO_MAIL(email=unsent.email)]), "warn")


def _make(change: Change, rights: Rights, target: str) -> ResponseReturnValue:
    try:
        with context.write() as connection:
            done = changes.make(connection, act(), change)
    except changes.NeedsApproval as needed:
        return to_proposal(changes.KIND, needed.args[0], change)
    _tell(done.text, done.unsent, rights)
    return redirect(target)


@pages.route("/users/invite", methods=["GET", "POST"])
@allow(Permission.MANAGE_USERS, recent=True)
def invite() -> ResponseReturnValue:
    own, bic, problem = user().rights, params.bic("participant"), None
    bics = frozenset([bic] if bic else own.bics if len(own.bics) == 1 else ())
    form = forms.InvitationForm(data=forms.as_data(Rights(_roles()[0], bics, own.accounts)))
    form.offer(_roles(), _firms())
    if form.validate_on_submit():
        try:
            _limit_mail()
            change = Change("invite", form.email.value, user().id, form.rights())
            return _make(change, form.rights(), url_for("users.index"))
        except Refusal as refusal:
            problem = refusal
    return form_page("administration/rights.html", problem, form=form, person=None)


@pages.get("/users/<id:user_id>")
@allow(Permission.MANAGE_USERS)
def show(user_id: int) -> str:
    person = _person(db(), user_id)
    return render_template(
        "administration/user.html",
        person=person,
        tokens=tokens.of_user(db(), person),
        has_bounced=any(each and each.id == user_id for _, each in bounces.bounced_of(db(), user())),
        has_app=second_factor.is_enrolled(db(), user_id),
        sessions=sessions.of_user(context.home(), context.settings(), person),
        states=STATES,
        may_hand_over=changes.may_hand_over(user(), person.rights) and not (person.disabled or person.issuer),
    )


@pages.route("/users/<id:user_id>/rights", methods=["GET", "POST"])
@allow(Permission.MANAGE_USERS, recent=True)
def rights(user_id: int) -> ResponseReturnValue:
    person, problem = _person(db(), user_id), None
    form = forms.RightsForm(data=forms.as_data(person.rights) if request.method == "GET" else None)
    roles = [role for role in _roles() if (role in FIRM_ROLES) == person.scope.is_firm]
    form.offer(roles, {bic: bic for bic in person.rights.bics} | _firms())
    if Edit(form, lambda connection: forms.as_data(_person(connection, user_id).rights)).validate_on_submit():
        try:
            change = Change("rights", person.email, user().id, form.rights())
            return _make(change, form.rights(), url_for("users.show", user_id=user_id))
        except Refusal as refusal:
            problem = refusal
    return form_page("administration/rights.html", problem, form=form, person=person)


def _change(user_id: int, what: What) -> ResponseReturnValue:
    person = _person(db(), user_id)
    return _make(Change(what, person.email, user().id), person.rights, url_for("users.show", user_id=user_id))


@pages.post("/users/<id:user_id>/<any(disable, 'sign-out'):what>")
@allow(Permission.MANAGE_USERS)  # in an emergency, nothing should stand in the way
def shut_out(user_id: int, what: What) -> ResponseReturnValue:
    return _change(user_id, what)


@pages.post("/users/<id:user_id>/<any(enable, reset):what>")
@allow(Permission.MANAGE_USERS, recent=True)
def let_in(user_id: int, what: What) -> ResponseReturnValue:
    _limit_mail()
    return _change(user_id, what)


def _show_link(connection: Connection, whose: User | Link) -> str:
    code = changes.hand_over(connection, act(), authority.manager_now(connection, user().id), whose)
    link, _ = links.open_link(connection, digest(code))
    return render_template("administration/link.html", link=link, address=links.url(site(), code))


@pages.post("/users/<id:user_id>/link")
@allow(Permission.ADMINISTER, recent=True)
def user_link(user_id: int) -> str:
    with context.write() as connection:
        return _show_link(connection, _person(connection, user_id))


@pages.post("/invitations/<key>/link")
@allow(Permission.ADMINISTER, recent=True)
def invitation_link(key: str) -> str:
    with context.write() as connection:
        return _show_link(connection, _invitation(connection, key))


@pages.post("/invitations/<key>/again")
@allow(Permission.MANAGE_USERS, recent=True)
def invite_again(key: str) -> ResponseReturnValue:
    _limit_mail()
    with context.write() as connection:
        invitation = _invitation(connection, key)
        unsent = changes.invite_again(connection, act(), invitation)
    assert invitation.rights
    _tell(
        tr("{email} is invited again. The earlier link no longer works.", email=invitation.email),
        unsent,
        invitation.rights,
    )
    return redirect(url_for("users.index"))


@pages.post("/invitations/<key>/withdraw")
@allow(Permission.MANAGE_USERS)
def withdraw(key: str) -> ResponseReturnValue:
    with context.write() as connection:
        invitation = _invitation(connection, key)
        changes.withdraw(connection, act(), invitation)
    flash(tr("The invitation of {email} is withdrawn.", email=invitation.email), "good")
    return redirect(url_for("users.index"))


@pages.post("/users/sign-out")
@allow(Permission.ADMINISTER)
def sign_everyone_out() -> ResponseReturnValue:
    if request.form.get("who") != "everyone":
        abort(400, "Say who is to be signed out.")
    with context.write() as connection:
        changes.sign_everyone_out(connection, act(), user())
    flash("Every other user is signed out.", "good")
    return redirect(url_for("users.index"))
