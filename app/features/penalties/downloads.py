"""Downloads whose workbook can have its headings in words."""

from collections.abc import Callable

from flask import Response, abort
from sqlalchemy import Connection

from app.features.penalties.headings import STYLES, headed, headings
from app.formats.writers.table import Export
from app.language import tr
from app.site import params
from app.site.downloads import download_table


def download_as_asked(build: Callable[[Connection], Export], name: str, file_format: str) -> Response:
    """With `headings=words`, a workbook is for a person. The other formats are always for programs."""
    style = params.choice("headings", STYLES)
    if style == "words" and file_format != "xlsx":
        abort(400, tr("Only a workbook (XLSX) can have its headings in words."))
    words = headings(style)
    return download_table(lambda connection: headed(build(connection), words), name, file_format)
