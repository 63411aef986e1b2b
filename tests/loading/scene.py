import csv
import io

from tests.scenes import CSD_USERS, OPERATORS, Route
from tests.support import SHARE


def routes(csd):
    upload = csd.client("staff").post("/uploads", data={"file": (io.BytesIO(b"date,closed\n"), "closures.csv")})
    csd.work()
    # Wrong prices of the week before cast doubt on the one that the walk's penalty uses.
    csd.load("date,isin,price,currency\n" + "".join(f"2026-10-{day},{SHARE},5,PLN\n" for day in range(26, 31)))
    doubt = next(csv.DictReader(io.StringIO(csd.run("doubts", "list").stdout)))
    return [
        Route("doubts.index", CSD_USERS),
        Route("doubts.download", CSD_USERS, {"file_format": "csv"}),
        Route("doubts.show", CSD_USERS, {"doubt_id": doubt["id"]}),
        Route("doubts.answer", OPERATORS),
        Route("loading.index", CSD_USERS),
        Route("loading.download", CSD_USERS, {"file_format": "csv"}),
        Route("loading.show", CSD_USERS, {"load_id": 1}),
        Route("loading.download_rows", CSD_USERS, {"load_id": 1}),
        Route("loading.withdraw", OPERATORS, {"load_id": 1}),
        Route("loading.upload", OPERATORS),
        Route("loading.upload_status", CSD_USERS, {"job_id": int(upload.location.rpartition("/")[2])}),
        Route("loading.go_back", OPERATORS, {"job_id": int(upload.location.rpartition("/")[2])}),
        Route("loading.exception_list", CSD_USERS),
        Route("not_in_firds.index", CSD_USERS),
        Route("loading.download_exceptions", CSD_USERS, {"file_format": "csv"}),
    ]
