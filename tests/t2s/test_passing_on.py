"""T2S's penalties in the messages to our own participants. The figures are those of the case's README."""

from decimal import Decimal

from tests.messages.steps import assert_keeps_iso_rules, assert_valid, assert_well_formed_fin, export, texts, tree
from tests.support import ALDER
from tests.t2s.steps import DAILY, MODIFIED, OTHER, OWN, ZINC

FOR_ALDER = ("--day", "2026-11-03", "--participant", ALDER)


def test_a_penalty_keeps_its_reference_reason_rate_and_the_other_csd(csd):
    csd.run("load", DAILY, MODIFIED)
    message = export(csd, "semt.044", *FOR_ALDER)
    assert_keeps_iso_rules(message)
    removed, cross = sorted(tree(message).iter("PnltyDtls"), key=lambda each: texts(each, "MktInfrstrctrId"))
    assert texts(removed, "MktInfrstrctrId") == ["202611030000001"] and {"REMO", "TECH"} <= set(texts(removed, "Cd"))
    assert texts(cross, "MktInfrstrctrId") == ["202611030000003"] and cross.findtext("CmptdAmt/Amt") == "40.00"
    assert [Decimal(rate) for rate in cross.xpath(".//SctiesPnltyRateData/Rate/text()")] == [Decimal("0.002")]
    assert {OTHER, ZINC} <= set(cross.xpath("(../PtyId | ../AcctSvcr | ../../CtrPtyCSD)//AnyBIC/text()"))

    fin = export(csd, "mt537", *FOR_ALDER)
    assert_well_formed_fin(fin)
    assert b":20C::PCOM//202611030000003" in fin
    assert_valid(message)


def test_another_csds_participant_gets_no_report_of_its_own(csd):
    csd.run("load", DAILY)
    parties = tree(export(csd, "semt.044", "--day", "2026-11-03")).xpath("//Pnlty/PtyId//AnyBIC/text()")
    assert ALDER in parties and not {ZINC, OWN} & set(parties)
