from tests.scenes import ANYONE, CSD_USERS, OPERATORS, SIGNED_IN, Route
from tests.support import ALDER, BIRCH, pair


def routes(csd):
    # In a year that has ended and a system of its own, so that a report can be published.
    day, system = "2025-12-01", {"sss": "RATES"}
    times = {"entered_at": f"{day}T09:00:00", "matched_at": f"{day}T09:00:00", "exempt": "Y", "currency": "EUR"}
    settled = [
        row for number in range(3) for row in pair(f"E{number}", day, BIRCH, BIRCH, status="SETTLED", **times, **system)
    ]
    csd.load([*pair("E9", day, **times, **system), *settled])
    csd.run("efficiency", "write", "--year", "2025", "--public", "--sss", "RATES", "--measures", "Partial release")
    csd.run("efficiency", "publish", "--year", "2025", "--sss", "RATES")
    csd.run("efficiency", "notice", ALDER, "--month", "2025-12", "--sss", "RATES")
    november, nobody = {"month": "2026-11"}, {"participant": "NONEPLPWXXX"}
    monthly = {"kind": "monthly", "period": "2026-11"}
    return [
        *(Route(name, SIGNED_IN, november) for name in ("efficiency.index", "efficiency.fails")),
        *(Route(name, SIGNED_IN, {"participant": ALDER}, nobody) for name in ("efficiency.index", "efficiency.fails")),
        *(
            Route("efficiency.download", SIGNED_IN, november | {"table": table, "file_format": "csv"})
            for table in ("day", "isin", "participant", "change", "costs", "article-39", "days-below")
        ),
        Route("efficiency.download_fails", SIGNED_IN, november | {"file_format": "xlsx"}),
        *(Route(name, SIGNED_IN, november) for name in ("efficiency.penalties", "efficiency.days_below")),
        *(
            Route(name, SIGNED_IN, {"participant": ALDER}, nobody)
            for name in ("efficiency.penalties", "efficiency.days_below")
        ),
        Route("efficiency.download_penalties", SIGNED_IN, november | {"file_format": "csv"}),
        Route("efficiency.collections", CSD_USERS, november),
        Route("fail_reports.index", CSD_USERS),
        Route("fail_reports.show", CSD_USERS, monthly),
        Route("fail_reports.show", CSD_USERS, {"kind": "public", "period": "2025"} | system),
        Route("fail_reports.download", CSD_USERS, monthly | {"file_format": "xml"}),
        Route("fail_reports.write", OPERATORS, monthly),
        Route("fail_reports.submit", OPERATORS, monthly),
        Route("fail_reports.public", ANYONE),
        Route("fail_reports.download_public", ANYONE, {"file_format": "csv"}),
        Route("supervision.arrangements", CSD_USERS),
        Route("supervision.record", OPERATORS),
        Route("supervision.download_arrangements", CSD_USERS, {"file_format": "csv"}),
        Route("supervision.article_39", CSD_USERS),
        Route("supervision.give_notice", OPERATORS),
        Route("supervision.download_notice", CSD_USERS, {"number": 1}),
    ]
