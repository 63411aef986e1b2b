from tests.scenes import CSD_USERS, Route


def routes(csd):
    replay = csd.client("staff").post("/replays", data={"month": "2026-11", "liquid_shares": "2"})
    job = {"job_id": int(replay.location.rpartition("/")[2])}
    csd.work()
    return [
        Route("replay.replays", CSD_USERS),
        Route("replay.show_replay", CSD_USERS, job),
        Route("replay.download_replay", CSD_USERS, job | {"file_format": "csv"}),
    ]
