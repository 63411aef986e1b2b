"""Files as the world writes them, each on top of the worked month. The contents are made up."""

import io

import pytest

from tests.support import ALDER, CASES, text_of

FILES, MONTH = CASES / "real-files", CASES / "first-month"


@pytest.fixture(scope="module")
def _loaded(installation):
    with installation("empty") as csd:
        csd.run("init", MONTH / "csd.toml")
        csd.run("load", MONTH / "input")
        yield csd


@pytest.fixture
def csd(_loaded):
    """Each test withdraws what it loaded, which must bring the worked month back."""
    before, loads = _loaded.amounts(), len(_loaded.run("loads").stdout.splitlines())
    yield _loaded
    for load_id in range(len(_loaded.run("loads").stdout.splitlines()) - 1, loads - 1, -1):
        _loaded.run("unload", load_id)
    assert _loaded.amounts() == before


def load(csd, case, *names, status=0):
    if (settings := FILES / case / "csd.toml").exists():
        csd.run("settings", "apply", settings)
    return "".join(csd.run("load", FILES / case / name, status=status).output for name in names)


def charged(csd, match_id, day):
    return [amount for key, amount in csd.amounts().items() if key[:2] == (day, match_id)]


def fail_on_the_16th(csd):
    """10,000 liquid shares at that day's price, whose last was 55.00."""
    load(csd, "database-null", "day.csv")
    return charged(csd, "DB", "2026-11-16")


def test_a_price_in_pence(csd):
    load(csd, "price-in-pence", "1-rates.csv", "2-prices.csv")
    assert charged(csd, "PARTIAL", "2026-11-03") == ["30.60 PLN"]


def test_a_price_of_zero_for_a_day_without_trades(csd):
    assert "left out 1 row with a price of zero" in load(csd, "price-zero-no-trades", "prices.csv")
    assert charged(csd, "SME", "2026-11-02") == ["0.60 PLN"]


def test_rates_that_are_not_against_the_euro(csd):
    assert "the base must be the euro" in load(csd, "rates-not-against-the-euro", "rates.csv", status=1)
    assert charged(csd, "DOLLARS", "2026-11-02") == ["42.50 PLN"]


def test_the_ecbs_data_portal_outranks_a_mapping(csd):
    loaded = load(csd, "ecb-data-portal-csv", "exr.csv")
    assert "read 1 row of exchange rates" in loaded and "0 changed" in loaded and "no penalty arose" in loaded


def test_a_delta_that_ends_one_venue(csd):
    load(csd, "firds-delta-one-venue-ends", "1-delta.xml", "2-day.csv")
    assert charged(csd, "STILLLISTED", "2026-11-16") == ["55.00 PLN"]


def test_a_yearly_result_waits_for_april(new_csd):
    csd = new_csd("empty")
    csd.run("init", MONTH / "csd.toml")
    csd.run("load", MONTH / "input")
    load(csd.at("2027-03-10T09:00:00+01:00"), "fitrs-yearly-result-too-early", "1-fitrs.xml", "2-day.csv")
    april = (FILES / "fitrs-yearly-result-too-early" / "2-day.csv").read_text().replace("2027-03-08", "2027-04-01")
    csd.at("2027-04-02T09:00:00+02:00").load(april)
    assert [row["amount"] for row in csd.penalties("--year", "2027")] == ["55.00", "27.50"]


def test_a_databases_null(csd):
    assert fail_on_the_16th(csd) == ["55.00 PLN"]


@pytest.mark.parametrize("name", ["db2.csv", "oracle.csv"])
def test_a_databases_timestamps(csd, name):
    load(csd, "database-timestamps", name)
    assert charged(csd, "DB", "2026-11-16") == ["55.00 PLN"]
    assert "13 Nov 2026, 09:00" in text_of(csd.client("staff").get(f"/penalties/{csd.reference('DB')}"))


def test_an_exchanges_download(csd):
    loaded = load(csd, "exchange-price-download", "prices.csv")
    assert "left out 1 row with no price, on line 5" in loaded and "read 1 row of prices: 1 new" in loaded
    assert fail_on_the_16th(csd) == ["56.00 PLN"]


def test_cells_wrapped_as_text(csd):
    load(csd, "excel-text-wrapper", "prices.csv")
    assert fail_on_the_16th(csd) == ["56.00 PLN"]


def send(client, url, path):
    return client.post(url, data={"file": (io.BytesIO(path.read_bytes()), path.name), "month": "2026-11"})


def test_a_web_page_saved_as_xls_is_called_one_everywhere(csd):
    cause, path = "is a web page; save it as XLSX or CSV", FILES / "html-saved-as-xls" / "prices.xls"
    assert cause in csd.run("load", path, status=1).stderr
    assert cause in text_of(send(csd.client("participant", ALDER), "/reconciliations", path))
    status = send(staff := csd.client("staff"), "/uploads", path).location
    csd.work()
    assert cause in text_of(staff.get(status))


@pytest.mark.parametrize(
    ("name", "notice"),
    [
        ("excel-text-wrapper/expected.csv", "read as debits"),
        ("reconcile-amount-spellings/dr-cr.csv", "read as debits"),
        ("reconcile-amount-spellings/trailing-minus.csv", "read as debits"),
        ("reconcile-total-row/expected.csv", "left out 1 line of totals or remarks: 4"),
        ("reconcile-unrounded-amount/expected.xlsx", "rounded 2 amounts"),
    ],
)
def test_reconcile_agrees(csd, name, notice):
    client = csd.client("participant", ALDER)
    result = send(client, "/reconciliations", FILES / name).location
    assert notice in text_of(client.get(result)).lower()
    assert client.get(result + ".csv").text.count("AGREED") == 2
