import csv
import io

import pytest

from app.features.t_plus_one import matches, rollups
from app.features.t_plus_one.tables import matching_days
from tests.figures import Walker
from tests.support import ALDER, BIRCH, BOND, CEDAR, FUND, LINK, SHARE, pair, text_of

PAGE, LIST = "/t-plus-one?month=2026-11", "/t-plus-one/instructions"


def traded(match_id, matched="2026-11-04T09:00:00", *firms, **more):
    """Traded on Monday 2 November, and settled on Wednesday. The deliverer instructs last."""
    usual = {"trade_date": "2026-11-02", "status": "SETTLED", "matched_at": matched, "entered_at": matched}
    return pair(match_id, "2026-11-04", *firms, r={"entered_at": "2026-11-02T09:00:00"}, **usual | more)


def listed(client, query=""):
    return list(csv.DictReader(io.StringIO(client.get(f"{LIST}.csv?month=2026-11&{query}").text.lstrip("\ufeff"))))


def test_the_cost_is_what_the_ledger_charges_when_the_pairs_are_really_due_earlier(csd, new_csd):
    kinds = [{}, {"type": "DFP", "isin": FUND}, {"type": "DWP", "isin": BOND}, {"currency": "EUR", "amount": "99"}]

    def rows(**more):
        return [row for n, kind in enumerate(kinds) for row in traded(f"M{n}", "2026-11-04T17:50:00", **kind, **more)]

    csd.load(rows())
    (real := new_csd()).load(rows(isd="2026-11-03"))
    charged = {(each["match_id"], each["payer"], each["amount"], each["currency"]) for each in real.penalties()}
    found = listed(csd.client("staff"), "fault=OWN")
    assert {(each["match_id"], each["participant"], each["cost"], each["currency"]) for each in found} == charged
    assert len(charged) == len(kinds)


def test_every_figure_opens_its_rows(csd):
    early = [row for n in range(51) for row in traded(f"E{n}", "2026-11-02T15:00:00")]
    others = traded("B", "2026-11-04T08:00:00", BIRCH, CEDAR, currency="EUR") + traded("X", exempt="Y")
    csd.load(early + others + traded("A") + traded("U", isin="PLTEST000051") + pair("N", "2026-11-05"))
    for client in (csd.client("manager"), csd.client("viewer", BIRCH)):
        walker = Walker(client)
        walker.check(f"{PAGE}&months=3")
        assert walker.faults == [] and len(walker.followed) > 20
    page = text_of(csd.client("participant", ALDER).get(PAGE))
    assert "Matched on the trade date 94.44%" in page and "would cost 50.00 PLN" in page  # 51 of 54
    assert "assumes that every instruction had been due then" in page


def test_a_firm_sees_only_itself_and_a_benchmark_that_hides_the_others(csd):
    csd.load(traded("OURS") + traded("THEIRS", "2026-11-02T15:00:00", LINK, CEDAR))
    firm = csd.client("participant", ALDER)
    page = text_of(firm.get(PAGE))
    assert "withheld" in page and "50.00%" not in page and "Cedar" not in page
    assert [(row["participant"], row["match_id"]) for row in listed(firm)] == [(ALDER, "OURS")]
    assert [row["participant"] for row in firm.get("/t-plus-one/participants.json?month=2026-11").json] == [ALDER]
    assert listed(csd.client("viewer", ALDER, accounts=["ALDR-ACC-2"])) == []
    csd.settings("[efficiency]\nfewest_peers = 3\n")
    assert "Matched on the trade date 0.00% The system: 50.00%" in text_of(firm.get(PAGE))
    knows_all_but_one = csd.client("viewer", ALDER, BIRCH, CEDAR)
    assert "50.00%" not in text_of(knows_all_but_one.get(f"{PAGE}&participant={ALDER}"))


def test_costs_follow_prices_and_unloading_and_other_days_are_not_counted_again(csd, monkeypatch):
    staff, counted, derive = csd.client("staff"), [], matches.derive
    monkeypatch.setattr(matches, "derive", lambda *given: counted.append(len(given[2])) or derive(*given))
    csd.load(traded("A") + pair("N", "2026-11-05"))
    assert "would cost 50.00 PLN" in text_of(staff.get(PAGE))
    csd.load(f"date,isin,price,currency\n2026-11-02,{BOND},97,PLN\n")
    assert "would cost 50.00 PLN" in text_of(staff.get(PAGE))
    csd.load(f"date,isin,price,currency\n2026-11-03,{SHARE},40,PLN\n")
    assert "would cost 40.00 PLN" in text_of(staff.get(PAGE))
    assert counted == [2, 1]
    with csd.home.db.read() as connection:
        load = connection.exec_driver_sql("SELECT max(load_id) FROM batches").scalar()
    csd.run("unload", load)
    assert "No matched instructions" in text_of(staff.get(PAGE))
    csd.run("verify")


@pytest.mark.parametrize("trade_date", ["", "2026-11-05", "1996-11-02"])
def test_without_a_believable_trade_date_the_page_says_what_is_left_out(csd, trade_date):
    csd.load(traded("A", trade_date=trade_date))
    page = text_of(csd.client("staff").get(PAGE))
    assert "No instruction of this period has a trade date" in page and "over a year before it. 2 " in page


def test_verify_finds_a_damaged_roll_up_and_rebuild_mends_it(csd):
    csd.load(traded("A"))
    rollups.count_matches(csd.home)
    with csd.home.db.write() as connection:
        connection.execute(matching_days.update().values(pairs=matching_days.c.needs))
    assert "2026-11-04: the roll-up for T+1 differs" in csd.run("verify", status=1).output
    csd.run("efficiency", "rebuild")
    csd.run("verify")


def test_a_day_with_nothing_matched_and_due_counts_nothing(csd):
    staff, unmatched = csd.client("staff"), pair("U")[0] | {"match_id": "", "matched_at": "", "reason": ""}
    for rows in ([unmatched], pair("F", "2026-11-03", isd="2026-11-20"), traded("C", status="CANCELLED")):
        csd.load(rows)
        assert "No matched instructions" in text_of(staff.get(PAGE))
        assert "0 instructions" in text_of(staff.get(f"{LIST}?month=2026-11"))
    csd.run("verify")
