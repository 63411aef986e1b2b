from flask_wtf import FlaskForm
from wtforms import BooleanField, RadioField
from wtforms.validators import DataRequired
from wtforms.widgets import DateInput

from app import wording
from app.features.buyins.actions import Notification
from app.features.buyins.valuation import Figures, Valuer
from app.formats.readers import spelling
from app.language import label, tr
from app.phrases import joined
from app.rules.buy_in_amounts import has_price
from app.rules.month import parse_day
from app.site.forms import ParsedField, text_area
from app.site.number_fields import amount_field, values_of


class _CaseForm(FlaskForm):
    """A page has several, each with its step as the prefix."""

    class Meta:
        csrf = False  # the portal checks the token of every POST, under its name without a prefix


class StepForm(_CaseForm):
    """The fields of every step; a page shows those of one."""

    ground = RadioField(
        label("Is a buy-in possible?"),
        default="",
        choices={
            "": label("Yes"),
            "CEASED": label("No: the instrument no longer exists"),
            "INSOLVENT": label("No: the failing party is insolvent"),
        },
    )
    agent = ParsedField(
        label("Buy-in agent"),
        lambda text: spelling.parse_text(text, 140),
        description=label("It must have no conflict of interest (RTS 24)."),
    )
    auction = BooleanField(label("An auction instead of an agent"))
    quantity = amount_field(label("Quantity bought"))
    price = amount_field(label("Closing price"))
    trade_price = amount_field(label("Price on the day of the trade"))
    payment_day = ParsedField(label("Payment day"), parse_day, widget=DateInput())
    exchange = amount_field(
        label("Exchange rate variation"), label("With a minus sign if it lowers the compensation."), signed=True
    )
    entitlements = amount_field(label("Corporate entitlements"))
    interest = amount_field(label("Accrued interest"))
    costs = amount_field(
        label("Costs of the buy-in"), label("Such as the agent's fee. The failing party bears them (RTS 34).")
    )
    note = text_area(label("Note"), description=label("Optional. The other side and the CSD see it."))

    def describe(self, kind: str, valuer: Valuer) -> None:
        """Says what the prices mean in this step and this case."""
        unit = (
            tr("In percent of the nominal.")
            if valuer.in_percent
            else tr("Per unit, in {currency}.", currency=valuer.currency)
        )
        or_ours = tr("Leave it empty for the CSD's price.") if valuer.may_use_prices else ""
        most = wording.number(valuer.case.outstanding)
        self.quantity.description = tr("Up to {quantity}. Less makes it partly executed.", quantity=most)
        instead = tr("Leave it empty to use the settlement amount.") if has_price(valuer.pair) else or_ours
        self.trade_price.description = joined([unit, instead])
        if kind == "EXECUTED":
            self.price.label.text, self.price.description = tr("Price paid"), unit
        else:
            self.price.description = joined([unit, tr("That of the business day before payment."), or_ours])

    def notification(self, kind: str) -> Notification:
        figures = Figures(**values_of(self, Figures.__dataclass_fields__))
        return Notification(
            kind, self.note.data, self.ground.data or None, self.agent.value, self.auction.data, figures
        )


class StaffForm(_CaseForm):
    extension_ends = ParsedField(
        "Last day of the extension period",
        parse_day,
        widget=DateInput(),
        description="Only if the contract sets another than the regulation.",
    )
    note = text_area("Reason", DataRequired("Give the reason."), description="Both sides see it.")
