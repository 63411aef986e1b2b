from collections.abc import Sequence

from flask_wtf import FlaskForm
from wtforms import RadioField, SelectField
from wtforms.validators import InputRequired

from app.errors import Refusal
from app.features.appeals.records import ChosenPenalty
from app.features.appeals.selecting import find_penalties, split_references
from app.features.t2s.asking import MOST_PENALTIES, Wish, Wishes, askable
from app.features.t2s.terms import REASONS, Kind
from app.rules.money import LARGEST_PENALTY, minor
from app.site.batches import Batch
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

    def batch(self) -> Batch[ChosenPenalty]:
        return askable(db(), self.kind.data, split_references(self.references.data))

    def wishes(self, penalties: Sequence[ChosenPenalty]) -> Wishes:
        kind, expected = self.kind.data, None
        if kind == Kind.RECALCULATE and self.expected.value is not None:
            expected = self._expected()
        elif kind == Kind.RECALCULATE and not self.note.data:
            raise Refusal("Give the right amount, or say in the note what is wrong.")
        wishes = [Wish(each.reference, kind, self.reason.data, self.note.data, expected) for each in penalties]
        return Wishes(wishes, self.late_reason.data)

    def _expected(self) -> int:
        first, *others = find_penalties(db(), scope(), split_references(self.references.data), MOST_PENALTIES)
        if others:
            raise Refusal("The right amount is one penalty's. Leave it empty, or ask for one penalty at a time.")
        try:
            if (units := minor(self.expected.value, first.currency)) <= LARGEST_PENALTY:
                return units
        except ValueError:
            pass
        raise Refusal(f"Enter the right amount in {first.currency}, like 1234.50.")
