"""The download of a month's evidence."""

from collections.abc import Iterator

from flask import Blueprint, Response

from app.features.evidence.bundle import Bundle, record_handing_out, require_month
from app.site import context
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.params import month_or_404

pages = Blueprint("evidence", __name__)


@pages.get("/month-end/<month>/evidence.zip")
@allow(Permission.OVERSEE)
def download(month: str) -> Response:
    wanted, database, by, features = month_or_404(month), context.home().db, act(), context.features()
    require_month(context.db(), wanted)
    with context.write() as connection:
        record_handing_out(connection, by, wanted)

    def pieces() -> Iterator[bytes]:
        with database.read() as connection:
            yield from Bundle(connection, by, wanted, features).pieces(lambda _text: None, over_http=True)

    response = Response(pieces(), content_type="application/zip")
    response.headers.set("Content-Disposition", "attachment", filename=f"evidence-{wanted}.zip")
    return response
