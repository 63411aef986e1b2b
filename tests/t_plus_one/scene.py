from tests.scenes import SIGNED_IN, Route
from tests.support import ALDER


def routes(csd):
    november, nobody = {"month": "2026-11"}, {"participant": "NONEPLPWXXX"}
    pages = ("t_plus_one.index", "t_plus_one.instructions")
    downloads = ("t_plus_one.download_participants", "t_plus_one.download_instructions")
    return [
        *(Route(name, SIGNED_IN, november) for name in pages),
        *(Route(name, SIGNED_IN, {"participant": ALDER}, nobody) for name in pages),
        *(Route(name, SIGNED_IN, november | {"file_format": "csv"}) for name in downloads),
    ]
