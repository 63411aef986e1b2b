from tests.scenes import CLERKS, CSD_USERS, OPERATORS, SIGNED_IN, Route
from tests.support import ALDER, pair


def routes(csd):
    # In a system of its own, and on the last day, so that it is open whatever other scenes load.
    lone = pair("U1", "2026-11-30", sss="BUYINS")[0] | {"match_id": "", "matched_at": ""}
    csd.load([*pair("B1", "2026-11-30", place_of_trade="XWAR", sss="BUYINS"), lone])
    form = {"step": "CONTRACTUAL", "CONTRACTUAL-note": "Agreed"}
    assert csd.client("staff").post("/buy-ins/pair/record?match=B1&sss=BUYINS", data=form).status_code == 302
    ours, absent = ({"match": match_id, "sss": "BUYINS"} for match_id in ("B1", "B0"))
    return [
        Route("buyins.index", SIGNED_IN),
        Route("buyins.index", SIGNED_IN, {"participant": ALDER}, {"participant": "NONEPLPWXXX"}),
        *(Route("buyins.download", SIGNED_IN, {"file_format": each}) for each in ("csv", "xlsx")),
        Route("buyins.show", SIGNED_IN, ours, absent),
        Route("buyins.notify", CLERKS, ours, absent),
        Route("buyins.record", OPERATORS, ours),
        Route("buyins.download_venue", CSD_USERS, {"venue": "XWAR"}),
    ]
