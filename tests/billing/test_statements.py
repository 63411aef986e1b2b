import csv
import io
import zipfile
from collections import Counter
from decimal import Decimal

import pytest
import weasyprint
from PIL import Image
from pypdf import PdfReader

from app.features.billing import statement as rendering
from app.features.billing import statements
from tests.appeals.steps import decide, lodge
from tests.billing.steps import CLOSING, MONTH, close, fail, month, read_pdf, statement, three_firms
from tests.support import ALDER, BIRCH, CCP, CEDAR, LINK, SHARE, text_of

NAMES = {BIRCH: "Żółć Gęślą Łódź", CEDAR: "Příliš žluťoučký kůň", CCP: "Ελληνική Τράπεζα"}


def signed(amount):
    return f"{amount:+,.2f}".replace("-", "−")


def test_a_statement_reads_back_as_the_ledger(csd):
    csd.load("bic,name\n" + "".join(f"{bic},{name}\n" for bic, name in NAMES.items()))
    late = {"isd": "2026-11-26", "matched_at": "2026-11-27T10:00:00", "d": {"entered_at": "2026-11-27T10:00:00"}}
    csd.load(
        [
            *fail("A", ALDER, BIRCH, 1234, "2026-11-27", **late),
            *fail("=B", CEDAR, ALDER, 17, "2026-11-27"),
            *fail("C", CCP, ALDER, 99, currency="EUR"),
            *fail("D", ALDER, CEDAR, 8),
            *fail("E", BIRCH, CEDAR, 777),
        ]
    )
    csd.load(f"date,isin,price,currency\n2026-11-27,{SHARE},51,PLN\n")
    lodge(csd.client("participant", ALDER), csd.reference("'=B"))
    decide(csd, "REMOVE", csd.reference("D"))
    close(csd)
    data = statement(csd, ALDER)
    words, attached = read_pdf(data)

    ledger = csd.penalties("--month", MONTH, "--participant", ALDER)
    detail = list(csv.DictReader(attached.splitlines()))
    printed = list(ledger[0])[: list(ledger[0]).index("provisional")]
    assert detail == [{name: row[name] for name in printed} | {"treatment": "CSD"} for row in ledger]
    sums = Counter()
    for row in (row for row in ledger if row["status"] == "ACTIVE"):
        other, sign = (row["payee"], -1) if row["side"] == "DEBIT" else (row["payer"], 1)
        for label in (
            f"{other} {NAMES[other]}",
            f"{row['business_day'][8:]} Nov 2026",
            f"({row['type']}),",
            "Global net",
        ):
            sums[label, row["currency"]] += sign * Decimal(row["amount"])
    lines = [
        " ".join(line.split()) for page in PdfReader(io.BytesIO(data)).pages for line in page.extract_text().split("\n")
    ]
    for (label, _), net in sums.items():
        assert any(label in line and line.endswith(signed(net)) for line in lines), (label, net)
    # 1,234.00 for the late match and 1,258.68 for the fail, less 17.34; and 99.00 PLN at 4.25.
    assert "PLN: you pay domestic 2,475.34 PLN 28 Dec 2026 ALDR-CASH" in words
    assert "EUR: you receive domestic 23.29 EUR" in words and "777" not in words + attached
    for expected in (
        "Test Depository",
        "not an invoice",
        "Final",
        " 1 / ",
        "Removed:",
        "Recalculated",
        "Not decided",
    ):
        assert expected in words
    assert "rovisional" not in words


def test_a_final_statement_keeps_its_bytes_and_an_open_one_is_marked(csd):
    client, url = three_firms(csd).client("viewer", ALDER), f"/statements/{MONTH}.pdf"
    assert "PROVISIONAL" in read_pdf(client.get(url).data)[0]
    close(csd)
    csd.load(f"bic,name\n{BIRCH},Renamed Firm\n")
    first = client.get(url).data
    csd.at("2027-02-01T09:00:00+01:00").load(f"date,isin,price,currency\n2026-11-30,{SHARE},1,PLN\n")
    assert first == statement(csd, ALDER) and "Brzoza (Łódź)" in read_pdf(first)[0]


def test_rendering_resumes_and_staff_get_all_with_nil_statements_as_a_zip(csd, monkeypatch):
    render, rendered = rendering.render, []

    def interrupted(connection, bic, *more):
        rendered.append(bic)
        if len(rendered) == 3:
            raise KeyboardInterrupt
        return render(connection, bic, *more)

    monkeypatch.setattr(rendering, "render", interrupted)
    month(three_firms(csd).at(CLOSING), "close", status=1)
    assert "3 still to render" in month(csd, "status").stdout
    monkeypatch.setattr(statements, "CHORE_SECONDS", 0)
    statements.render_some(csd.home)
    assert "rendered 2 statements" in month(csd, "statements").stdout
    archive = zipfile.ZipFile(io.BytesIO(csd.client("manager").get(f"/statements/{MONTH}.zip").data))
    assert len(archive.namelist()) == 5 and len(rendered) == 6
    words, attached = read_pdf(archive.read(f"statement-{MONTH}-{LINK}.pdf"))
    assert "Nil statement" in words and len(attached.splitlines()) == 1


def test_a_name_stays_text_and_only_the_embedded_logo_is_read(csd, monkeypatch):
    name, fetch, fetched = '<img src="logo.png"> & </style>Sons', weasyprint.urls.URLFetcher.fetch, []
    monkeypatch.setattr(
        weasyprint.urls.URLFetcher, "fetch", lambda self, url, *more: fetched.append(url) or fetch(self, url, *more)
    )
    csd.load([{"bic": ALDER, "name": name}])
    Image.new("RGB", (1800, 240), "navy").save(logo := csd.folder / "logo.jpg")
    csd.run("logo", logo)
    data = statement(three_firms(csd), ALDER)
    assert name in read_pdf(data)[0] and [url[:15] for url in fetched if "/Roboto-" not in url] == ["data:image/png;"]
    fonts = PdfReader(io.BytesIO(data)).pages[0]["/Resources"]["/Font"].values()
    assert fonts and all("Roboto" in font["/BaseFont"] for font in fonts)
    assert PdfReader(io.BytesIO(data)).pages[0].images[0].image.size == (900, 120)


@pytest.mark.parametrize(
    ("content", "cause"), [(b"<svg/>", "not a whole PNG or JPEG"), (b"x" * (2 << 20), "1 MiB")], ids=["svg", "large"]
)
def test_a_bad_logo_is_refused(csd, content, cause):
    assert cause in csd.run("logo", csd.file(content), status=1).stderr


def test_the_csd_prints_everyones_nets(csd):
    data = three_firms(csd).run("export", "nets", "--month", MONTH, "--format", "pdf").stdout_bytes
    words, attached = read_pdf(data)
    assert "Alder Bank Domestic Provisional 0.00 80.00 −80.00 PLN" in words
    assert attached == csd.run("export", "nets", "--month", MONTH).stdout


def test_a_user_of_several_participants_chooses_whose_statement(csd):
    client = three_firms(csd).client("viewer", ALDER, BIRCH)
    assert client.get(f"/statements/{MONTH}.pdf").status_code == 400
    page = text_of(client.get("/statements"))
    assert "Alder Bank" in page and "Brzoza" in page and "Cedar" not in page


def test_a_statement_has_accounts_the_fail_rate_and_the_largest_penalties_by_value(csd, monkeypatch):
    monkeypatch.setattr("app.features.billing.statement.MOST_LARGEST", 2)
    monkeypatch.setattr("app.features.billing.statement.MOST_ACCOUNTS", 2)
    csd.load(
        [
            *fail("ZLOTY", ALDER, BIRCH, 60, d={"account": "ONE"}),
            *fail("EURO", BIRCH, ALDER, 85, r={"account": "ONE"}, currency="EUR"),  # 20.00 EUR at 4.25
            *fail("SMALL", ALDER, BIRCH, 30, d={"account": "TWO"}),
            *fail("LEAST", ALDER, BIRCH, 1, d={"account": "THREE"}),
            *fail("FINE", ALDER, BIRCH, 1, status="SETTLED"),
            *(row for number in range(5) for row in fail(f"O{number}", BIRCH, CEDAR, 1, status="SETTLED")),
        ]
    )
    words, _ = read_pdf(statement(csd, ALDER))
    assert "ONE 1 0.00 60.00 −60.00 TWO 1 0.00 30.00 −30.00 Your other accounts 1 0.00 1.00 −1.00 All in PLN 3" in words
    assert "Your instructions 80.00%" in words and "you caused the fail 60.00%" in words
    assert "All participants' instructions 40.00%" in words
    assert words.index("ALDR-REF-EURO +20.00") < words.index("ALDR-REF-ZLOTY −60.00") and "REF-SMALL" not in words
