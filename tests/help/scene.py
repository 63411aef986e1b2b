from tests.scenes import SIGNED_IN, Route


def routes(csd):
    return [Route("help.index", SIGNED_IN), Route("help.download_calendar", SIGNED_IN)]
