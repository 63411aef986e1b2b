"""The forms of users and participants."""

import re
from collections.abc import Collection, Mapping

from flask_wtf import FlaskForm
from wtforms import BooleanField, Field, RadioField, SelectField, SelectMultipleField
from wtforms.validators import DataRequired, InputRequired, ValidationError

from app.features.appeals.forms import CorrectionForm
from app.formats.readers.layouts import CASH_ACCOUNT
from app.language import label, tr
from app.ledger.reference.queries import Participant
from app.rules import identifiers
from app.rules.codes import MESSAGE_FORMATS, PARTICIPANT_KINDS
from app.rules.email_address import email_address
from app.rules.month import parse_day
from app.site.accounts.roles import FIRM_ROLES, Role
from app.site.accounts.users import LONGEST_ACCOUNT, MOST_ACCOUNTS, Rights
from app.site.forms import ParsedField, text_area

_ROLES = {
    Role.PARTICIPANT: label("Participant: reads the firm's data, appeals and notifies"),
    Role.VIEWER: label("Viewer: reads the firm's data"),
    Role.STAFF: "Staff: reads everything, loads, decides and approves",
    Role.MANAGER: "Manager: reads everything",
    Role.ADMIN: "Admin: as staff, and manages every user",
}


class RightsForm(FlaskForm):
    role = RadioField(label("Role"), [InputRequired(label("Choose a role."))])
    bics = SelectMultipleField(label("Acts for"))
    accounts = text_area(
        label("Only these accounts"),
        description=label("One to a line, spelled as in the instructions. Without any, the user sees all accounts."),
        longest=MOST_ACCOUNTS * (LONGEST_ACCOUNT + 1),
    )
    administers = BooleanField(label("Administers the firm's users, within these rights"))

    def offer(self, roles: Collection[str], firms: Mapping[str, str]) -> None:
        self.role.choices = {role: words for role, words in _ROLES.items() if role in roles}
        self.bics.choices = self.firms = dict(sorted(firms.items(), key=lambda firm: firm[1].casefold()))

    def validate_bics(self, field: Field) -> None:
        if self.role.data in FIRM_ROLES and not field.data:
            raise ValidationError(tr("Tick at least one participant."))

    def rights(self) -> Rights:
        if self.role.data not in FIRM_ROLES:
            return Rights(self.role.data)
        accounts = frozenset(filter(None, (line.strip() for line in re.split(r"[\n\t]", self.accounts.data))))
        return Rights(self.role.data, frozenset(self.bics.data), accounts, self.administers.data)


class InvitationForm(RightsForm):
    email = ParsedField(
        label("Email"), email_address, DataRequired(label("Enter the email.")), render_kw={"type": "email"}
    )


def as_data(rights: Rights) -> dict[str, object]:
    accounts = "\n".join(sorted(rights.accounts))
    return {"role": rights.role, "bics": list(rights.bics), "accounts": accounts, "administers": rights.administers}


def participant_form(currencies: Collection[str], old: Participant | None) -> CorrectionForm:
    class ParticipantForm(CorrectionForm):
        why = text_area("Why", DataRequired("Fill this in."), description="The approver reads this.", longest=500)
        bic = ParsedField("BIC", identifiers.bic, DataRequired("Fill this in."), render_kw={"readonly": bool(old)})
        name = ParsedField("Name", str, DataRequired("Fill this in."))
        lei = ParsedField("LEI", identifiers.lei)
        kind = SelectField("Kind", choices=PARTICIPANT_KINDS)
        insolvent_from = ParsedField(
            "Insolvent from",
            parse_day,
            description="It is charged nothing from this day, and its unpaid penalties leave the nets.",
            render_kw={"type": "date"},
        )
        securities_account = ParsedField("Securities account", str, description="For its payments' instructions.")
        message_format = SelectField(
            "Daily and monthly reports", choices={"": "Not chosen: semt.044"} | MESSAGE_FORMATS, default=""
        )

    for currency in sorted({*currencies, *(old.cash_accounts if old else ())}):
        setattr(ParticipantForm, CASH_ACCOUNT + currency.lower(), ParsedField(f"Cash account in {currency}", str))
    return ParticipantForm(data=participant_data(old))


def participant_data(firm: Participant | None) -> dict[str, object]:
    if firm is None:
        return {}
    texts = {"insolvent_from": str(firm.insolvent_from or ""), "message_format": firm.message_format or ""}
    return vars(firm) | texts | {CASH_ACCOUNT + code.lower(): each for code, each in firm.cash_accounts.items()}
