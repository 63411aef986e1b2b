from tests.scenes import CSD_USERS, OPERATORS, SIGNED_IN, Route
from tests.support import SHARE

AS_CSV = {"file_format": "csv"}


def routes(csd):
    return [
        *(Route(f"settings.{name}", CSD_USERS) for name in ("index", "download")),
        *(
            Route("settings.change", OPERATORS, {"subject": each})
            for each in ("cut-offs", "timetable", "rates", "costs", "targets")
        ),
        Route("settings.change_holiday", OPERATORS),
        *(Route(name, SIGNED_IN) for name in ("market.calendar", "market.rates_of_day", "instruments.index")),
        *(Route(name, SIGNED_IN, AS_CSV) for name in ("market.download_calendar", "instruments.download")),
        *(Route("market.rate_history", SIGNED_IN, {"kind": each}) for each in ("cash", "exchange")),
        Route("market.download_rates", SIGNED_IN, {"kind": "cash"} | AS_CSV),
        Route("instruments.show", SIGNED_IN, {"isin": SHARE}),
        Route("instruments.download_prices", SIGNED_IN, {"isin": SHARE} | AS_CSV),
    ]
