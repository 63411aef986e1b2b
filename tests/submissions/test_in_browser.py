from playwright.sync_api import expect

from tests.support import ALDER, pair


def test_an_appeal_that_meets_a_load_is_shown_in_its_own_words_and_goes_through_by_itself(csd, browse):
    csd.load(pair())
    page = browse("participant", ALDER)
    page.goto(f"/penalties/{csd.reference()}/appeal")
    page.locator("[name=request][value=REMOVE]").check()
    page.locator("[name=removal_ground]").select_option("TECH")
    page.locator("[name=explanation]").fill("Our line was down.")
    page.locator("[name=files]").set_input_files({"name": "log.txt", "mimeType": "text/plain", "buffer": b"down"})
    with csd.home.db.write():
        page.get_by_role("button", name="Lodge the appeal").dblclick()
        for words in ("The appeal arrived in time", "Our line was down.", "Removal", "log.txt"):
            expect(page.locator("main")).to_contain_text(words, timeout=30_000)
    page.wait_for_url("/appeals/1")
    expect(page.locator("main")).to_contain_text("log.txt")
