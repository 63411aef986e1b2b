from tests.scenes import SIGNED_IN, Route
from tests.support import ALDER


def routes(csd):
    """The buy-ins' scene has loaded the failing pair B1 and the unmatched instruction U1."""
    system = {"sss": "BUYINS"}
    return [
        *(Route(name, SIGNED_IN) for name in ("fails.index", "fails.cleared", "estimates.calculate")),
        Route("fails.index", SIGNED_IN, {"participant": ALDER}, {"participant": "NONEPLPWXXX"}),
        *(
            Route(name, SIGNED_IN, {"file_format": each})
            for name in ("fails.download", "fails.download_cleared")
            for each in ("csv", "xlsx")
        ),
        Route("fails.show_pair", SIGNED_IN, {"match": "B1"} | system, {"match": "B0"} | system),
        Route("fails.show_instruction", SIGNED_IN, {"id": "ALDR-INS-U1-D"} | system, {"id": "NONE"} | system),
    ]
