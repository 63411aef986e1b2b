"""The CSD's name and logo at the top of a PDF."""

from base64 import b64encode
from datetime import datetime

from sqlalchemy import Connection

from app.features.billing.terms import Terms
from app.storage import blobs


def letterhead(connection: Connection, terms: Terms, at: datetime) -> dict[str, object]:
    logo = terms.logo and "data:image/png;base64," + b64encode(blobs.get(connection, terms.logo)).decode()
    return {"csd": terms.settings, "names": terms.names, "logo": logo, "issued": at.astimezone(terms.settings.zone)}
