"""The public files that the demo's CSD loads, and a report from its linked CSD."""

from datetime import date
from decimal import Decimal

from app.demo import cast
from app.demo.stage import OPERATOR, Stage
from app.features.loading.load import Loader
from app.formats.writers.iso20022 import DECLARATION, Xml, amount, document, element
from app.rules.enums import Method, PenaltyType


def tell(stage: Stage, day: date) -> None:
    if day == stage.calendar.shift(stage.last, -1):
        _load(stage, f"FULECR_{day:%Y%m%d}_E_1of1.xml", "auth.044.001.03", _no_longer_liquid(day), day)
        _load(stage, f"linden-report-{day}.xml", "semt.044.001.01", _lindens_report(day), day)


def _load(stage: Stage, name: str, definition: str, content: Xml, day: date) -> None:
    path = stage.home.path / "demo-files" / name
    path.write_text(DECLARATION + "".join(document(definition, [content])), "utf-8")
    Loader(stage.home.at(stage.moment(day, 22)), OPERATOR).load(path)


def _no_longer_liquid(day: date) -> Xml:
    return element(
        "FinInstrmRptgEqtyTradgActvtyRslt",
        element("RptHdr", element("RptgNtty/NtlCmptntAuthrty", "EU"), element("RptgPrd/Dt", day)),
        element(
            "EqtyTrnsprncyData", element("Id", cast.isin(160)), element("Lqdty", False), element("Mthdlgy", "YEAR")
        ),
    )


def _lindens_report(day: date) -> Xml:
    link = cast.LINKED_CSD.bic
    credit = amount("Amt", Decimal("17.25"), "EUR"), element("CdtDbt", "CRDT")
    penalty = element(
        "PnltyDtls",
        element("Id/MktInfrstrctrId", f"LND{day:%y%m%d}101"),
        element("Tp", PenaltyType.SEFP),
        element("CmptdAmt", *credit),
        element("ClctnMtd", Method.SECU),
        element("ClctnData", element("Dt", day), element("FinInstrmAttrbts/Id/ISIN", cast.isin(105))),
        element("RltdTx/Ref", element("AcctOwnrTxId", "NONREF"), element("CmonId", f"X{day:%y%m%d}101")),
    )
    return element(
        "SctiesTxPnltiesRpt",
        element("RptGnlDtls", element("RptId", f"LND-{day}"), element("RptDt/Dt", day), element("ActvtyInd", True)),
        element("AcctSvcr/Id/AnyBIC", link),
        element(
            "Pnlty",
            element("Ccy", "EUR"),
            element("Dt/Dt", day),
            element("PtyId/Id/Id/AnyBIC", cast.ALDER.bic),
            element("PnltyPerCtrPty", element("PtyId/Id/Id/AnyBIC", link), element("AggtdNetAmt", *credit), penalty),
        ),
    )
