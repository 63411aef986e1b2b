import pytest
from babel import Locale
from fontTools.ttLib import TTFont

from app.formats.writers import typeface

EU_LANGUAGES = "bg cs da de el en es et fi fr ga hr hu it lt lv mt nl pl pt ro sk sl sv"
LATIN_EXTENDED_A = "".join(map(chr, range(0x100, 0x180)))


@pytest.mark.parametrize("kind", ["ttf", "woff2"])
@pytest.mark.parametrize("weight", typeface.WEIGHTS)
def test_it_has_the_letters_of_the_union_and_figures_of_one_width(weight, kind):
    font = TTFont(typeface.file(weight, kind))
    glyphs = font.getBestCmap()
    locales = [Locale(each) for each in EU_LANGUAGES.split()]
    words = "".join(name for locale in locales for name in locale.territories.values())
    wanted = {each for each in words + words.upper() + LATIN_EXTENDED_A if each.isalpha()} | set("€−×–’«»„”…")
    assert {"ș", "Ω", "Щ", "ħ"} <= wanted
    assert [each for each in wanted if ord(each) not in glyphs and each != "\u02bb"] == []
    assert len({font["hmtx"][glyphs[ord(digit)]][0] for digit in "0123456789"}) == 1
    assert font["OS/2"].fsType == 0  # it may be embedded
