from tests.scenes import SIGNED_IN, Route
from tests.support import ALDER, pair


def routes(csd):
    # In time, but late under T+1; on a day and in a system that the other scenes leave alone.
    times = dict.fromkeys(("entered_at", "matched_at"), "2025-12-04T09:00:00")
    csd.load(pair("T1", "2025-12-04", trade_date="2025-12-02", status="SETTLED", sss="RATES", **times))
    year, nobody = {"month": "2026-11", "months": 12}, {"participant": "NONEPLPWXXX"}
    pages = ("t_plus_one.index", "t_plus_one.instructions")
    downloads = ("t_plus_one.download_participants", "t_plus_one.download_instructions")
    return [
        *(Route(name, SIGNED_IN, year) for name in pages),
        *(Route(name, SIGNED_IN, {"participant": ALDER}, nobody) for name in pages),
        *(Route(name, SIGNED_IN, year | {"file_format": "csv"}) for name in downloads),
    ]
