"""Every check that `verify` runs."""

from collections.abc import Iterator

from sqlalchemy import Connection

from app.portal.features import FEATURES
from app.site.feature import Progress


def problems(connection: Connection, progress: Progress) -> Iterator[str]:
    for feature in FEATURES:
        if feature.check:
            yield from feature.check(connection, progress)
