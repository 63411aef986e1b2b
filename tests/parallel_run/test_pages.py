import csv
import html
import io
import re

import pytest
from pypdf import PdfReader

from app.features.parallel_run import sign_off
from tests.parallel_run.steps import their, upload
from tests.support import ALDER, BIRCH, CEDAR, pair, text_of

OLD = [their("SAME"), their("RATE", "25"), their("<b>THEIRS", "7", payee=CEDAR), their("EURO", "11.76", currency="EUR")]


@pytest.fixture
def staff(csd):
    csd.load([*pair("SAME"), *pair("RATE"), *pair("EURO"), *pair("OURS", receiver=CEDAR)])
    return csd.client("staff")


def listed(client, url):
    return list(csv.DictReader(io.StringIO(client.get(url).text)))


def test_an_upload_opens_on_the_differences_with_their_causes(staff):
    page = staff.get(upload(staff, OLD[:2], OLD[2:]).location)
    text = text_of(page)
    assert "4 penalties Theirs: 11.76 EUR , 32.00 PLN . Ours: 150.00 PLN ." in text
    assert "Their amount fits 0.5 bp; the portal used 1.0 bp." in text
    assert "<b>THEIRS" in text and "<b>THEIRS" not in page.text
    assert [row["match_id"] for row in listed(staff, "/parallel-runs/1.csv?cause=rate")] == ["RATE"]
    assert [row["file"] for row in listed(staff, "/parallel-runs/1.csv?q=<B>")] == ["old-2.csv"]
    assert listed(staff, "/parallel-runs/1.csv?sort=largest")[0]["match_id"] == "EURO"
    assert "No penalty fits" in text_of(staff.get("/parallel-runs/1?day=2026-11-03"))


def test_each_count_of_the_nets_opens_exactly_its_penalties(staff):
    upload(staff, OLD)
    assert [list(row.values()) for row in listed(staff, "/parallel-runs/1/nets.csv")] == [
        [ALDER, "EUR", "1", "1", "-11.76", "0.00", "11.76"],
        [ALDER, "PLN", "5", "4", "-82.00", "-200.00", "-118.00"],
        [BIRCH, "EUR", "1", "1", "11.76", "0.00", "-11.76"],
        [BIRCH, "PLN", "3", "2", "75.00", "150.00", "75.00"],
        [CEDAR, "PLN", "2", "2", "7.00", "50.00", "43.00"],
    ]
    links = re.findall(r'href="(/parallel-runs/1\?[^"#]*)#list">(\d+)<', staff.get("/parallel-runs/1/nets").text)
    assert len(links) == 14
    for url, count in links:
        assert re.search(rf'aria-live="polite">{count} penalt', staff.get(html.unescape(url)).text), url
    text = text_of(staff.get(f"/parallel-runs/1?participant={CEDAR}"))
    assert "net is +7.00 PLN under theirs, and +50.00 PLN under ours" in text


def test_the_same_upload_is_kept_once_and_a_changed_ledger_is_told(csd, staff):
    assert upload(staff, OLD).location == upload(staff, OLD).location
    assert "have changed since" not in text_of(staff.get("/parallel-runs/1"))
    csd.load([*pair("SAME"), *pair("RATE", quantity="5000")], "--replace")
    assert "have changed since" in text_of(staff.get("/parallel-runs/1"))
    assert len(listed(staff, "/parallel-runs/1.csv?result=agreed")) == 1
    assert upload(staff, OLD).location.startswith("/parallel-runs/2")
    assert len(listed(staff, "/parallel-runs/2.csv?result=agreed")) == 2
    csd.run("verify")


def test_a_bad_file_keeps_the_form_and_stores_nothing(staff):
    answer = upload(staff, OLD, [their(amount="fifty")], tolerance="0.05")
    assert answer.status_code == 422 and 'value="0.05"' in answer.text
    assert "old-2.csv has 1 fault, so nothing was compared" in text_of(answer)
    assert "Choose at least one file." in text_of(upload(staff))
    assert staff.get("/parallel-runs/1").status_code == 404


@pytest.mark.one_database
def test_the_report_lists_the_largest_differences_and_has_all_attached(csd, staff, monkeypatch):
    monkeypatch.setattr(sign_off, "MOST_DIFFERENCES", 2)
    csd.run("compare", csd.file(OLD), "--month", "2026-11", "--pdf", csd.folder / "run.pdf", status=1)
    report = PdfReader(csd.folder / "run.pdf")
    text = " ".join(" ".join(page.extract_text() for page in report.pages).split())
    assert "The two systems differ on 4 of 5 penalties" in text and "Approved by" in text
    assert f"{CEDAR} Cedar Custody +7.00 PLN +50.00 PLN +43.00 PLN" in text
    assert "The 2 largest differences" in text and "OURS" in text and "<b>THEIRS" not in text
    assert report.attachments["comparison.csv"] == [staff.get("/parallel-runs/1.csv").data]
