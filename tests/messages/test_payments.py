"""Alder is to pay 80.00 PLN, Birch to receive 30.00 and Cedar 50.00."""

from tests.billing.steps import MONTH, close, collect, fail, month, three_firms
from tests.messages.steps import assert_valid, export, give_participants, texts, tree
from tests.support import ALDER, BIRCH, CEDAR, LINK

CSD = "TESTPLPWXXX"


def instructions(csd, *options):
    return export(csd, "sese.023", "--month", MONTH, *options, kind="payments")


def legs(data):
    paths = (
        "AcctOwnr/Id/AnyBIC",
        "SctiesMvmntTp",
        "SttlmAmt/*",
        "DlvrgSttlmPties/Pty1/Id/*",
        "RcvgSttlmPties/Pty1/Id/*",
    )
    return [[text for path in paths for text in texts(each, path)] for each in tree(data).iter("Document")]


def test_instructions_are_valid(csd):
    close(three_firms(csd))
    for options in ((), ("--header",), ("--participant", BIRCH), ("--participant", BIRCH, "--header")):
        assert_valid(instructions(csd, *options))


def test_the_csd_gets_its_own_legs_and_a_participant_the_opposite_one(csd):
    close(three_firms(csd))
    assert legs(instructions(csd)) == [
        [CSD, "DELI", "80.00", "CRDT", CSD, ALDER],
        [CSD, "RECE", "30.00", "DBIT", BIRCH, CSD],
        [CSD, "RECE", "50.00", "DBIT", CEDAR, CSD],
    ]
    own = instructions(csd, "--participant", ALDER)
    assert legs(own) == [[ALDER, "RECE", "80.00", "DBIT", CSD, ALDER]]
    assert tree(own).tag == "Document"
    assert texts(tree(own), "TradDtls//*") == ["2026-12-21", "2026-12-28", "MACH"]
    assert texts(tree(own), "SttlmParams//*") == ["0001", "PAIR", "NPAR", "false"]
    assert texts(tree(own), "ISIN") + texts(tree(own), "CshAcct/*") == ["LU2128008567", "ALDR-CASH"]
    reference = texts(tree(own), "TxId")[0]
    address = f"/payments/{MONTH}.xml?reference={reference}"
    assert csd.client("viewer", ALDER).get(address).data == own
    assert csd.client("viewer", BIRCH).get(address).status_code == 404


def test_a_linked_csd_must_match_its_own_leg(csd):
    csd.load(fail("AL", ALDER, LINK, 5))
    close(csd)
    own = tree(instructions(csd, "--participant", LINK))
    assert texts(own, "MtchgSts/Cd") + texts(own, "ModCxlAllwd/Ind") == ["NMAT", "true"]


def test_what_is_paid_or_cancelled_is_not_sent_again(csd):
    def sent():
        names = csd.run("messages", csd.folder / "out", "--month", MONTH).stdout.splitlines()
        return sorted(name[-15:-4] for name in names if "payment-" in name)

    close(three_firms(csd))
    assert sent() == [ALDER, BIRCH, CEDAR, CSD, CSD, CSD]
    collect(csd.at("2026-12-28T13:00:00+01:00"), (ALDER, "80.00"))
    assert ALDER not in sent()
    month(csd, "cancel", "--reason", "Wrong accounts")
    assert sent() == []
    assert [leg[2] for leg in legs(instructions(csd))] == ["80.00"]


def test_a_leg_names_each_partys_depository_and_securities_account(csd):
    csd.settings('[billing]\nsecurities_account = "CSD-SAFE"\n')
    give_participants(csd, "securities_account", {ALDER: "ALDR-SAFE", LINK: "LINK-SAFE"})
    csd.load(fail("AL", ALDER, LINK, 5))
    close(csd)
    paths = ("QtyAndAcctDtls/SfkpgAcct/Id", "DlvrgSttlmPties//*", "RcvgSttlmPties//*")
    collection, payout = ([texts(each, path) for path in paths] for each in tree(instructions(csd)).iter("Document"))
    assert collection == [["CSD-SAFE"], [CSD, CSD], [CSD, ALDER, "ALDR-SAFE"]]
    assert payout == [["CSD-SAFE"], [LINK, LINK, "LINK-SAFE"], [CSD, CSD]]
    assert texts(tree(instructions(csd, "--participant", ALDER)), paths[0]) == ["ALDR-SAFE"]
    assert_valid(instructions(csd))
