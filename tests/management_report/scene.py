from tests.scenes import CSD_USERS, Route


def routes(csd):
    return [
        Route("management_report.index", CSD_USERS),
        Route("management_report.download", CSD_USERS, {"period": "2026-Q4"}),
    ]
