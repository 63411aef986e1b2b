"""The calculator's page."""

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from app.errors import Refusal
from app.features.fails import calculator, urls
from app.features.fails.forms import CalculatorForm
from app.features.penalties.explain import explain
from app.ledger.reference.queries import instrument_names
from app.phrases import joined
from app.phrases.ledger import missing_in_words
from app.site import context
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db

pages = Blueprint("estimates", __name__)


@pages.get("/calculator")
@allow(Permission.READ)
def calculate() -> ResponseReturnValue:
    settings = context.settings()
    form = CalculatorForm(request.args or None, isd=str(urls.business_day()), currency=settings.default_currency)
    asked = request.args.get("currency", "")
    form.currency.choices = sorted({*settings.currencies, asked[:3].upper()} - {""})
    answer, refusal = None, None
    if request.args and form.validate():
        try:
            answer = calculator.answer(db(), context.calendar(), form.question(), may_use_prices=context.shows_prices())
        except Refusal as error:
            refusal = str(error)
    page = render_template(
        "fails/calculator.html",
        form=form,
        answer=answer,
        refusal=refusal,
        missing=joined(map(missing_in_words, answer.missing), ", ") if answer else "",
        # A price here is either the user's own or one that the user may see.
        days=[
            day for each in (answer.penalties if answer else ()) for day in explain(each, str, show_prices=True).days
        ],
        instrument=answer and instrument_names(db(), [form.isin.value]).get(form.isin.value),
        shows_prices=context.shows_prices(),
    )
    return page, 422 if refusal or form.errors else 200
