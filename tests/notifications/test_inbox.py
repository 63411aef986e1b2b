import re

from app.site.notifications.send import notify
from tests.support import ALDER, BIRCH


def tell(csd, *numbers):
    with csd.home.db.write() as connection:
        for number in numbers:
            notify(connection, csd.home.act("test"), "report", [ALDER], f"News {number}", "", f"/reports?n={number}")


def unread(client):
    return sum(client.get(f"/notifications?page={page}").text.count(">Unread<") for page in (1, 2))


def test_opening_a_notification_marks_it_read_for_its_user_alone(csd):
    clerk, colleague, stranger = (csd.client("participant", bic) for bic in (ALDER, ALDER, BIRCH))
    tell(csd, 1, 2)
    link = re.search(r'href="(/notifications/\d+)">News 1<', clerk.get("/notifications").text)[1]
    assert [other.get(link).location for other in (colleague, stranger)] == ["/notifications"] * 2
    assert unread(clerk) == 2
    with csd.home.db.write():  # a load is being stored
        assert clerk.get(link).location == "/reports?n=1"
    assert clerk.get(link).location == "/reports?n=1"
    assert (unread(clerk), unread(colleague)) == (1, 2)


def test_marking_all_on_the_second_page_leaves_only_what_came_since(csd):
    clerk = csd.client("participant", ALDER)
    tell(csd, *range(35))
    up_to = re.search(r'name="up_to" value="(\d+)"', clerk.get("/notifications?page=2").text)[1]
    tell(csd, 35)
    clerk.post("/notifications/read", data={"up_to": up_to})
    assert unread(clerk) == 1
