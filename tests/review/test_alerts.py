from sqlalchemy import select

from app.features.efficiency import rollups
from app.features.review.alerts import raise_amount_alerts, raise_article_39_warnings
from app.site.notifications.tables import notifications, outbox
from tests.efficiency.steps import settled
from tests.review.steps import id_of
from tests.supervision.test_supervision import DAYS, bad_day
from tests.support import ALDER, BIRCH, pair, text_of

MAIL = '[mail]\nhost = "127.0.0.1"\nsender = "csd@test.example"\nportal_url = "https://portal.test.example"\n'


def told(csd, user):
    """After the worker's chores, run twice."""
    for _ in range(2):
        rollups.refresh(csd.home)
        raise_amount_alerts(csd.home)
        raise_article_39_warnings(csd.home)
    n = notifications.c
    with csd.home.db.read() as connection:
        own = select(n.subject, n.text).where(n.user_id == id_of(csd, user), n.topic == "alert").order_by(n.id)
        return [f"{subject}. {text}".replace("\u00a0", " ") for subject, text in connection.execute(own)]


def test_an_alert_comes_once_for_each_published_penalty_above_the_amount_in_the_users_scope(csd):
    csd.settings(MAIL)
    csd.load(pair("OLD", quantity="90000"))
    csd.run("publish", "2026-11-02")
    clerk, limited = csd.client("participant", ALDER), csd.client("viewer", ALDER, accounts=["ALDR-ACC-2"])
    payer_only, payee = csd.client("viewer", BIRCH), csd.client("viewer", BIRCH)
    for user in (clerk, limited, payer_only, payee):
        assert user.post("/alerts", data={"PLN": "50.00", "with_credits": "y" * (user is payee)}).status_code == 302

    def load(quantity):
        day = "2026-11-03"  # 50.00, 100.00 or more, and 50.01 PLN
        third = pair("M3", day, quantity="10002", d={"account": "ALDR-ACC-2"})
        csd.load([*pair("M1", day), *pair("M2", day, quantity=quantity), *third])

    load("20000")
    assert told(csd, clerk) == []
    csd.run("publish", "2026-11-03")
    load("30000")
    for _ in range(2):
        third = csd.reference("M3")
        assert told(csd, limited) == [
            f"Penalty {third} needs your attention. You pay 50.01 PLN for penalty {third} of 3 Nov 2026. "
            "You asked for an alert above 50.00 PLN."
        ]
        assert [[each[:31] for each in told(csd, user)] for user in (clerk, payee, payer_only)] == [
            *[["2 penalties need your attention"]] * 2,
            [],
        ]
        csd.run("publish", "2026-11-04")
    assert csd.reference("M2") in clerk.get("/alerts").text and csd.reference("M2") not in limited.get("/alerts").text
    with csd.home.db.read() as connection:
        mailed = select(outbox.c.subject).where(outbox.c.recipient == clerk.email, outbox.c.digest.contains("review"))
        assert connection.scalars(mailed).all() == ["Test Depository: 2 penalties need your attention"]
    assert "50.0" not in text_of(csd.client("staff").get("/outbox"))


def test_an_amount_is_read_as_the_form_shows_it(csd):
    clerk = csd.client("participant", ALDER)
    assert "at most 2 decimal places" in text_of(clerk.post("/alerts", data={"PLN": "1.2345"}))
    assert {clerk.post("/alerts", data={"PLN": text}).status_code for text in ("-1", "many", "9" * 17)} == {422}
    clerk.post("/alerts", data={"PLN": "1,250.50"})
    assert 'value="1,250.50"' in clerk.get("/alerts").text


def test_the_article_39_warning_comes_once_when_the_limit_is_near_and_once_when_it_is_reached(csd):
    """Of eleven to thirteen active days, two below the threshold reach the limit of 10%."""
    clerk, silent, other = (csd.client("participant", bic) for bic in (ALDER, ALDER, BIRCH))
    limited = csd.client("participant", ALDER, accounts=["ALDR-ACC-1"])
    for user in (clerk, limited, other):
        user.post("/alerts", data={"article_39": "y"})
    csd.load(bad_day(DAYS[0]) + [row for day in DAYS[1:] for row in settled(1, day)])
    (near,) = told(csd, clerk)
    assert "Alder Bank was below the Article 39 threshold on 1 day. The limit is 2: a firm that reaches it" in near
    csd.load(settled(1, "2026-11-18"))
    clerk.post("/alerts", data={"article_39": "y", "PLN": "5"})
    assert told(csd, clerk) == [near]
    clerk.post("/notifications/read", data={"up_to": 99})
    csd.load(bad_day("2026-11-19"))
    assert [each.endswith("so it counts as failing systematically.") for each in told(csd, clerk)] == [False, True]
    assert told(csd, silent) == told(csd, limited) == told(csd, other) == []
