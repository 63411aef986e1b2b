"""The one engine of derived tables, through the pages that read them."""

import pytest

from app.features.fails import legs
from app.features.fails.refresh import OPEN_FAILS
from tests.support import ALDER, pair, text_of


@pytest.mark.parametrize("url", ["/fails", "/fails/cleared", "/buy-ins"])
def test_a_page_does_not_wait_for_the_write_lock(csd, url):
    clerk = csd.client("participant", ALDER)
    clerk.get(url)
    csd.load(pair())
    with csd.home.db.write():  # held by this very thread, so a page that waited would never answer
        assert "being brought up to date" in text_of(clerk.get(url))
        assert "Try again shortly" in text_of(clerk.get(f"{url}.csv"))
    assert "being brought up to date" not in text_of(clerk.get(url))


def test_work_that_a_load_overtakes_is_done_again(csd, monkeypatch):
    csd.load(pair("A"))
    work_out = legs.work_out

    def overtaken(*arguments):
        monkeypatch.setattr(legs, "work_out", work_out)
        csd.load(pair("A") + pair("OVERTAKING"))
        return work_out(*arguments)

    monkeypatch.setattr(legs, "work_out", overtaken)
    OPEN_FAILS.refresh(csd.home)
    monkeypatch.delattr(legs, "work_out")
    assert "OVERTAKING" in text_of(csd.client("participant", ALDER).get("/fails"))
