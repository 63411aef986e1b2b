import pytest

from app.rules.missing import Missing, MissingKind


@pytest.mark.parametrize(
    ("code", "kind", "key", "isin"),
    [
        ("instrument PL0000000001", MissingKind.INSTRUMENT, "PL0000000001", "PL0000000001"),
        ("price of PL0000000001", MissingKind.PRICE, "PL0000000001", "PL0000000001"),
        ("cash rate for PLN", MissingKind.CASH_RATE, "PLN", None),
        ("exchange rate for USD", MissingKind.EXCHANGE_RATE, "USD", None),
    ],
)
def test_a_stored_code_reads_back(code, kind, key, isin):
    found = Missing.of(code)
    assert found.kind is kind
    assert (found.key, found.isin, found.code) == (key, isin, code)


def test_an_unknown_code_is_refused():
    with pytest.raises(ValueError, match="weather in"):
        Missing.of("weather in PLN")
