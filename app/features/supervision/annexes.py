"""A report laid out as the RTS's Annexes I, II and III: numbered fields, and the tables of its workbook."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC
from decimal import Decimal
from hashlib import sha256
from itertools import product
from typing import NamedTuple

from app.features.supervision.report import Ranked, Report, coverage
from app.features.supervision.texts import ANNUAL, MONTHLY
from app.formats.writers.table import Cell, Export, write_workbook
from app.language import ENGLISH, speaking
from app.rules.efficiency import Figures, euro, has_derogation, limits_on, percent
from app.rules.fail_counting import INSTRUCTION_KINDS, LINKS, TRANSACTION_GROUPS, layout_on
from app.rules.rates import CLASSES

# In the order of RTS 13(1)(c).
INSTRUMENTS = ("SHRS", "SOVR", "DEBT", "SECU", "ETFS", "UCIT", "MMKT", "EMAL", "OTHR")
TIMESTAMP = "Reporting timestamp"
# These qualify field 1 of a public report whose year is only partly loaded. They follow its other fields.
COVERAGE = ("First day covered", "Last day covered", "Business days covered", "Business days in the period")
_SIX = (
    "Number of instructions", "Number of fails", "Rate of fails by number (%)",
    "Value of instructions (EUR)", "Value of fails (EUR)", "Rate of fails by value (%)",
)  # fmt: skip


class Field(NamedTuple):
    """A field that repeats has a row for each `item`: a currency, a type or a place in a ranking."""

    number: int
    name: str
    item: str
    value: str | int | Decimal | None


def _six(figures: Figures, part: str = "failed") -> tuple[int | Decimal, ...]:
    count, value = figures.by_count, figures.by_value
    failed_count, failed_value = getattr(count, part), getattr(value, part)
    return (
        *(int(count.total), int(failed_count), percent(count.share(failed_count))),
        *(euro(value.total), euro(failed_value), percent(value.share(failed_value))),
    )


def _numbered(first: int, rows: Iterable[tuple[str, str | int | Decimal | None]]) -> Iterator[Field]:
    return (Field(number, name, "", value) for number, (name, value) in enumerate(rows, first))


def _of_the_sender(report: Report) -> Iterator[Field]:
    settings, texts = report.settings, report.texts
    rows = {
        "Country code": settings.country,
        "Securities settlement system": report.system,
        TIMESTAMP: f"{report.now.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z",
        "Reporting period": f"{report.first}-{report.last}",
        "LEI of the CSD": settings.lei,
        "Corporate name of the CSD": settings.name,
        "Person responsible: name": texts.name,
        "Person responsible: function": texts.function,
        "Person responsible: phone number": "".join(filter(str.isdigit, texts.phone)),
        "Person responsible: email address": texts.email,
    }
    return _numbered(1, rows.items())


def _monthly(report: Report) -> Iterator[Field]:
    yield from _of_the_sender(report)
    whole = list(zip(_SIX, _six(report.figures), strict=True))
    yield from _numbered(11, (whole[place] for place in (0, 1, 2, 5, 3, 4)))
    for number, measure, ranked in zip((17, 18), ("number", "value"), report.top_participants, strict=True):
        yield from _ranks(number, f"Participants with the highest rates of fails by {measure}", ranked, report)
    by_instrument, by_transaction = report.by("instrument"), report.by("transaction")
    groups = layout_on(report.last).groups
    for first, by, items in (
        (19, "currency", report.by("currency")),
        (25, "type of instrument", {CLASSES[key]: by_instrument.get(key, Figures()) for key in INSTRUMENTS}),
        (31, "type of transaction", {TRANSACTION_GROUPS[key]: by_transaction.get(key, Figures()) for key in groups}),
    ):
        for place, name in enumerate(_SIX):
            values = {item: _six(figures)[place] for item, figures in items.items()} or {"": 0}
            yield from (Field(first + place, f"{name}, by {by}", *each) for each in values.items())
    for number, measure, ranked in zip((37, 38), ("number", "value"), report.top_isins, strict=True):
        yield from _ranks(number, f"ISINs with the highest rates of fails by {measure}", ranked)
    number_paid, value_paid = report.penalties
    rows = {
        "Number of penalties paid for the month before": number_paid,
        "Value of penalties paid for the month before (EUR)": value_paid,
        "Average duration of fails (days)": report.figures.average_duration,
        "Main reasons for fails": report.reasons,
        "Measures to improve settlement efficiency": report.measures,
    }
    yield from _numbered(39, rows.items())  # type: ignore[arg-type]


def _ranks(number: int, name: str, ranked: Ranked, of_firms: Report | None = None) -> Iterator[Field]:
    if not ranked:
        yield Field(number, name, "", "None")
    for place, (key, figures) in enumerate(ranked, 1):
        if of_firms is None:
            yield Field(number, name, str(place), key)
            continue
        firm = of_firms.firms[key]
        yield Field(number, name, f"{place}. {firm.name}: LEI", firm.lei)
        for what, value in zip(_SIX, _six(figures), strict=True):
            yield Field(number, name, f"{place}. {firm.name}: {what[0].lower()}{what[1:]}", value)


def derogation_in_words(report: Report) -> str:
    limits, (count, value, _) = limits_on(report.last), report.figures
    return (
        f"Fails were worth EUR {euro(value.failed):,}, against a limit of EUR {limits.derogation_value:,}. Their rate "
        f"was {percent(count.rate)}% by number and {percent(value.rate)}% by value, of which one must be lower than "
        f"{percent(limits.derogation_rate)}%."
    )


def _annual(report: Report) -> Iterator[Field]:
    yield from _of_the_sender(report)
    texts = (("Measures to improve settlement efficiency", report.measures), ("Main reasons for fails", report.reasons))
    yield from _numbered(11, (*texts, *zip(_SIX, _six(report.figures), strict=True)))
    name = "Eligible for the derogation of Article 12"
    yield Field(19, name, "", "YES" if has_derogation(report.figures, report.last) else "NO")
    yield Field(19, name, "Justification", derogation_in_words(report))


def _public(report: Report) -> Iterator[Field]:
    whole = _six(report.figures)
    rows: list[tuple[str, str | int | Decimal | None]] = [
        ("Reporting period", f"{report.first}-{report.last}"),
        ("LEI of the CSD", report.settings.lei),
        ("Securities settlement system", report.system),
        *((_SIX[place], whole[place]) for place in (0, 3)),
    ]
    for part, words in (
        ("securities", "Failure to deliver securities"),
        ("cash", "Failure to deliver cash"),
        ("failed", "All fails"),
    ):
        six = _six(report.figures, part)
        rows += [(f"{words}: {_SIX[place][0].lower()}{_SIX[place][1:]}", six[place]) for place in (1, 4, 2, 5)]
    yield from _numbered(1, [*rows, ("Measures to improve settlement efficiency", report.measures)])
    if covered := coverage(report.connection, report.calendar, report.subject):
        values: list[str | int] = [str(covered.first), str(covered.last), covered.loaded, covered.of]
        yield from (Field(1, name, "", value) for name, value in zip(COVERAGE, values, strict=True))


def fields(report: Report) -> list[Field]:
    """In plain English whoever asks, because they are stored and compared."""
    with speaking(ENGLISH):
        found = {MONTHLY: _monthly, ANNUAL: _annual}.get(report.subject.kind, _public)(report)
        return [field._replace(item=str(field.item)) for field in found]


def fields_export(found: Sequence[Field]) -> Export:
    return Export("Table 1", ("field", "name", "item", "value"), found)


def daily_export(report: Report) -> Export:
    """Table 2. Settled and total figures stand under both headings (Guideline 10); an empty cell has no row."""
    measures = ("settled_count", "settled_value", "failed_count", "failed_value", "total_count", "total_value")
    columns = [
        f"{part}_{name}" for part in ("securities", "cash") for name in (*measures, "rate_by_count", "rate_by_value")
    ]

    def section(figures: Figures, part: str) -> tuple[Cell, ...]:
        total, failed, rate, total_value, failed_value, rate_by_value = _six(figures, part)
        settled = int(figures.by_count.settled), euro(figures.by_value.settled)
        return *settled, failed, failed_value, total, total_value, rate, rate_by_value

    order = list(product(INSTRUMENTS, TRANSACTION_GROUPS, LINKS, INSTRUCTION_KINDS))
    rows = [
        (
            *(day, CLASSES[cell[0]], TRANSACTION_GROUPS[cell[1]], LINKS[cell[2]], cell[3]),
            *(*section(cells[cell], "securities"), *section(cells[cell], "cash")),
        )
        for day, cells in report.cells.items()
        for cell in order
        if cell in cells
    ]
    return Export(
        "Table 2", ("date", "instrument_type", "transaction_type", "link", "instruction_type", *columns), rows
    )


def tables(report: Report) -> list[Export]:
    return [fields_export(fields(report)), *([daily_export(report)] if report.subject.kind == MONTHLY else [])]


def workbook(sheets: Sequence[Export]) -> bytes:
    file = io.BytesIO()
    write_workbook(file, sheets)
    return file.getvalue()


def fingerprint(sheets: Sequence[Export]) -> str:
    """Of all that a report says, but for when it was made."""
    said = [tuple(row) for sheet in sheets for row in sheet.rows if row[1] != TIMESTAMP]
    return sha256(repr(said).encode()).hexdigest()
