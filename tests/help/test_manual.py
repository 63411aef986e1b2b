import re

from lxml import html

from app import catalogues
from app.features.help.sections import EXPLAINED_IN, TITLES, section_of
from app.site.accounts.access import permission_of
from app.site.accounts.roles import ROLES, Permission, Role
from tests.support import ALDER, SHARE, pair

# They answer with a file or lead elsewhere, but their address does not show it.
NO_PAGES = {"appeals.attachment"}


def manual(csd):
    return html.fromstring(csd.client("viewer", ALDER).get("/help").text)


def words(page, anchor):
    return " ".join(" ".join(page.get_element_by_id(anchor).itertext()).split())


def test_each_page_of_a_participant_has_a_section_that_exists(csd):
    theirs = ROLES[Role.PARTICIPANT] | {Permission.MANAGE_USERS}
    with csd.app.app_context():
        pages = {
            rule.endpoint
            for rule in csd.app.url_map.iter_rules()
            if "GET" in rule.methods and permission_of(rule.endpoint) in theirs
            if "." not in rule.rule and not rule.rule.startswith("/api/")
        }
    assert "penalties.show" in pages
    assert [each for each in sorted(pages - NO_PAGES) if not section_of(each)] == []
    assert set(EXPLAINED_IN) <= {*csd.app.view_functions, *csd.app.blueprints}
    assert manual(csd).xpath("//main//section/@id") == list(TITLES)
    assert set(EXPLAINED_IN.values()) <= set(TITLES)


def test_a_page_links_to_its_section_and_the_section_links_back(csd):
    csd.load(pair("M1"))
    client = csd.client("viewer", ALDER)
    for path, anchor in (("/nets", "payment"), (f"/penalties/{csd.reference()}", "calculation")):
        assert f'href="/help#{anchor}"' in client.get(path).text
    assert manual(csd).xpath("//section[@id='payment']/header//a/@href") == ["/nets", "/statements"]


def test_it_gives_this_csds_own_times_rates_and_dates(csd):
    csd.settings(
        'day_ends = "20:15"\n[cut_offs]\nEUR = "15:45"\n[rates]\nliquid_shares = 2.5\n[timetable]\nappeals = 8'
    )
    page = manual(csd)
    assert "in EUR 15:45 Against payment in PLN 17:00" in words(page, "cut-offs")
    assert "shares with a liquid market 2.50" in words(page, "cut-offs")
    # The eighth weekday of December 2026.
    assert "the penalties of November 2026 until 10 Dec 2026 at 20:15" in words(page, "appeals")
    assert "T2S" not in words(page, "calculation") + words(page, "appeals")
    csd.at("2026-12-10T20:15:01+01:00")
    assert "the penalties of December 2026 until 13 Jan 2027" in words(manual(csd), "appeals")


def test_on_t2s_it_says_who_calculates_and_reports_later(csd):
    csd.settings('platform = "T2S"')
    page = manual(csd)
    assert "T2S calculates the penalties" in words(page, "calculation")
    assert "passes the appeal on to T2S" in words(page, "appeals")
    assert "by 14:00" in words(page, "daily-reports") and "adjustment" not in words(page, "payment")


def test_the_worked_examples_are_what_the_portal_charges(csd):
    csd.load(f"date,isin,price,currency\n2026-11-02,{SHARE},50,EUR\n2026-11-03,{SHARE},51,EUR\n")
    wednesday = "2026-11-04T09:00:00"
    late = {"isd": "2026-11-02", "status": "SETTLED", "matched_at": wednesday, "d": {"entered_at": wednesday}}
    csd.load(
        pair("M1", currency="EUR")
        + pair("M2", currency="EUR", d={"reason": ""}, r={"reason": "MONY"})
        + pair("M3", "2026-11-04", currency="EUR", **late)
    )
    charged = [amount for _, amount in sorted(csd.amounts().items())]
    assert re.findall(r"(?:you pay|=) ([0-9.]+ EUR)", words(manual(csd), "calculation")) == charged
    assert len(charged) == 3


def test_a_translation_keeps_the_figures_of_its_paragraph(csd):
    def figures(text):
        return sorted(re.sub(r"\D", "", each) for each in re.findall(r"\d+(?:[.,\u00a0]\d+)*", text))

    english = {paragraph.text_content().strip() for paragraph in manual(csd).xpath("//main//p[@class='note']")}
    assert len(english) > 10
    for code in ("fr", "pl"):
        entries = catalogues.read(catalogues.BUNDLED / f"{code}.po").values()
        examples = [
            each for each in entries if "Example. " + re.sub("</?code>", "", each.text).replace("%%", "%") in english
        ]
        assert len(examples) == len(english)
        assert [each.text for each in examples if figures(each.text) != figures(each.forms[0])] == []
