import pytest

from app.rules.pair_correction import Amendment, amended, oversettled

PAIR = {
    "status": "PENDING",
    "currency": "PLN",
    "quantity": "100",
    "amount": "900",
    "settled_quantity": "20",
    "settled_amount": "180",
}


def test_an_amendment_names_only_what_was_given_even_if_that_is_empty():
    assert Amendment().values == {}
    assert Amendment(exempt=False, settled_amount=None).values == {"exempt": False, "settled_amount": None}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"settled_quantity": "100.0", "settled_amount": "900"}, []),
        ({"settled_quantity": "100.01"}, ["quantity"]),
        ({"settled_amount": "1000"}, ["amount"]),
        ({"quantity": "19", "amount": "179.99"}, ["quantity", "amount"]),
        ({"amount": None, "settled_amount": None}, []),
        ({"amount": None, "settled_amount": "0.01"}, ["amount"]),
    ],
)
def test_more_than_was_open_is_oversettled(changes, expected):
    assert oversettled(PAIR | changes) == expected


@pytest.mark.parametrize(
    ("given", "follows"),
    [
        ({}, {}),
        ({"quantity": "50", "exempt": True}, {}),
        ({"status": "CANCELLED"}, {}),
        ({"quantity": "15"}, {"settled_quantity": "15"}),
        ({"amount": "170"}, {"settled_amount": "170"}),
        ({"status": "SETTLED"}, {"settled_quantity": None, "settled_amount": None}),
        ({"settled_quantity": "0"}, {"settled_quantity": None}),
        ({"amount": "0"}, {"settled_amount": None}),
        ({"deliverer_reason": "LACK", "receiver_reason": "MONY"}, {}),
    ],
)
def test_a_correction_changes_what_it_names_and_what_follows_from_that(given, follows):
    pair = dict(PAIR)
    assert amended(pair, Amendment(**given)) == PAIR | given | follows
    assert pair == PAIR


@pytest.mark.parametrize("reason", ["PREA", None])
@pytest.mark.parametrize("role", ["deliverer", "receiver"])
def test_a_corrected_reason_is_that_sides_only_reason(role, reason):
    pair = PAIR | {"deliverer_other_reasons": "LACK", "receiver_other_reasons": "MONY"}
    given = {f"{role}_reason": reason}
    assert amended(pair, Amendment(**given)) == pair | given | {f"{role}_other_reasons": None}


def test_a_pair_that_is_free_of_payment_takes_no_amount():
    free = PAIR | {"currency": None, "amount": None, "settled_amount": None}
    assert amended(free, Amendment(amount="5", settled_amount="2")) == free
