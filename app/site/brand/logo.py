"""The logo on pages, in mail and on PDFs."""

import io
import warnings

from sqlalchemy import Connection, select

from app.errors import Refusal
from app.home import Act
from app.site.accounts import audit
from app.site.brand.tables import logos
from app.storage import blobs

LARGEST = 1 << 20
MOST_PIXELS = 4000  # on either side
_KEPT = (900, 240)  # ample for its place on the page


def set_logo(connection: Connection, act: Act, data: bytes) -> None:
    """It is drawn again as a small PNG, so that nothing else in the file reaches a reader."""
    from PIL import Image  # slow to import

    if len(data) > LARGEST:
        raise Refusal(f"The logo is larger than the limit of {LARGEST >> 20} MiB.")
    kept = io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data), formats=("PNG", "JPEG")) as image:
            if max(image.size) > MOST_PIXELS:
                raise Image.DecompressionBombError
            small = image.convert("RGBA")
    except Image.DecompressionBombError:
        raise Refusal(f"The logo is wider or taller than the limit of {MOST_PIXELS:,} pixels.") from None
    except (OSError, ValueError, SyntaxError):
        raise Refusal("The logo is not a whole PNG or JPEG picture.") from None
    small.thumbnail(_KEPT)
    small.info.clear()
    small.save(kept, "PNG")
    digest = blobs.put(connection, kept.getvalue())
    connection.execute(logos.insert().values(digest=digest, at=act.at, actor=act.by))
    audit.record(connection, act, "logo.set", "logo", f"SHA-256 {digest}")


def latest(connection: Connection) -> str | None:
    """The digest of the logo in use."""
    return connection.scalar(select(logos.c.digest).order_by(logos.c.id.desc()).limit(1))
