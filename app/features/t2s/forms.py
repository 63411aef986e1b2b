from flask_wtf import FlaskForm
from wtforms import RadioField, SelectField
from wtforms.validators import InputRequired

from app.errors import Refusal
from app.features.appeals.selecting import find_penalties, split_references
from app.features.t2s.asking import MOST_PENALTIES, Wish, Wishes
from app.features.t2s.terms import REASONS, Kind
from app.rules.money import LARGEST_PENALTY, minor
from app.site.context import db, scope
from app.site.forms import text_area
from app.site.number_fields import amount_field


class RequestForm(FlaskForm):
    references = text_area("Penalties", description="References, one a line or with commas between.", longest=400_000)
    kind = RadioField(
        "What do you ask for?",
        [InputRequired("Choose one.")],
        choices={
            Kind.REMOVE: "Removal: the amount becomes zero",
            Kind.REINCLUDE: "Re-inclusion: a removed penalty is calculated again",
            Kind.SWITCH: "Switch: the payer and the payee change places",
            Kind.REALLOCATE: "Re-allocation: the other party of a late match pays",
            Kind.RECALCULATE: "Correction: the amount is wrong",
        },
    )
    reason = SelectField(
        "Reason for removal",
        choices={"": "Choose…"} | {code: f"{words} ({code})" for code, words in REASONS.items()},
        default="",
    )
    expected = amount_field("The right amount", description="Optional, and for one penalty at a time.")
    note = text_area(
        "Note", description="It goes out with the request. For a correction, say what is wrong.", longest=500
    )
    late_reason = text_area(
        "Reason for deciding late", description="Needed only after the month's limit for this request.", longest=500
    )

    def wishes(self) -> Wishes:
        references, kind, expected = split_references(self.references.data), self.kind.data, None
        if kind == Kind.RECALCULATE and self.expected.value is not None:
            expected = self._expected(references)
        elif kind == Kind.RECALCULATE and not self.note.data:
            raise Refusal("Give the right amount, or say in the note what is wrong.")
        wishes = [Wish(each, kind, self.reason.data, self.note.data, expected) for each in references]
        return Wishes(wishes, self.late_reason.data)

    def _expected(self, references: list[str]) -> int:
        first, *others = find_penalties(db(), scope(), references, MOST_PENALTIES)
        if others:
            raise Refusal("The right amount is one penalty's. Leave it empty, or ask for one penalty at a time.")
        try:
            if (units := minor(self.expected.value, first.currency)) <= LARGEST_PENALTY:
                return units
        except ValueError:
            pass
        raise Refusal(f"Enter the right amount in {first.currency}, like 1234.50.")
