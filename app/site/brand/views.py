"""The CSD's colours and logo. Each address names its content, so a browser keeps it for good."""

import io
import re

from flask import Blueprint, Response, abort, send_file, url_for

from app.formats.writers.palette import palette_of
from app.site import context
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.brand import logo
from app.site.brand.links import legal_links
from app.storage import blobs

pages = Blueprint("brand", __name__)
pages.add_app_template_global(legal_links)
_YEAR = 365 * 86400


@pages.get("/assets/colours-<colour>.css")
@allow(Permission.PUBLIC)
def colours(colour: str) -> Response:
    """A file, since the content security policy forbids inline styles."""
    if not re.fullmatch(r"[0-9a-f]{6}", colour):
        abort(404)
    tokens = (f"--{name.replace('_', '-')}: {value};" for name, value in palette_of(f"#{colour}")._asdict().items())
    return send_file(io.BytesIO(f":root {{ {' '.join(tokens)} }}\n".encode()), "text/css", max_age=_YEAR)


@pages.get("/assets/logo-<digest>.png")
@allow(Permission.PUBLIC)
def picture(digest: str) -> Response:
    if digest != logo.latest(context.db()):  # the store of files also holds what is private
        abort(404)
    return send_file(io.BytesIO(blobs.get(context.db(), digest)), "image/png", max_age=_YEAR)


@pages.app_template_global()
def colours_url() -> str:
    return url_for("brand.colours", colour=context.settings().brand.colour[1:])


@pages.app_template_global()
@context.per_request
def logo_url() -> str | None:
    digest = logo.latest(context.db())
    return digest and url_for("brand.picture", digest=digest)
