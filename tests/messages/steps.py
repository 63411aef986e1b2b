"""A CSD with every kind of penalty, and ways to look into messages without the product's own readers."""

import csv
import re
from functools import cache

from iso4217 import Currency
from lxml import etree

from tests.support import ALDER, BIRCH, BOND, CCP, CEDAR, FUND, LINK, REFERENCE, pair, shared

DAY = "2026-11-05"
LATE = {"isd": "2026-11-02", "entered_at": f"{DAY}T09:00:00", "matched_at": f"{DAY}T10:00:00", "status": "SETTLED"}
UNPRICED = "PLTEST000051"


def varied(csd):
    csd.load(f"isin,cfi,currency\n{UNPRICED},ESVUFR,PLN\n")
    csd.load(
        [
            *pair("M1", DAY),
            *pair("CASH", DAY, d={"reason": ""}, r={"reason": "MONY"}),
            *pair("LATE", DAY, CEDAR, ALDER, **LATE),
            *pair("BOND", DAY, BIRCH, CCP, isin=BOND, type="DFP", quantity="1000000", d={"reason": "HOLD"}),
            *pair("FX", DAY, CEDAR, BIRCH, isin=FUND, currency="EUR"),
            *pair("BOTH", DAY, BIRCH, CEDAR, type="DWP"),
            *pair("PFOD", DAY, CEDAR, LINK, type="DPFOD", isin="", quantity="", d={"reason": "MONY"}),
            *pair("SELF", DAY, ALDER, ALDER),
            *pair("ZERO", DAY, BIRCH, ALDER, isin=UNPRICED),
            *pair("Długi <&> numer/pary//0001", DAY, BIRCH, CEDAR, participant_ref="ż" * 140, account="Konto ą"),
        ]
    )
    csd.load(
        "calculated_by,reference,business_day,type,payer,payee,currency,amount\n"
        f"{LINK},X1,{DAY},LMFP,{ALDER},{LINK},EUR,12.34\n"
    )
    return csd


def export(csd, file_format, *options, kind="penalties"):
    return csd.run("export", kind, "--format", file_format, *(options or ("--day", DAY))).stdout_bytes


@cache
def _schema(definition):
    return etree.XMLSchema(file=str(shared(f"reference/iso20022/{definition}.xsd")))


def assert_keeps_iso_rules(data):
    """The constraints of semt.044 that its schema does not check."""
    for report in tree(data).iter("SctiesTxPnltiesRpt"):
        for against in report.iter("PnltyPerCtrPty"):
            assert len(against.xpath("../CtrPtyCSD | AcctSvcr")) == 1, "C3"
        for amount in report.xpath(".//*[@Ccy]"):
            assert len(amount.text.partition(".")[2]) <= Currency(amount.get("Ccy")).exponent, "C5"
        for instrument in report.xpath(".//FinInstrmAttrbts/Id"):
            assert [each.tag for each in instrument] in (["ISIN"], ["Desc"]), "C6, C7, C11 and C13"
        assert all(texts(each, "AcctOwnrTxId") for each in report.iter("RltdTx")), "C12"
        assert report.xpath("RptGnlDtls/RptDt | RptGnlDtls/RptPrd"), "C14"


def assert_valid(data):
    """Each Document and header in the file, against the schema that its namespace names."""
    assert_keeps_iso_rules(data)
    parts = list(etree.fromstring(data).iter("{*}Document", "{*}AppHdr"))
    assert parts
    for part in parts:
        _schema(etree.QName(part).namespace.rpartition(":")[2]).assertValid(part)


def tree(data):
    return etree.fromstring(re.sub(rb' xmlns="[^"]*"', b"", data))


def texts(node, path):
    return [str(text) for text in node.xpath(f".//{path}/text()")]


def details(data, match_id):
    [found] = tree(data).xpath(".//PnltyDtls[RltdTx/Ref/CmonId = $id]", id=match_id)
    return found


def fields(data, start):
    """The values of the MT fields that start so."""
    return re.findall(f"^{re.escape(start)}(.*)\r$", data.decode("ascii"), re.M)


# The order of an MT537's fields in Standards 2025, as far as penalties go. A name in capitals is a sequence.
LAYOUT = {
    "GENL": "28E 13[AJ]? 20C 23G 98[ACE]+ 22[FH]+ 95[PRL]* 97[ABD] 17B",
    "PENA": "69[AB]? 22F 95[PL]* PENACUR* 70E?",
    "PENACUR": "11A? 98[AC]* 97[ADE]? 20C? 95[PQRL]+ 22F 19A* PENACOUNT* 70E?",
    "PENACOUNT": "95[PQRL]+ 22F 19A PENDET* 70E?",
    "PENDET": "20C+ 22H 22H 17B* 25D? 24B* 70D? 19A 99A CALDET* RELTRAN? 70E?",
    "CALDET": "98[ACE] 17B? FIA? 92[AB]* 19A* 70E?",
    "FIA": "35B 12[AC]? 17B* 90[AB]? 94[BLS]* 98[AC]* 92[AB]* 70E?",
    "RELTRAN": "20[CU]+ TRAN?",
    "TRAN": "22H 22H 22F 22[FH]+ 98[ABCE]+ 97[ABDE]* 95[PQRL]* 36[BD]+ 19A* STAT* 70E?",
    "STAT": "25D REAS*",
    "REAS": "24B 70D?",
}


def _pattern(layout):
    parts = (re.fullmatch("(.*?)([?*+]?)", each).groups() for each in layout.split())
    return "".join(
        f"(?:16R{name} {_pattern(LAYOUT[name])}16S{name} ){times}" if name in LAYOUT else f"(?:{name} ){times}"
        for name, times in parts
    )


def assert_well_formed_fin(data):
    """The rules of the network: length, character set, the start of lines, and the order of fields."""
    for message in data.decode("ascii").split("$"):
        assert len(message) <= 10_000
        first, *lines, last = message.split("\r\n")
        assert re.fullmatch(r"\{1:F01\w{12}\d{10}\}\{2:I537\w{12}N\}\{4:", first) and last == "-}"
        for line in lines:
            assert re.fullmatch(r"[A-Za-z0-9/\-?:().,'+ ]+", line)
            assert re.match(r":\d\d[A-Z]:.", line) or (line[0] not in ":-" and len(line) <= 35)
            assert not line.startswith(":20C:") or len(line) <= len(":20C::PCOM//") + 16
        tags = [line[1:4] + line[5:] * line.startswith(":16") for line in lines if line[0] == ":"]
        assert re.fullmatch(_pattern("GENL PENA?"), " ".join(tags) + " ")


def give_participants(csd, column, values):
    """Loads the participants again with one more column."""
    rows = csv.DictReader(REFERENCE["participants.csv"].splitlines())
    csd.load([row | {column: values.get(row["bic"], "")} for row in rows])
