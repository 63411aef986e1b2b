from tests.scenes import CSD_USERS, OPERATORS, Route


def routes(_csd):
    return [
        Route("requests.index", CSD_USERS),
        Route("requests.download", CSD_USERS, {"file_format": "csv"}),
        Route("requests.record", OPERATORS),
        Route("requests.new", OPERATORS),
    ]
