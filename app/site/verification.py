"""Every check that `verify` runs."""

from collections.abc import Iterable, Iterator

from sqlalchemy import Connection

from app.site.feature import Feature, Progress


def problems(features: Iterable[Feature], connection: Connection, progress: Progress) -> Iterator[str]:
    for feature in features:
        if feature.check:
            yield from feature.check(connection, progress)
