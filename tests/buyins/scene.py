from tests.scenes import CLERKS, CSD_USERS, OPERATORS, SIGNED_IN, Route
from tests.support import ALDER, pair


def routes(csd):
    # In a system of their own, and on the last day, so that they are open whatever other scenes load.
    day, system = "2026-11-30", {"sss": "BUYINS"}
    lone = pair("U1", day, **system)[0] | {"match_id": "", "matched_at": ""}
    csd.load([*pair("B1", day, place_of_trade="XWAR", **system), lone])
    staff = csd.client("staff")
    form = {"step": "CONTRACTUAL", "CONTRACTUAL-note": "Agreed"}
    assert staff.post("/buy-ins/pair/record?match=B1&sss=BUYINS", data=form).status_code == 302
    replay = staff.post("/replays", data={"month": "2026-11", "liquid_shares": "2"})
    job = {"job_id": int(replay.location.rpartition("/")[2])}
    csd.work()
    ours, absent = {"match": "B1"} | system, {"match": "B0"} | system
    nobody = {"participant": "NONEPLPWXXX"}
    return [
        *(Route(name, SIGNED_IN) for name in ("fails.index", "fails.cleared", "buyins.index", "estimates.calculate")),
        *(Route(name, SIGNED_IN, {"participant": ALDER}, nobody) for name in ("fails.index", "buyins.index")),
        *(
            Route(name, SIGNED_IN, {"file_format": each})
            for name in ("fails.download", "fails.download_cleared", "buyins.download")
            for each in ("csv", "xlsx")
        ),
        Route("fails.show_pair", SIGNED_IN, ours, absent),
        Route("fails.show_instruction", SIGNED_IN, {"id": lone["instruction_id"]} | system, {"id": "NONE"} | system),
        Route("buyins.show", SIGNED_IN, ours, absent),
        Route("buyins.notify", CLERKS, ours, absent),
        Route("buyins.record", OPERATORS, ours),
        Route("buyins.download_venue", CSD_USERS, {"venue": "XWAR"}),
        Route("replay.replays", CSD_USERS),
        Route("replay.show_replay", CSD_USERS, job),
        Route("replay.download_replay", CSD_USERS, job | {"file_format": "csv"}),
    ]
