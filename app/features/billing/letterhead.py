"""The CSD's name, logo and colours on a PDF."""

from base64 import b64encode
from datetime import datetime

from sqlalchemy import Connection

from app.features.billing.terms import Terms
from app.formats.writers.palette import palette_of
from app.storage import blobs


def letterhead(connection: Connection, terms: Terms, at: datetime) -> dict[str, object]:
    return {
        "csd": terms.settings,
        "names": terms.names,
        "logo": terms.logo and "data:image/png;base64," + b64encode(blobs.get(connection, terms.logo)).decode(),
        "palette": palette_of(terms.settings.brand.colour),
        "issued": at.astimezone(terms.settings.zone),
    }
