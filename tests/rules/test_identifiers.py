import pytest

from app.rules import identifiers
from app.rules.email_address import email_address


def test_codes_take_one_normal_form():
    assert identifiers.bic(" aldrplpw ") == identifiers.bic("ALDRPLPWXXX") == "ALDRPLPWXXX"
    assert identifiers.isin("lu 2128008567") == "LU2128008567"
    assert identifiers.lei("example0csd000000073") == "EXAMPLE0CSD000000073"
    assert (identifiers.mic("xwar"), identifiers.cfi("esvufr"), identifiers.country("pl")) == ("XWAR", "ESVUFR", "PL")
    assert (identifiers.currency(" pln "), identifiers.currency_like("cyp")) == ("PLN", "CYP")
    assert identifiers.bic("ALDRPLPW001") == "ALDRPLPW001"
    assert email_address(" Clerk@Alder.example ") == "clerk@alder.example"
    assert len(email_address("a" * 252 + "@b")) == 254


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (identifiers.bic, "ALDRPLPWX", "is not a BIC (8 or 11 letters and digits)"),
        (identifiers.isin, "LU2128008568", "has a wrong ISIN check digit"),
        (identifiers.isin, "LU212800856", "is not an ISIN (12 letters and digits)"),
        (identifiers.lei, "EXAMPLE0CSD000000074", "has wrong LEI check digits"),
        (identifiers.lei, "EXAMPLE", "is not an LEI (20 letters and digits)"),
        (identifiers.mic, "XWA", "is not a MIC (4 letters and digits)"),
        (identifiers.cfi, "ESVUF", "is not a CFI code (6 letters)"),
        (identifiers.country, "POL", "is not a country code (2 letters)"),
        (identifiers.currency, "XAU", "is not an ISO 4217 currency"),
        (identifiers.currency, "GBp", "is how a minor unit is written, as GBp for pence; give the value in GBP"),
        (identifiers.currency_like, "ZL", "is not a currency code (3 letters)"),
        (email_address, "clerk@alder.example\nBcc: x@y", "is not an email address"),
        (email_address, "a" * 253 + "@b", "is not an email address"),
    ],
)
def test_a_wrong_code_is_refused_with_its_cause(parse, text, cause):
    with pytest.raises(ValueError) as refusal:
        parse(text)
    assert str(refusal.value) == cause


def test_one_of_some_codes_is_read_in_any_case_and_given_as_listed():
    parse = identifiers.one_of(("DVP", "half-up"))
    assert [parse(text) for text in ("dvp", "DVP", "Half-UP")] == ["DVP", "DVP", "half-up"]
    with pytest.raises(ValueError, match=r"^use one of DVP, half-up$"):
        parse("DV")
