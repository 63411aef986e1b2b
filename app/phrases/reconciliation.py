"""Why a participant's own figure differs from the CSD's."""

from app.phrases import Phrase, for_each

NO_FILE = Phrase("reconciliation.no_file", "The CSD has no file for this day.")
SIGNED = Phrase("reconciliation.signed", "negative amounts were read as debits, and positive ones as credits")
ROUNDED = Phrase(
    "reconciliation.rounded",
    "rounded {count} amount half up to the currency's decimal places",
    "rounded {count:,} amounts half up to the currency's decimal places",
)

# By `findings.Finding`. The placeholders come in the order of that finding's values.
CAUSES = for_each(
    "reconciliation",
    {
        "removed": "The CSD removed this penalty.",
        "side": "You expect a {yours:lower}, but this is a {ours:lower}.",
        "currency": "You expect {yours}, but it is charged in {ours}.",
        "lacks_data": "The CSD lacks data for this penalty, and will recalculate it.",
        "rounding": "The CSD rounds each day once, and adds up the rounded days.",
        "no_inputs": "This CSD did not calculate it, and has none of its inputs.",
        "quantity": "You have {yours}; the CSD charges {ours}.",
        "security_rate": "You have {yours} bp; the CSD used {ours: / } bp.",
        "no_security_rate": "You have {yours} bp, but the CSD's formula is {method}.",
        "cash_rate": "You have {yours}% a year; the CSD used {ours: / }% a year.",
        "no_cash_rate": "You have {yours}% a year, but the CSD's formula is {method}.",
        "price": "You have {yours}; the CSD used {ours: / }.",
        "fits_whole_quantity": "Your amount fits all {whole}; only {left} was left to settle.",
        "fits_unconverted": "Your amount fits a value in {yours} that was not converted to {ours}.",
        "fits_365": "Your amount fits a year of 365 days; the cash rate is divided by 360.",
        "fits_rate": "Your amount fits {yours:1} bp; the CSD used {ours:1} bp.",
        "fits_rate_for_cash": "Your amount fits {yours:1} bp; the CSD used the cash rate.",
        "probably_cash": "Probably the cash amount: the CSD charges on {amount:2}.",
        "probably_price": "Probably the price: the CSD used {price:2} on {day}.",
        "probably_exchange_rate": "Your price agrees, so probably the exchange rate differs.",
        "price_withheld": "No usual slip explains it. It may be the reference price, which is not disclosed.",
        "inputs_agree": "The inputs that you gave agree with the CSD's. See the penalty's arithmetic.",
    },
) | {
    "days": Phrase(
        "reconciliation.days",
        "You count {count} day; the CSD counts {ours}.",
        "You count {count:,} days; the CSD counts {ours}.",
    ),
    "fits_days": Phrase(
        "reconciliation.fits_days",
        "Your amount fits {count} day; the CSD counts {ours}.",
        "Your amount fits {count:,} days; the CSD counts {ours}.",
    ),
}
