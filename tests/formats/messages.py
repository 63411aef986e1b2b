"""Messages and ESMA's files, written here by their schemas and apart from the product's writers."""

import io
import zipfile

from tests.support import ALDER, BIRCH, LINK, SHARE

ISO = "urn:iso:std:iso:20022:tech:xsd:"
PENALTY = {
    "reference": "261102000000001", "type": "SEFP", "status": "ACTV", "currency": "PLN", "amount": "12.5",
    "debit": True, "day": "2026-11-02", "party": ALDER, "counterparty": BIRCH, "isin": SHARE, "own": "OWN1",
}  # fmt: skip


def semt044(*penalties, issued="2026-11-03T09:00:00Z", page="<PgNb>1</PgNb><LastPgInd>true</LastPgInd>"):
    def party(bic):
        return f"<PtyId><Id><Id><AnyBIC>{bic}</AnyBIC></Id></Id></PtyId>"

    def block(p):
        amount = f'<Amt Ccy="{p["currency"]}">{p["amount"]}</Amt><CdtDbt>{"DBIT" if p["debit"] else "CRDT"}</CdtDbt>'
        day = f"<Dt><Dt>{p['day']}</Dt></Dt>" * bool(p["day"])
        return f"""<Pnlty><Ccy>{p["currency"]}</Ccy>{day}{party(p["party"])}
<PnltyPerCtrPty><AcctSvcr><Id><AnyBIC>{LINK}</AnyBIC></Id></AcctSvcr>{party(p["counterparty"])}<AggtdNetAmt>{amount}</AggtdNetAmt>
<PnltyDtls><Id><MktInfrstrctrId>{p["reference"]}</MktInfrstrctrId></Id><Tp>{p["type"]}</Tp>
<Sts><Sts><Cd>{p["status"]}</Cd></Sts></Sts><CmptdAmt>{amount}</CmptdAmt>
{details(p) if p["isin"] else ""}</PnltyDtls></PnltyPerCtrPty></Pnlty>
"""

    def details(p):
        return (
            f"<ClctnData><Dt>{p['day']}</Dt><FinInstrmAttrbts><Id><ISIN>{p['isin']}</ISIN></Id></FinInstrmAttrbts>"
            f"</ClctnData><RltdTx><Ref><AcctOwnrTxId>{p['own']}</AcctOwnrTxId>"
            "<MktInfrstrctrTxId>T1</MktInfrstrctrTxId></Ref></RltdTx>"
        )

    return f"""<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="{ISO}semt.044.001.01"><SctiesTxPnltiesRpt><RptPgntn>{page}</RptPgntn>
<RptGnlDtls><RptId>R1</RptId><RptDt><DtTm>{issued}</DtTm></RptDt><ActvtyInd>true</ActvtyInd></RptGnlDtls>
<AcctSvcr><Id><AnyBIC>{LINK}</AnyBIC></Id></AcctSvcr>
{"".join(block(PENALTY | each) for each in penalties or [{}])}</SctiesTxPnltiesRpt></Document>
"""


def mt537(*penalties, issued="2026-11-03T09:00:00Z", page="1/ONLY"):
    """As the network delivers it: an output message with all five blocks, and sequences to pass over."""

    def block(p):
        whole, _, fraction = p["amount"].partition(".")
        amount = f"{'N' * (p['debit'] and bool(p['amount'].strip('0.')))}{p['currency']}{whole},{fraction}"
        day = p["day"].replace("-", "")
        details = (
            f":16R:CALDET|:98A::PEDA//{day}|:16R:FIA|:35B:ISIN {p['isin']}|A NAME|:12A::CLAS/REGL/SHRS|:16S:FIA|"
            f":16S:CALDET|:16R:RELTRAN|:20C::ACOW//{p['own']}|:20C::MITI//T1|:16R:TRAN|:16R:STAT|:25D::SETT//PENF|"
            ":16R:REAS|:24B::PENF//LACK|:70D::REAS//Not enough|of them|:16S:REAS|:16S:STAT|:16S:TRAN|:16S:RELTRAN|"
        )
        return (
            f":16R:PENACUR|:11A::PECU//{p['currency']}|{f':98A::DACO//{day}|' * bool(day)}:95P::REPA//{p['party']}|"
            f":22F::TRCA//CSDP|:16R:PENACOUNT|:95P::REPA//{p['counterparty']}|:22F::TRCA//CSDP|:19A::AGNT//{amount}|"
            f":16R:PENDET|:20C::PCOM//{p['reference']}|:20C::PREF//{'NF'[p['debit']]}{p['reference']}|"
            f":22H::PNTP//{p['type']}|:22H::CALM//SECU|:25D::PNST//{p['status']}|:19A::AMCO//{amount}|:99A::DAAC//001|"
            f"{details * bool(p['isin'])}:16S:PENDET|:16S:PENACOUNT|:16S:PENACUR|"
        )

    return (
        f"{{1:F01TESTPLPWAXXX0001000001}}{{2:O5371000261103{LINK[:8]}AXXX00010000012611031000N}}{{3:{{108:A}}}}{{4:|"
        f":16R:GENL|:28E:{page}|:20C::SEME//S1|:23G:PENA|:98E::PREP//{''.join(filter(str.isdigit, issued))}|"
        ":98A::STAT//20261102|:22H::STST//PENA|:97A::SAFE//NONREF|:17B::ACTI//Y|:16S:GENL|"
        ":16R:STAT|:25D::IPRC//CPRC|:16S:STAT|:16R:PENA|:22F::CODE//CURR|"
        f"{''.join(block(PENALTY | each) for each in penalties or [{}])}:16S:PENA|-}}{{5:{{CHK:0123456789AB}}}}"
    ).replace("|", "\r\n")


def _enveloped(definition, root, day, records):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<BizData xmlns="{ISO}head.003.001.01"><Hdr/><Pyld><Document xmlns="{ISO}{definition}"><{root}>
<RptHdr><RptgNtty><NtlCmptntAuthrty>EU</NtlCmptntAuthrty></RptgNtty><RptgPrd><Dt>{day}</Dt></RptgPrd></RptHdr>
{"".join(records)}</{root}></Document></Pyld></BizData>
"""


def listing(isin=SHARE, mic="XWAR", cfi="ESVUFR", first="2020-01-02", last="9999-12-31", record="RefData"):
    body = (
        f"<{record}><FinInstrmGnlAttrbts><Id>{isin}</Id><FullNm>Łódź &amp; Co</FullNm><ClssfctnTp>{cfi}</ClssfctnTp>"
        "<NtnlCcy>PLN</NtnlCcy><CmmdtyDerivInd>false</CmmdtyDerivInd></FinInstrmGnlAttrbts>"
        f"<Issr>EXAMPLE0CSD000000073</Issr><TradgVnRltdAttrbts><Id>{mic}</Id><IssrReq>true</IssrReq>"
        f"<FrstTradDt>{first}T08:00:00Z</FrstTradDt><TermntnDt>{last}T23:59:59Z</TermntnDt></TradgVnRltdAttrbts>"
        f"<TechAttrbts><PblctnPrd><FrDt>2020-01-03</FrDt></PblctnPrd></TechAttrbts></{record}>\n"
    )
    return body if record == "RefData" else f"<FinInstrm>{body}</FinInstrm>"


def firds(day, *records):
    if records[0].startswith("<RefData>"):
        return _enveloped("auth.017.001.02", "FinInstrmRptgRefDataRpt", day, records)
    return _enveloped("auth.036.001.03", "FinInstrmRptgRefDataDltaRpt", day, records)


def result(liquid, isin=SHARE, applies=None, method="YEAR"):
    period = (
        "<ApplPrd><FrDtToDt><FrDt>{}</FrDt><ToDt>{}</ToDt></FrDtToDt></ApplPrd>".format(*applies) if applies else ""
    )
    flag = "" if liquid is None else f"<Lqdty>{str(liquid).lower()}</Lqdty>"
    return (
        f"<EqtyTrnsprncyData><Id>{isin}</Id>{period}{flag}<Mthdlgy>{method}</Mthdlgy>"
        "<RlvntMkt><Id>XWAR</Id></RlvntMkt></EqtyTrnsprncyData>\n"
    )


def fitrs(day, *records, version="03"):
    return _enveloped(f"auth.044.001.{version}", "FinInstrmRptgEqtyTradgActvtyRslt", day, records)


def exempted(*rows):
    """Each row: the ISIN, the authority's country, the first day, and the day on which the entry was replaced."""
    return (
        "shs_relevantAuthority,shs_isin,shs_name,shs_countryCode,shs_exemptionStartDate,shs_modificationBDate\n"
        + "".join(
            f"An authority,{isin},A share,{country},{first}T00:00:00Z,{until}T00:00:00Z\n"
            for isin, country, first, until in rows
        )
    )


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("FULINS_E.xml"), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
