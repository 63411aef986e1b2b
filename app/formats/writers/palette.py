"""The colours that follow from a CSD's own. Whichever it chooses, text keeps the contrast of WCAG 2.2 AA."""

from functools import lru_cache
from typing import NamedTuple

WHITE, BLACK = "#ffffff", "#000000"
# Against white. AA asks for 4.5; the rest is for the tinted surfaces on which text also stands.
_ACCENT_CONTRAST, _DARK_CONTRAST = 5.7, 13.0


class Palette(NamedTuple):
    """Each is a token of static/tokens.css."""

    brand: str  # as chosen: only for stripes, never for text or behind it
    accent: str  # links and buttons
    accent_wash: str
    dark: str  # the menu, and headings in print
    dark_text: str
    dark_muted: str


def _channels(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])


def _mixed(colour: str, other: str, percent: int) -> str:
    pairs = zip(_channels(colour), _channels(other), strict=True)
    return "#" + bytes((own * (100 - percent) + added * percent + 50) // 100 for own, added in pairs).hex()


def _contrast_with_white(colour: str) -> float:
    """WCAG 2.2, "contrast ratio" and "relative luminance"."""
    parts = (each / 255 for each in _channels(colour))
    red, green, blue = (each / 12.92 if each <= 0.04045 else ((each + 0.055) / 1.055) ** 2.4 for each in parts)
    return 1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05)


def _darkened(colour: str, contrast: float) -> str:
    """No more than it takes."""
    shades = (_mixed(colour, BLACK, percent) for percent in range(101))
    return next(shade for shade in shades if _contrast_with_white(shade) >= contrast)


@lru_cache(maxsize=16)
def palette_of(colour: str) -> Palette:
    accent, dark = _darkened(colour, _ACCENT_CONTRAST), _darkened(colour, _DARK_CONTRAST)
    return Palette(colour, accent, _mixed(colour, WHITE, 93), dark, _mixed(dark, WHITE, 84), _mixed(dark, WHITE, 68))
