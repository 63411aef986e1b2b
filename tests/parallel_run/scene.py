from tests.parallel_run.steps import their
from tests.scenes import CSD_USERS, OPERATORS, Route


def routes(csd):
    csd.run("compare", csd.file([their(amount="1")]), "--month", "2026-11", "--save", status=1)
    run, csv = {"number": 1}, {"file_format": "csv"}
    return [
        Route("parallel_run.index", CSD_USERS),
        Route("parallel_run.upload", OPERATORS),
        Route("parallel_run.check", OPERATORS),
        Route("parallel_run.what_to_ask", CSD_USERS, run),
        Route("parallel_run.ask", OPERATORS, run),
        Route("parallel_run.show", CSD_USERS, run),
        Route("parallel_run.download", CSD_USERS, run | csv),
        Route("parallel_run.nets", CSD_USERS, run),
        Route("parallel_run.download_nets", CSD_USERS, run | csv),
        Route("parallel_run.report", CSD_USERS, run),
    ]
