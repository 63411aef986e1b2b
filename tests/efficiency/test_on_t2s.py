from tests.support import pair
from tests.t2s.steps import DAY, T2S, A, B, Z, load, on_t2s, penalty


def test_a_penalty_from_t2s_has_the_cause_of_its_pair_and_none_is_another_csds(csd):
    load(on_t2s(csd), T2S.daily(DAY, [penalty(1, A, B, 1176, match_id="M1"), penalty(2, A, Z, 500, match_id="M2")]))
    csd.load(pair("M1", str(DAY), d={"reason": "HOLD"}))
    rows = csd.client("manager").get("/efficiency/penalties.json?month=2026-11").json
    assert {row["amount"]: row["reason"] for row in rows} == {"11.76": "HOLD", "5.00": "NONE"}
