from datetime import date

from app.features.observations.actions import ask
from tests.scenes import CLERKS, OPERATORS, SIGNED_IN, Route


def routes(csd):
    """Notice 1 is Alder's, from the scene of efficiency."""
    with csd.home.db.write() as connection:
        ask(connection, csd.home.act("staff@test.example"), 1, date(2026, 12, 15), "About ALDR-ACC-1.")
    first, absent = {"number": 1}, {"number": 99}
    return [
        Route("observations.show", SIGNED_IN, first, absent),
        Route("observations.download", SIGNED_IN, first, absent),
        Route("observations.observe", (*CLERKS, *OPERATORS), first, absent),
        Route("observations.ask", OPERATORS, first),
        Route("observations.decide", OPERATORS, first),
    ]
