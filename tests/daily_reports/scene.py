from tests.scenes import OPERATORS, SIGNED_IN, Route
from tests.support import ALDER


def routes(csd):
    csd.run("publish", "2026-11-02")
    return [
        Route("reports.index", SIGNED_IN, {"participant": ALDER}),
        Route("reports.publish_day", OPERATORS),
        Route("reports.show", SIGNED_IN, {"number": 1}),
        Route("reports.show", SIGNED_IN, {"number": 1, "participant": ALDER}),
        Route("reports.download", SIGNED_IN, {"number": 1, "file_format": "csv"}),
    ]
