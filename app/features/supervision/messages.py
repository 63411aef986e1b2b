"""The monthly report as ISO 20022 auth.100.001.01, and the annual one as auth.101.001.01."""

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from hashlib import sha256

from app.features.supervision.annexes import INSTRUMENTS
from app.features.supervision.report import Cell, Ranked, Report
from app.features.supervision.texts import MONTHLY
from app.formats.writers import iso20022
from app.formats.writers.iso20022 import Xml, element, optional
from app.rules.efficiency import Figures, Number, euro, has_derogation, percent
from app.rules.settings import Settings

_INSTRUMENT_TAGS = (
    "Eqty", "SvrgnDebt", "Bd", "OthrTrfblScties", "XchgTraddFnds", "CllctvInvstmtUdrtkgs", "MnyMktInstrm",
    "EmssnAllwnc", "Othr",
)  # fmt: skip
_INSTRUMENTS = dict(zip(INSTRUMENTS, _INSTRUMENT_TAGS, strict=True))
_TRANSACTIONS = {
    "TRADE": "SctiesBuyOrSell",
    "COLLATERAL": "CollMgmtOpr",
    "LENDING": "SctiesLndgOrBrrwg",
    "REPO": "RpAgrmt",
    "OTHER": "Othr",
}
_IN_THIS_VERSION = {"BUY_SELL_BACK": "REPO"}  # it has no element for them
_LINKS = {"INTRA": "IntraCSD", "CROSS": "CrossCSD"}
_KINDS = {"DVP": "DlvryVrssPmt", "DWP": "DlvryWthPmt", "PFOD": "PmtFreeOfDlvry", "FOP": "FreeOfPmt"}
_NOTHING = element("DataSetActn", "NOTX")
# The most that the schemas' fields can hold.
_LONGEST_DURATION, _LAST_RANK = Decimal("9.9"), 99


def _totals(figures: Figures, part: str = "failed") -> tuple[Xml, ...]:
    count, value = figures.by_count, figures.by_value
    failed_count, failed_value = getattr(count, part), getattr(value, part)

    def volume(name: str, number: Number, worth: Number) -> Xml:
        return element(name, element("Vol", int(number)), element("Val", euro(worth)))

    rates = element("Vol", percent(count.share(failed_count))), element("Val", percent(value.share(failed_value)))
    return (
        volume("Sttld", count.settled, value.settled),
        volume("Faild", failed_count, failed_value),
        volume("Ttl", count.total, value.total),
        element("FaildRate", *rates),
    )


def _header(report: Report, amends: bool) -> Xml:
    settings, texts = report.settings, report.texts
    contact = element("Nm", texts.name), element("PhneNb", texts.phone), element("EmailAdr", texts.email)
    return element(
        "RptHdr",
        element("CreDtTm", report.now),
        element("RptgPrd", element("FrDt", report.first), element("ToDt", report.last)),
        element("Ccy", "EUR"),
        element("RptSts", "AMND" if amends else "NEWT"),
        element(
            "SctiesSttlmSys",
            element("SysId", report.system[:35]),
            optional("CtryOfJursdctn", settings.country),
            element("CSDLglNm", settings.name),
            optional("LEI", settings.lei),
            element("RspnsblPty", *contact, optional("Fctn", texts.function))
            if texts.name and texts.phone and texts.email
            else None,
        ),
    )


def _reasons(report: Report) -> Xml:
    def described(reasons: str, measures: str) -> Xml:
        return element("Desc", element("MainRsns", reasons), element("EffcncyImprvmt", measures))

    duration, own = report.figures.average_duration, described(report.reasons, report.measures)
    if duration is not None and duration > _LONGEST_DURATION:
        note = f"The average duration of fails was {duration} days, which is more than its field can hold."
        return element("FailrRsn", own, described(note, "As above."))
    return element("FailrRsn", optional("AvrgDrtn", duration), own)


def _rankings(
    name: str, rankings: tuple[Ranked, Ranked], entry: Callable[[str, Xml, Figures], Xml | None]
) -> Xml | None:
    """The schema wants both lists or neither."""
    lists = [
        [
            element(tag, content)
            for place, (key, figures) in enumerate(ranked, 1)
            if (content := entry(key, element("Rank", min(place, _LAST_RANK)), figures))
        ]
        for tag, ranked in zip(("HghstInVol", "HghstInVal"), rankings, strict=True)
    ]
    return element(name, *lists[0], *lists[1]) if all(lists) else None


def _by_type(name: str, tags: Mapping[str, str], found: Mapping[str, Figures]) -> Xml:
    merged: dict[str, Figures] = {}
    for key, figures in found.items():
        known = _IN_THIS_VERSION.get(key, key)
        merged[known] = merged.get(known, Figures()).plus(figures)
    return element(
        name,
        *(
            element(tag, element("Data", *_totals(merged[key])) if key in merged else _NOTHING)
            for key, tag in tags.items()
        ),
    )


def _day(cells: Mapping[Cell, Figures]) -> Iterator[Xml]:
    merged: dict[tuple[str, ...], Figures] = {}
    for (instrument, transaction, link, kind), figures in cells.items():
        cell = instrument, _IN_THIS_VERSION.get(transaction, transaction), link, kind
        merged[cell] = merged.get(cell, Figures()).plus(figures)
    present = {cell[:depth] for cell in merged for depth in range(1, 5)}
    levels = (_INSTRUMENTS, _TRANSACTIONS, _LINKS, _KINDS)

    def below(path: tuple[str, ...]) -> Iterator[Xml]:
        if path in merged:
            yield element("FaildScties/Data", *_totals(merged[path], "securities"))
            yield element("FaildCsh/Data", *_totals(merged[path], "cash"))
            return
        for key, tag in levels[len(path)].items():
            yield element(tag, element("Data", *below((*path, key))) if (*path, key) in present else _NOTHING)

    return below(())


def _monthly(report: Report) -> Iterator[Xml]:
    def participant(bic: str, rank: Xml, figures: Figures) -> Xml | None:
        lei = report.firms[bic].lei
        return Xml(element("LEI", lei) + rank + element("Aggt", *_totals(figures))) if lei else None

    number_paid, value_paid = report.penalties
    yield element(
        "MnthlyAggt",
        element("Ttl", *_totals(report.figures)),
        _rankings("PtcptInFail", report.top_participants, participant),
        *(
            element("FlsPerCcy", element("Ccy", code), element("Data", *_totals(figures)))
            for code, figures in report.by("currency").items()
        ),
        _by_type("FlsPerFinInstrmTp", _INSTRUMENTS, report.by("instrument")),
        _rankings(
            "SctiesInFail", report.top_isins, lambda isin, rank, _: Xml(element("FinInstrmId/ISIN", isin) + rank)
        ),
        _by_type("FlsPerTxTp", _TRANSACTIONS, report.by("transaction")),
        element("TtlSttlmPnlties", element("Vol", number_paid), element("Val", value_paid)),
        _reasons(report),
    )
    for day, cells in report.cells.items():
        yield element("DalyData", element("RptgDt", day), element("DalyRcrd", *_day(cells)))


def _annual(report: Report) -> Iterator[Xml]:
    count, value, _ = report.figures
    lower = ("NbOfInstrs", count.rate) if count.rate <= value.rate else ("ValOfInstrs", value.rate)
    yield element(
        "AnlAggt",
        element("Ttl", *_totals(report.figures)),
        _reasons(report),
        element(
            "ElgblForDrgtn",
            element("ElgbltyInd", has_derogation(report.figures, report.last)),
            element("Justfn", element("Val", euro(value.failed)), element(f"Rate/{lower[0]}", percent(lower[1]))),
        ),
    )


def message(report: Report, *, amends: bool) -> bytes:
    root, body = ("SttlmFlsMnthlyRpt", _monthly) if report.subject.kind == MONTHLY else ("SttlmFlsAnlRpt", _annual)
    lines = (f"<{root}>", _header(report, amends), *body(report), f"</{root}>")
    document = iso20022.document(f"{report.subject.message}.001.01", (f"{line}\n" for line in lines))
    return "".join((iso20022.DECLARATION, *document)).encode()


def under_header(bare: bytes, name: str, settings: Settings, at: datetime) -> bytes:
    """A message that `message` wrote, from the CSD to its supervisor."""
    supervisor = element("OrgId/Nm", settings.efficiency.supervisor)
    header = iso20022.Header(iso20022.institution(settings.bic), supervisor, sha256(bare).hexdigest()[:32], at)
    content = bare.decode().split("\n", 2)[2].removesuffix("</Document>\n")
    return "".join((iso20022.DECLARATION, *iso20022.document(f"{name}.001.01", [content], header))).encode()
