"""Turns a template into a PDF. Nothing is fetched: the style, the logo and the chart are all inside the page."""

import threading
import zlib
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC
from functools import cache
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from app import wording
from app.paths import TEMPLATES
from app.rules import codes

MEDIA_TYPE = "application/pdf"
# Pango's font maps are not safe to share between threads.
_RENDERING = threading.Lock()


class Attached(NamedTuple):
    name: str
    description: str
    write: Callable[[], bytes]  # runs in another thread, while the pages are laid out


def in_column(figure: str) -> str:
    """Pads a figure to the width of 99,999,999,999.99, with spaces as wide as a digit and as a comma.

    Laying out a table's cell is what takes WeasyPrint its time, so a long table puts several figures in one.
    """
    digits = sum(map(str.isdigit, figure))
    marks = figure.count(",") + figure.count(".")
    return "\u2007" * max(13 - digits, 1) + "\u2008" * (4 - marks) + figure


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        amount=wording.amount, money=wording.money, number=wording.number, day=wording.day, counted=wording.count
    )
    environment.filters["in_column"] = in_column
    environment.globals["codes"] = codes
    return environment


def as_html(template: str, values: Mapping[str, object]) -> str:
    """A page that needs no request."""
    return _templates().get_template(template).render(values)


def render(template: str, values: dict[str, Any], attached: Attached) -> bytes:
    import weasyprint  # slow to import

    def pack() -> tuple[bytes, bytes]:
        """WeasyPrint would compress at zlib's slowest level, which for a large file takes longer than all the pages."""
        data = attached.write()
        return data, zlib.compress(data, 1)

    def attach(_document: object, pdf: Any) -> None:
        [stream] = (each for each in pdf.objects if getattr(each, "extra", {}).get("Type") == "/EmbeddedFile")
        stream.stream, stream.compress = [packed], False
        stream.extra["Filter"] = "/FlateDecode"

    page = as_html(template, values)
    fetcher, issued = weasyprint.urls.URLFetcher(allowed_protocols={"data"}), values["issued"].astimezone(UTC)
    with _RENDERING, ThreadPoolExecutor(1) as beside:
        packing = beside.submit(pack)
        document = weasyprint.HTML(string=page, url_fetcher=fetcher).render()
        data, packed = packing.result()
        file = weasyprint.Attachment(
            string=data, name=attached.name, description=attached.description, created=issued, modified=issued
        )
        return document.write_pdf(attachments=[file], finisher=attach)
