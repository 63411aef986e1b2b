"""What a correction changes, in words, for its approver and the audit log."""

from collections.abc import Mapping
from datetime import date, datetime, tzinfo
from decimal import Decimal

from app.phrases import Term, Value
from app.phrases import outages as say
from app.rules.codes import PARTICIPANT_KINDS, reason_in_words
from app.rules.month import ALWAYS

LABELS = {
    "mic": "Venue of the price",
    "annual_rate": "Annual rate, in percent",
    "rate": "Units for one euro",
    "lei": "LEI",
    "cfi": "CFI code",
    "quotation": "Quotation",
    "default_price": "Default price",
    "price_market": "Price market",
    "liquid": "A share with a liquid market",
    "in_scope": "Traded or cleared in the EU",
    "third_country": "A share whose main venue is outside the EU",
    "status": "Status at the cut-off",
    "quantity": "Quantity open",
    "amount": "Cash open",
    "settled_quantity": "Quantity settled that day",
    "settled_amount": "Cash settled that day",
    "deliverer_reason": "Deliverer's reason",
    "receiver_reason": "Receiver's reason",
    "deliverer_entered_at": "Deliverer's time of entry",
    "receiver_entered_at": "Receiver's time of entry",
    "matched_at": "Time of matching",
    "exempt": "Exempt from penalties",
}
_NUMBERS = ("price", "annual_rate", "rate", "default_price", "quantity", "amount", "settled_quantity", "settled_amount")
_CODES = {
    "UNIT": "per unit",
    "PERCENT": "in percent",
    "PENDING": "pending",
    "SETTLED": "settled",
    "CANCELLED": "cancelled",
}


def shown(name: str, value: object, zone: tzinfo) -> Value:
    match value:
        case None | "":
            return Term("none")
        case bool():
            return Term("yes" if value else "no")
        case datetime():
            local = value.astimezone(zone)
            return [local.date(), f"{local:%H:%M:%S}"]
        case date():
            return value
        case str() if name in _NUMBERS:
            return Decimal(value)
        case str() if name.endswith("_reason"):
            words = reason_in_words(value)
            return Term(f"{words[0].lower()}{words[1:]} ({value})" if value not in words else words)
        case str() if name in ("quotation", "status"):
            return Term(_CODES[value])
        case str() if name == "kind":
            return Term(PARTICIPANT_KINDS[value])
    return str(value).replace("\n", " and ")


def _label(name: str) -> Term:
    return Term(LABELS.get(name) or name.replace("_", " ").capitalize())


def stated(values: Mapping[str, object], zone: tzinfo) -> list[str]:
    return [say.IS(name=_label(name), value=shown(name, value, zone)) for name, value in values.items()]


def changed(old: Mapping[str, object], new: Mapping[str, object], zone: tzinfo, day: date | None = None) -> list[str]:
    """One line for each value that differs."""
    lines: list[str] = []
    for name in (name for name in new if (new[name] or None) != (old[name] or None)):
        words = {"name": _label(name), "new": shown(name, new[name], zone), "old": shown(name, old[name], zone)}
        lines.append(say.BECOMES_ON(day=day, **words) if day else say.BECOMES(**words))
    return lines


def of_row(
    kind: str, subject: str, day: date | None, old: Mapping[str, object] | None, new: Mapping[str, object], zone: tzinfo
) -> list[str]:
    """For a row of reference data. `old` is the row that applies on that day, which may be an earlier day's."""
    if day is None:
        title = say.PARTICIPANT(bic=subject)
    else:
        title = say.CORRECTS_ALWAYS(subject=subject) if day == ALWAYS else say.CORRECTS[kind](subject=subject, day=day)
    if old is None:
        given = {name: value for name, value in new.items() if value not in (None, "")}
        return [title, say.NOTHING_BEFORE(), *stated(given, zone)]
    return [title, *(changed(old, new, zone) or [say.SAME()])]
