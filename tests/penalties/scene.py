from app.features.penalties.views import VIEWS
from tests.scenes import SIGNED_IN, Route
from tests.support import ALDER


def routes(csd):
    month = {"month": "2026-11"}
    return [
        Route("penalties.index", SIGNED_IN, month),
        Route("penalties.index", SIGNED_IN, {"day": "2026-11-02", "sort": "account"}),
        Route("penalties.index", SIGNED_IN, month | {"participant": ALDER}, month | {"participant": "NONEPLPWXXX"}),
        *(Route("penalties.download", SIGNED_IN, month | {"file_format": each}) for each in ("csv", "json", "xlsx")),
        Route(
            "penalties.download_accounts",
            SIGNED_IN,
            month | {"file_format": "csv", "participant": ALDER},
            month | {"file_format": "csv", "participant": "NONEPLPWXXX"},
        ),
        Route("penalties.download_calculations", SIGNED_IN, month | {"file_format": "csv"}),
        *(Route("penalties.index", SIGNED_IN, month | {"view": view}) for view in VIEWS),
        *(
            Route(
                "penalties.download_view",
                SIGNED_IN,
                month | {"view": view, "file_format": "csv", "participant": ALDER},
                month | {"view": view, "file_format": "csv", "participant": "NONEPLPWXXX"},
            )
            for view in VIEWS
            if view != "account"
        ),
        Route("penalties.show", SIGNED_IN, {"reference": csd.reference()}, {"reference": "P2611029999999"}),
    ]
