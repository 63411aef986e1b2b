"""Contrast, by WCAG 2.2's formula, of every pair of colours that the style sheets put together."""

import itertools
import random
import re

import pytest

from app.formats.writers.palette import palette_of
from app.paths import STATIC
from app.rules.brand import Brand

TOKENS = dict(re.findall(r"--([\w-]+): (#\w{6});", (STATIC / "tokens.css").read_text()))
WHITE = (255, 255, 255)
LIGHT = ("page", "shade", "accent-wash", "debit-wash", "credit-wash", "warn-wash")


def rgb(colour):
    return tuple(int(colour[at : at + 2], 16) for at in (1, 3, 5))


def contrast(one, other):
    def luminance(colour):
        linear = [c / 3294.6 if c <= 10 else ((c + 14.025) / 269.025) ** 2.4 for c in colour]
        return sum(weight * c for weight, c in zip((0.2126, 0.7152, 0.0722), linear, strict=True))

    darker, lighter = sorted((luminance(one), luminance(other)))
    return (lighter + 0.05) / (darker + 0.05)


def tokens_of(colour):
    return {name.replace("_", "-"): value for name, value in palette_of(colour)._asdict().items()}


def test_the_formula_gives_the_known_ratios():
    assert contrast(WHITE, (0, 0, 0)) == pytest.approx(21)
    assert contrast(WHITE, rgb("#777777")) < 4.5 < contrast(WHITE, rgb("#767676"))


def test_text_keeps_its_contrast_whatever_the_colour():
    seeded = random.Random(17)
    corners = [bytes(each) for each in itertools.product((0, 1, 128, 254, 255), repeat=3)]
    for chosen in (f"#{each.hex()}" for each in (*corners, *(seeded.randbytes(3) for _ in range(1500)))):
        of = {name: rgb(value) for name, value in (TOKENS | tokens_of(chosen)).items()}
        current_entry = tuple(c + (255 - c) * 0x22 / 255 for c in of["dark"])
        pairs = [
            *((of["accent"], of[surface]) for surface in LIGHT),
            *((of[text], of["accent-wash"]) for text in ("ink", "muted", "debit", "credit")),
            *((of[text], of["dark"]) for text in ("dark-text", "dark-muted")),
            *((WHITE, surface) for surface in (of["accent"], of["dark"], current_entry)),
        ]
        assert min(contrast(*pair) for pair in pairs) >= 4.5, chosen


def test_a_colour_that_is_dark_enough_is_kept_and_a_light_one_keeps_its_hue():
    assert palette_of("#0b6b73").accent == "#0b6b73"
    red, green, blue = rgb(palette_of("#ffff00").accent)
    assert red == green > 90 and blue == 0


def test_the_style_sheet_holds_the_default_palette():
    assert tokens_of(Brand().colour).items() <= TOKENS.items()
