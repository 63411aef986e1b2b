from datetime import date

from app.features.announcements.actions import announce
from tests.scenes import CSD_USERS, OPERATORS, SIGNED_IN, Route
from tests.support import ALDER


def routes(csd):
    with csd.home.db.write() as connection:
        act, until = csd.home.act("staff@test.example"), date(2026, 12, 31)
        announce(connection, act, "Your accounts move", "They get new numbers.", until, [ALDER])
        announce(connection, act, "Closed on 24 December", "No instructions settle that day.", until, None)
    return [
        Route("announcements.index", CSD_USERS),
        Route("announcements.send", OPERATORS),
        Route("announcements.show", SIGNED_IN, {"number": 1}, {"number": 99}),
        Route("announcements.withdraw", OPERATORS, {"number": 2}),
    ]
