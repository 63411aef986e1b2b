"""What another CSD reported of a penalty goes out to the participants as it came."""

import pytest

from tests.formats.messages import semt044
from tests.messages.steps import (
    assert_keeps_iso_rules,
    assert_valid,
    assert_well_formed_fin,
    export,
    fields,
    texts,
    tree,
)
from tests.support import ALDER, BIRCH, BOND, CASES, CEDAR, LINK

DAY = "2026-11-02"
DETAILS = f"""<ClctnMtd>SECU</ClctnMtd><NbOfDays>1</NbOfDays>
<ClctnData><Dt>{DAY}</Dt><FinInstrmAttrbts><Id><ISIN>{BOND}</ISIN></Id>
<ClssfctnTp><AltrnClssfctn><Id>DEBT</Id></AltrnClssfctn></ClssfctnTp><PricData><Val><Rate>99.5</Rate></Val></PricData>
<SctiesPnltyRateData><Rate>0.002</Rate></SctiesPnltyRateData></FinInstrmAttrbts></ClctnData>
<RltdTx><Ref><AcctOwnrTxId>ALDR-OWN</AcctOwnrTxId><MktInfrstrctrTxId>ALDR-T2S</MktInfrstrctrTxId><CmonId>C1</CmonId></Ref>
<TxDtls><SttlmTxOrCorpActnEvtTp><SctiesTxTp><Cd>REPU</Cd></SctiesTxTp></SttlmTxOrCorpActnEvtTp>
<SttlmDt><Dt><Dt>2026-10-30</Dt></Dt></SttlmDt><SfkpgAcct><Id>ALDR-SAFE</Id></SfkpgAcct>
<SctiesMvmntTp>DELI</SctiesMvmntTp><Pmt>APMT</Pmt><PstngQty><FaceAmt>2000000</FaceAmt></PstngQty>
<PstngAmt><Amt Ccy="EUR">1990000</Amt><CdtDbt>CRDT</CdtDbt></PstngAmt>
<SttlmStsFlng><Rsn><Cd><Cd>LACK</Cd></Cd></Rsn></SttlmStsFlng></TxDtls></RltdTx></PnltyDtls>"""
PENALTY = {"party": ALDER, "counterparty": BIRCH, "debit": True, "day": DAY, "currency": "EUR", "isin": ""}


def reported(csd):
    csd.load(semt044(PENALTY | {"amount": "39.80"}).replace("</PnltyDtls>", DETAILS))
    return csd


def removed(csd, reason):
    removal = semt044(PENALTY | {"amount": "0", "status": "REMO"}, issued="2026-11-04T09:00:00Z")
    why = f"<Rsn><Rsn><Cd>{reason}</Cd></Rsn><AddtlStsRsn>An outage</AddtlStsRsn></Rsn>"
    csd.load(removal.replace("</Sts></Sts>", f"</Sts>{why}</Sts>"))
    return csd


def both(csd, bic, day=DAY):
    xml, fin = (export(csd, each, "--day", day, "--participant", bic) for each in ("semt.044", "mt537"))
    assert_keeps_iso_rules(xml)
    assert_well_formed_fin(fin)
    return xml, fin


def test_a_removal_keeps_its_code_rates_quantity_and_references(csd):
    xml, fin = both(removed(reported(csd), "TECH"), ALDER)
    report = tree(xml)
    assert texts(report, "PnltyDtls/Sts//*") == ["REMO", "TECH", "An outage"]
    assert texts(report, "FinInstrmAttrbts//*") == [BOND, "DEBT", "0.002"]
    assert texts(report, "Ref/*") == ["ALDR-OWN", "ALDR-T2S", "C1"]
    terms = ["REPU", "2026-10-30", "ALDR-SAFE", "DELI", "APMT", "2000000", "1990000", "CRDT", "LACK"]
    assert texts(report, "TxDtls//*") == terms
    starts = (":24B::REMO//", ":12A::CLAS/", ":92A::", ":20C::MITI//", ":36B::PSTA//", ":19A::PSTA//", ":24B::PENF//")
    assert [value for start in starts for value in fields(fin, start)] == [
        *("TECH", "REGL/DEBT", "CBON//0,002", "ALDR-T2S", "FAMT/2000000,", "EUR1990000,", "LACK")
    ]
    assert_valid(xml)


def test_the_other_party_gets_the_shared_terms_from_its_side_and_the_price_only_if_disclosed(csd):
    xml, fin = both(reported(csd), BIRCH)
    assert b"ALDR-" not in xml + fin and b"99" + b".5" not in xml and b"MRKT" not in fin
    assert texts(tree(xml), "TxDtls//*") == [
        "REPU",
        "2026-10-30",
        "NONREF",
        "RECE",
        "APMT",
        "2000000",
        "1990000",
        "DBIT",
    ]
    csd.settings("disclose_prices = true\n")
    assert fields(both(csd, BIRCH)[1], ":90A::MRKT//") == ["PRCT/99,5"]


@pytest.mark.one_database
def test_a_removal_code_that_mt537_lacks_goes_in_its_narrative(csd):
    xml, fin = both(removed(reported(csd), "INTS"), ALDER)
    assert texts(tree(xml), "Sts/Rsn/Rsn/Cd") == ["INTS"]
    assert fields(fin, ":24B::REMO//") == ["OTHR"] and b"(INTS)" in fin


def test_a_penalty_that_is_not_for_collection_keeps_its_mark_and_stays_out_of_the_nets(csd):
    report = (CASES / "real-files/mt537-not-for-collection/report.fin").read_bytes()
    csd.load(report.replace(b"LINKDEFF", LINK[:8].encode()))
    csd.run("publish", "2026-11-16")
    xml, fin = both(csd, ALDER, "2026-11-16")
    monthly = export(csd, "mt537", "--month", "2026-11", "--participant", ALDER)
    for data in (fin, monthly, csd.client("viewer", ALDER).get("/reports/1.fin").data):
        collected, marked = data.split(b":16R:PENDET")[1:]
        assert fields(collected, ":17B::CMPU//") + fields(collected, ":19A::AMCO//") == ["NEUR40,"]
        assert fields(marked, ":17B::CMPU//") + fields(marked, ":19A::AMCO//") == ["N", "NEUR60,"]
        assert fields(data, ":19A::AGNT//") == ["NEUR40,"]
    assert fields(monthly, ":19A::GBNT//") == ["NEUR40,"]
    assert texts(tree(xml), "AggtdNetAmt/Amt") + texts(tree(xml), "AddtlStsRsn") == ["40.00", "Not for collection."]
    assert fields(both(csd, CEDAR, "2026-11-16")[1], ":17B::CMPU//") == ["N"]


@pytest.mark.one_database
def test_the_mark_of_an_insolvency_is_passed_on(csd):
    csd.load(semt044(PENALTY).replace("</Tp>", "</Tp><Inslvncy>true</Inslvncy>"))
    xml, fin = both(csd, ALDER)
    assert texts(tree(xml), "Inslvncy") + fields(fin, ":17B::CMPU//") == ["true", "N"]
