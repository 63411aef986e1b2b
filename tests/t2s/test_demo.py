import csv
import io

import pytest


@pytest.mark.one_database
def test_the_demo_on_t2s_has_a_closed_month_and_requests_in_each_state(new_csd):
    csd, closed = new_csd("empty").at("2026-12-22T12:00:00Z"), "2026-11"
    assert "staff@depository.example" in csd.run("demo", "--platform", "T2S", "--no-serve").stdout
    status = csd.run("month", "status", closed).stdout
    assert "closed on" in status
    assert "done        T2S's monthly list agrees" in status
    assert {row["state"] for row in csd.export("requests", "--year", "2026")} == {
        "TO_SEND",
        "SENT",
        "CONFIRMED",
        "REFUSED",
    }
    staff = csd.client("staff")
    appeals = csv.DictReader(io.StringIO(staff.get("/appeals.csv?status=ALL").text))
    assert {row["status"] for row in appeals} == {"OPEN", "ACCEPTED", "REJECTED"}
    assert "3 changes to ask for" in staff.get("/parallel-runs/1/requests").text
    csd.run("compare", "--month", closed)  # exits 0: all agree
    csd.run("verify")
