import io
from collections import Counter
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from app.errors import Refusal
from app.features.billing import cash, runs, verification
from app.features.billing import payments as records
from app.home import Act
from app.ledger.reference.tables import participants
from app.portal.worker import run_chores
from app.rules.month import Month
from app.rules.payout import Claim, payable
from app.storage.scope import EVERYONE
from tests.appeals.steps import approve
from tests.billing.steps import (
    MONTH,
    PAYDAY,
    close,
    collect,
    fail,
    foreign,
    insolvent,
    month,
    nets,
    payments,
    read_pdf,
    reissue,
    statement,
    three_firms,
)
from tests.support import ALDER, BIRCH, CCP, CEDAR, LINK, text_of


@pytest.fixture
def closed(csd):
    """Alder is to pay 70.00 and the CCP 10.00; Birch is to receive 30.00 and Cedar 50.00."""
    csd.load([*fail("AB", ALDER, BIRCH, 30), *fail("AC", ALDER, CEDAR, 40), *fail("XC", CCP, CEDAR, 10)])
    close(csd)
    return csd.at(PAYDAY)


def statuses(csd):
    return {each[0]: each[3] for each in payments(csd)}


def test_the_global_nets_become_pfod_instructions(csd):
    csd.settings('[billing.accounts]\nPLN = "CSD-PENALTIES"\n')
    close(three_firms(csd))
    first, *others = csd.export("payments", "--month", MONTH)
    assert first.items() >= {
        "participant": ALDER, "direction": "COLLECT", "amount": "80.00", "currency": "PLN", "type": "CPFOD",
        "trade_date": "2026-12-21", "payment_date": "2026-12-28", "cash_account": "ALDR-CASH",
        "csd_account": "CSD-PENALTIES", "transaction_type": "PAIR", "isin": "LU2128008567",
        "partial_settlement": "NPAR", "already_matched": "Y",
    }.items()  # fmt: skip
    assert [(row["amount"], row["type"]) for row in others] == [("30.00", "DPFOD"), ("50.00", "DPFOD")]
    collect(csd, (ALDER, 80))
    assert "before the payment date" in month(csd, "distribute", status=1).stderr


def test_only_collected_cash_is_paid_out_smallest_first_and_the_late_get_notice(closed):
    late, waiting = closed.client("participant", CCP), closed.client("participant", CEDAR)
    collect(closed, (ALDER, 70))
    for _ in range(2):
        month(closed, "distribute")
    assert statuses(closed) == {ALDER: "COLLECTED", CCP: "LATE", BIRCH: "DISTRIBUTED", CEDAR: "DELAYED"}
    assert text_of(late.get("/notifications")).count("Late payment of the penalties") == 1
    told = text_of(waiting.get("/notifications")) + text_of(waiting.get("/"))
    assert "is delayed" in told and "Fund it in full" in text_of(late.get(f"/nets?month={MONTH}"))
    collect(closed, (CCP, 10))
    month(closed, "distribute")
    assert statuses(closed)[CEDAR] == "DISTRIBUTED"
    closed.run("verify")


def test_the_worker_gives_notice_once_the_payment_date_has_ended(closed, monkeypatch):
    monkeypatch.setattr("app.features.billing.statements.pdf_of", lambda *_: b"")
    client = closed.client("participant", ALDER)
    for now, notices in ((PAYDAY, 0), ("2026-12-28T21:01:00+01:00", 1), ("2026-12-29T09:00:00+01:00", 1)):
        run_chores(closed.at(now).home)
        assert text_of(client.get("/notifications")).count("Late payment") == notices


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"{ALDER},PLN,69.99,", "line 3, column amount: is not the 70.00\xa0PLN that is due"),
        (f"{ALDER},PLN,70.001,", "line 3, column amount: PLN amounts have at most 2 decimal places"),
        (f"{BIRCH},PLN,30,", f"line 3, column participant: {BIRCH} has nothing to pay in PLN"),
        (f"{CCP},PLN,10,", "line 3, column amount: repeats the payment of line 2"),
        (f"{ALDER},PLN,70,2027-01-05", "line 3, column value_date: 2027-01-05 is in the future"),
    ],
)
def test_a_bad_row_refuses_the_whole_file_of_collections(closed, row, message):
    file = closed.file(f"participant,currency,amount,value_date\n{CCP},PLN,10,\n{row}\n")
    assert message in month(closed, "collect", file, status=1).stderr
    assert set(statuses(closed).values()) == {"PENDING"}


def test_collections_are_read_as_people_save_them_and_are_safe_to_repeat(closed):
    text = f"Bank statement\r\nAmount;Currency;Participant;Value Date\r\n70,00;pln;{ALDER[:8]};28.12.2026\r\n"
    month(closed, "collect", closed.file(text.encode("utf-16")))
    book, file = Workbook(), io.BytesIO()
    for row in (("participant", "currency", "amount"), (ALDER, "PLN", 70), (CCP, "PLN", 10.0)):
        book.active.append(row)
    book.save(file)
    upload = {"file": (io.BytesIO(file.getvalue()), "paid.xlsx")}
    answer = closed.client("staff").post(f"/month-end/{MONTH}/collections", data=upload, follow_redirects=True)
    assert "passed over 1 payment already recorded" in text_of(answer)
    assert list(statuses(closed).values()).count("COLLECTED") == 2


def test_a_mistaken_collection_is_taken_back_only_while_its_cash_is_there(closed):
    reference = closed.export("payments", "--month", MONTH)[0]["reference"]
    month(closed, "collect", "--reference", reference)
    month(closed, "uncollect", reference, "--reason", "Wrong firm")
    assert statuses(closed)[ALDER] == "PENDING"
    collect(closed, (ALDER, 70))
    month(closed, "distribute")
    assert "has been redistributed" in month(closed, "uncollect", reference, "--reason", "Oops", status=1).stderr


def test_an_insolvency_between_close_and_payment_is_reissued_with_a_supplement(csd):
    close(three_firms(csd))
    first = statement(csd, CEDAR)
    assert "nothing to reissue" in reissue(csd, status=1).stderr
    insolvent(csd.at("2026-12-22T09:00:00+01:00"), ALDER, "2026-12-22")
    assert "Reissue the payments of November 2026" in text_of(csd.client("staff").get("/"))
    assert "Reissue the payments" in month(csd.at(PAYDAY), "distribute", status=1).stderr
    reissue(csd, "Alder Bank is insolvent.")
    assert [each[:3] for each in payments(csd) if each[3] != "CANCELLED"] == [
        (BIRCH, "COLLECT", "20.00"),
        (CEDAR, "DISTRIBUTE", "20.00"),
    ]
    assert nets(csd, "held")[CEDAR, ALDER, ""] == "30.00"
    words = read_pdf(statement(csd, CEDAR))[0]
    for expected in ("Supplementary statement", "Alder Bank is insolvent.", "20.00 PLN 30 Dec 2026", "Held apart"):
        assert expected in words
    assert csd.client("viewer", CEDAR).get(f"/statements/{MONTH}.pdf?version=1").data == first
    csd.run("verify")


def test_what_an_insolvent_has_paid_is_not_held(closed):
    collect(closed, (ALDER, 70))
    insolvent(closed, ALDER, "2026-12-28")
    month(closed, "distribute")
    assert statuses(closed)[BIRCH] == "DISTRIBUTED" and nets(closed, "held") == {}


def test_a_reissue_counts_the_cash_that_has_moved(closed):
    collect(closed, (ALDER, 70), (CCP, 10))
    insolvent(closed, CEDAR, "2026-12-28")
    reissue(closed)
    assert [each[:3] for each in payments(closed) if each[3] == "PENDING"] == [
        (ALDER, "DISTRIBUTE", "40.00"),
        (BIRCH, "DISTRIBUTE", "30.00"),
        (CCP, "DISTRIBUTE", "10.00"),
    ]
    assert "net −30.00; already paid 70.00" in read_pdf(statement(closed, ALDER))[0]
    assert "Supplementary" not in read_pdf(statement(closed, BIRCH))[0]


def test_a_cancelled_run_takes_no_cash_until_it_is_reissued(closed):
    staff = closed.client("staff")
    approve(closed, staff.post(f"/month-end/{MONTH}/cancel", data={"reason": "The payment system is down"}))
    assert set(statuses(closed).values()) == {"CANCELLED"}
    collect(closed, (ALDER, 70), status=1)
    closed.run("verify")
    assert "Version 1 is out of date" in text_of(staff.get(f"/month-end/{MONTH}/payments"))
    approve(closed, staff.post(f"/month-end/{MONTH}/reissue", data={"reason": "It is up again"}))
    collect(closed, (ALDER, 70))
    closed.run("verify")


def test_another_csds_penalties_are_accepted_after_the_close_and_reconciled(csd):
    three_firms(csd).load(foreign((LINK, "L1", ALDER, LINK, "4.00")))
    close(csd)
    domestic = [row for row in csd.export("payments", "--month", MONTH) if not row["link"]]
    csd.load(foreign((LINK, "L1", ALDER, LINK, "5.00"), (LINK, "L2", LINK, BIRCH, "1.50")))
    assert {row["link"]: row["status"] for row in csd.export("nets", "--month", MONTH)} == {
        "": "FINAL",
        LINK: "PROVISIONAL",
    }
    words, attached = read_pdf(statement(csd, ALDER))  # rendered only now, yet as it was issued
    assert "4.00 PLN" in words and ",4.00," in attached and ",5.00," not in attached
    total = f"calculated_by,currency,total,net\n{LINK},PLN,%s,3.50\n"
    assert "reports 7.00\xa0PLN, and the ledger has 6.50" in month(csd, "reconcile", csd.file(total % 7)).stdout
    assert "it agrees" in month(csd, "reconcile", csd.file(total % 6.5)).stdout
    csd.run("verify")
    reissue(csd, "The linked CSD reported late.")
    rows = csd.export("payments", "--month", MONTH)
    assert [row for row in rows if not row["link"]] == domestic
    linked = {row["participant"]: row["amount"] for row in rows if row["link"] and row["status"] == "PENDING"}
    assert linked == {ALDER: "5.00", BIRCH: "1.50", LINK: "3.50"}


@given(st.lists(st.integers(1, 100)), st.integers(0, 300))
def test_claims_are_paid_whole_within_the_cash_and_none_that_fits_is_left(amounts, in_hand):
    claims = [Claim(amount, "", number) for number, amount in enumerate(amounts)]
    paid = payable(claims, in_hand)
    left = in_hand - sum(claim.amount for claim in paid)
    assert left >= 0
    assert all(claim.amount > left and all(claim > each for each in paid) for claim in set(claims) - set(paid))


def test_no_order_of_payments_overdraws_the_csd(csd):
    firms, november = (ALDER, BIRCH, CEDAR, CCP, LINK), Month(2026, 11)
    owed = [(0, 1, 31), (0, 2, 45), (3, 2, 17), (3, 4, 8), (1, 4, 12), (4, 0, 3), (2, 1, 5)]
    csd.load([leg for n, (a, b, zloty) in enumerate(owed) for leg in fail(f"M{n}", firms[a], firms[b], zloty)])
    csd.load(foreign((LINK, "L1", CEDAR, LINK, "40.00")))
    close(csd)
    home = csd.at(PAYDAY).home
    steps = ["collect", "distribute"] * 3 + ["uncollect", "insolvent", "cancel", "reissue", "reissue"]
    seen = Counter()

    @settings(max_examples=40)
    @given(st.lists(st.tuples(st.sampled_from(steps), st.integers(0, 4)), min_size=6, max_size=14))
    def walk(moves):
        with home.db.write(keep=False) as connection:
            act = home.act("staff")
            for step, pick in moves:
                found = records.of_month(connection, EVERYONE, november)
                collections = [each.reference for each in found if each.direction == "COLLECT"]
                reference = collections[pick % len(collections)]
                act = Act(act.by, act.at + timedelta(days=7))
                failing = participants.update().where(participants.c.bic == firms[pick])
                action, *arguments = {
                    "collect": (cash.collect, [reference]),
                    "uncollect": (cash.uncollect, reference, "Mistake"),
                    "distribute": (cash.distribute,),
                    "cancel": (runs.cancel, "Stop"),
                    "reissue": (runs.reissue, "Again"),
                    "insolvent": (None,),
                }[step]
                try:
                    if action:
                        action(connection, act, november, *arguments)
                    else:
                        connection.execute(failing.values(insolvent_from=date(2026, 12, 28)))
                except Refusal:
                    continue
                balance = Counter()
                for each in records.of_month(connection, EVERYONE, november):
                    if each.state == "SETTLED":
                        balance[each.link] += each.amount if each.direction == "COLLECT" else -each.amount
                        seen[each.direction, each.version > 1] += 1
                assert min(balance.values(), default=0) >= 0
            assert list(verification.check(connection, lambda _: None)) == []

    walk()
    assert len(seen) == 4
