"""Answers that the browser saves as a file."""

import io
from collections.abc import Callable, Iterator

from flask import Response, send_file
from sqlalchemy import Connection

from app.formats.writers.table import MEDIA_TYPES, Export
from app.site import context


def download_table(build: Callable[[Connection], Export], name: str, file_format: str) -> Response:
    """Streams a table. `build` runs after the request has ended, so it must not use the request's context."""
    database, scope = context.home().db, context.scope()

    def pieces() -> Iterator[bytes]:
        with database.read(scope) as connection:
            yield from build(connection).stream(file_format)

    response = Response(pieces(), content_type=MEDIA_TYPES[file_format])
    response.headers.set("Content-Disposition", "attachment", filename=f"{name}.{file_format}")
    return response


def download_zip(pieces: Iterator[bytes], name: str) -> Response:
    response = Response(pieces, content_type="application/zip")
    response.headers.set("Content-Disposition", "attachment", filename=name)
    return response


def download_bytes(data: bytes, name: str, media_type: str = "application/octet-stream") -> Response:
    printable = "".join(character for character in name if character.isprintable())
    return send_file(io.BytesIO(data), media_type, as_attachment=True, download_name=printable)
