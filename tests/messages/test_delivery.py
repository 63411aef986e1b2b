"""`daily --messages`, with a gateway that takes the files away."""

import shutil
from pathlib import Path

import pytest

from app.features.messages import delivery
from tests.billing.steps import close, reissue, three_firms
from tests.messages.steps import assert_well_formed_fin, give_participants, texts, tree
from tests.support import ALDER, BIRCH, CCP, CEDAR, LINK, pair

CSD = "TESTPLPWXXX"


@pytest.fixture(autouse=True)
def choices(csd):
    (csd.folder / "inbox").mkdir()
    chosen = {BIRCH: "mt537", CEDAR: "Off", CCP: "off", LINK: "OFF"}
    give_participants(csd, "message_format", chosen)


def daily(csd, status=0):
    return csd.run("daily", csd.folder / "inbox", "--messages", csd.folder / "out", status=status)


def taken(csd):
    files = {}
    for folder in (csd.folder / "out").glob("[A-Z]*"):
        files |= {f"{folder.name}/{file.name}": file.read_bytes() for file in folder.iterdir()}
        shutil.rmtree(folder)
    return files


def report(number, day):
    return [f"{ALDER}/daily-report-{number}-{day}-{ALDER}.xml", f"{BIRCH}/daily-report-{number}-{day}-{BIRCH}.fin"]


def test_each_participant_gets_each_report_once_in_its_format(csd):
    csd.at("2026-11-03T09:00:00+01:00").load(pair())
    csd.run("publish", "2026-11-02")
    csd.at("2026-11-04T09:00:00+01:00").load(pair("M2", "2026-11-03"))
    assert "Wrote 2 messages" in daily(csd).stdout
    files = taken(csd)
    xml, fin = report(2, "2026-11-03")
    assert sorted(files) == [xml, fin]
    assert texts(tree(files[xml]), "CmonId") == ["M2"] and b"ALDR-" not in files[fin]
    assert_well_formed_fin(files[fin])
    assert "Wrote 0 messages" in daily(csd).stdout and not taken(csd)

    csd.load(pair("M2", "2026-11-03", quantity="1"))
    csd.run("publish", "2026-11-03")
    csd.at("2026-11-05T09:00:00+01:00").load(pair("M3", "2026-11-04"))
    daily(csd)
    assert sorted(taken(csd)) == sorted(report(3, "2026-11-03") + report(4, "2026-11-04"))


@pytest.mark.parametrize(("broken", "step"), [(delivery, "_sync"), (Path, "replace")], ids=["writing", "moving"])
def test_after_a_fault_the_next_run_delivers_the_rest_and_nothing_twice(csd, monkeypatch, broken, step):
    works, calls = getattr(broken, step), []

    def fails_the_second_time(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise OSError(28, "No space left on device")
        return works(*arguments)

    csd.at("2026-11-03T09:00:00+01:00").load(pair())
    monkeypatch.setattr(broken, step, fails_the_second_time)
    assert "No space left" in daily(csd, status=1).stderr
    first = taken(csd)
    assert len(first) == (step == "replace")
    daily(csd)
    assert sorted([*first, *taken(csd)]) == report(1, "2026-11-02")
    assert not list((csd.folder / "out").rglob("*.*ml"))


def test_a_closed_month_goes_out_once_and_a_reissue_repeats_no_payment(csd):
    def sent():
        delivery.deliver(csd.home, "test", csd.folder / "out", header=False)
        return sorted(name for name in taken(csd) if "daily" not in name)

    close(three_firms(csd))
    first = sent()
    assert [name.partition("-")[0] for name in first] == [
        *(f"{bic}/{kind}" for bic in (ALDER, BIRCH) for kind in ("monthly", "payment")),
        *[f"{CSD}/payment"] * 3,
    ]
    assert sent() == []
    csd.load(f"bic,name,insolvent_from\n{CEDAR},Cedar,2026-12-01\n")
    reissue(csd)
    second = sent()
    assert f"{ALDER}/monthly-report-2026-11-v2-{ALDER}.xml" in second and not set(first) & set(second)


def test_the_folder_must_not_be_in_the_inbox(csd):
    result = csd.run("daily", csd.folder / "inbox", "--messages", csd.folder / "inbox" / "out", status=2)
    assert "must not be in the inbox" in result.stderr
