"""Turns a template into a PDF. A page can fetch nothing: its style, logo and chart are all inside it."""

import atexit
import threading
import zlib
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from app import templating, wording
from app.formats.writers import typeface
from app.paths import TEMPLATES
from app.rules import codes

if TYPE_CHECKING:
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration

MEDIA_TYPE = "application/pdf"
# Pango's font maps are not safe to share between threads.
_RENDERING = threading.Lock()


class Attached(NamedTuple):
    name: str
    description: str
    write: Callable[[], bytes]  # runs in another thread, while the pages are laid out


def in_column(figure: str) -> str:
    """Pads a figure to the width of 99,999,999,999.99, with spaces as wide as its digits and separators.

    Laying out a table's cell is what takes WeasyPrint its time, so a long table puts several figures in one.
    """
    digits, separator = sum(map(str.isdigit, figure)), wording.number(1_000_000)[1]
    blank = separator if separator.isspace() else "\u2009"  # a thin space is as wide as a comma
    return "\u2007" * max(13 - digits, 1) + blank * (3 - figure.count(separator)) + figure


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
    )
    templating.install(environment)
    environment.filters["in_column"] = in_column
    environment.globals["codes"] = codes
    return environment


def as_html(template: str, values: Mapping[str, object]) -> str:
    """A page that needs no request."""
    return _templates().get_template(template).render(values)


@cache
def _fonts() -> "FontConfiguration":
    """Loaded once, like each `_parsed` style sheet: a short PDF would spend a quarter of its time on the two."""
    import weasyprint
    from weasyprint.text.fonts import FontConfiguration

    fonts, from_disk = FontConfiguration(), weasyprint.urls.URLFetcher(allowed_protocols={"file"})
    weasyprint.CSS(string=typeface.faces_for_print(), font_config=fonts, url_fetcher=from_disk)
    atexit.register(_fonts.cache_clear)  # while it can still delete its temporary folder
    return fonts


@lru_cache(maxsize=8)
def _parsed(style: str) -> "CSS":
    import weasyprint

    return weasyprint.CSS(string=style, url_fetcher=weasyprint.urls.URLFetcher(allowed_protocols={"data"}))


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

    head, _, rest = as_html(template, values).partition("<style>")
    style, _, rest = rest.partition("</style>")
    fetcher, issued = weasyprint.urls.URLFetcher(allowed_protocols={"data"}), values["issued"].astimezone(UTC)
    with _RENDERING, ThreadPoolExecutor(1) as beside:
        packing = beside.submit(pack)
        document = weasyprint.HTML(string=head + rest, url_fetcher=fetcher).render(
            _fonts(), stylesheets=[_parsed(style)]
        )
        data, packed = packing.result()
        file = weasyprint.Attachment(
            string=data, name=attached.name, description=attached.description, created=issued, modified=issued
        )
        return document.write_pdf(attachments=[file], finisher=attach)
