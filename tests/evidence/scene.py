from tests.scenes import CSD_USERS, Route


def routes(csd):
    return [Route("evidence.download", CSD_USERS, {"month": "2026-11"})]
