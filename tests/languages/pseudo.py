"""A language that is English in Greek letters. Whatever is left in Latin letters was never translated."""

import ast
import io
import json
import re
from functools import cache
from pathlib import Path
from string import ascii_letters

from lxml import html
from pypdf import PdfReader

from app import catalogues

CODE = "el"
GREEK = re.compile("[\u0370-\u03ff]")
_SMALL = "".join(chr(0x3B1 + number % 17) for number in range(26))
_LETTERS = str.maketrans(ascii_letters, _SMALL + _SMALL.upper())
_KEPT = re.compile(r"(%\(\w+\)s|\{[^{}]*\}|<[^<>]*>|&#?\w+;|\]\([^)]*\))")
_ATTRIBUTES = ("aria-label", "placeholder", "title", "alt", "data-confirm", "label")
# Addresses, names of files and columns, time zones, and what a user typed into a field.
_NOT_WORDS = re.compile(
    r"\S*[@_]\S*|\S*\w[./]\w*[a-z]{2}\S*|\b[0-9a-f]{12,}\b|\b\w*\d\w*\b|\b[KMG]iB\b|CSDR Portal|semt|sese|Chrome|Linux"
)
_ALSO_TYPED = ("instruction/review", "Alder-confidential review", "scene", "“month”", "“day”")
_NOT_READ = "//script|//style|//code|//pre|//textarea|//*[contains(@class, 'code')]|//body//*[@lang]"
_ENGLISH_FIGURE = re.compile(r"(?<![\d.:])\d+\.\d\d(?:\s[A-Z]{3}|%)|\d,\d{3}\.\d")


def _disguised(text):
    """A figure in the text, as in a worked example, gets the language's marks from its translator."""
    text = re.sub(r"(?<=\d)[,.](?=\d)", lambda mark: "." if mark[0] == "," else ",", text)
    return "".join(part if number % 2 else part.translate(_LETTERS) for number, part in enumerate(_KEPT.split(text)))


def add_to(home):
    """As a CSD adds a language."""
    entries = [
        entry._replace(forms=tuple(map(_disguised, filter(None, (entry.text, entry.plural)))))
        for entry in catalogues.sources().values()
    ]
    (home / catalogues.FOLDER).mkdir(exist_ok=True)
    (home / catalogues.FOLDER / f"{CODE}.po").write_text(catalogues.written(CODE, entries), "utf-8")
    catalogues.of.cache_clear()


@cache
def _typed_by_scenes():
    """Names and notes, which the product rightly shows as they were given. The longest come first."""
    tests = Path(__file__).parents[1]
    files = [
        tests / "support.py",
        tests / "scenes.py",
        *(each for name in ("scene", "steps", "helpers") for each in tests.glob(f"*/{name}.py")),
    ]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    texts = (node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str))
    pieces = {piece.strip(' "') for text in texts for piece in [text, *re.split("[,\n=]", text)]}
    return sorted((each for each in pieces if re.match("[A-Z].*[a-z]", each)), key=len, reverse=True)


def _texts_of_figure(value, name=""):
    if isinstance(value, dict):
        return [text for key, each in value.items() for text in _texts_of_figure(each, key)]
    if isinstance(value, list):
        return [text for each in value for text in _texts_of_figure(each, name)]
    is_shown = isinstance(value, str) and name in ("name", "text", "hovertext", "hovertemplate", "ticktext", "x", "y")
    return [re.sub(r"%\{.*?\}|<.*?>", " ", value)] if is_shown else []


def texts_of(answer):
    if answer.mimetype == "application/pdf":
        return [line for page in PdfReader(io.BytesIO(answer.data)).pages for line in page.extract_text().splitlines()]
    page = html.fromstring(answer.text)
    for element in page.xpath(_NOT_READ):
        element.drop_tree()
    figures = (text for each in page.xpath("//@data-figure") for text in _texts_of_figure(json.loads(each)))
    return [*page.xpath("//text()"), *(text for name in _ATTRIBUTES for text in page.xpath(f"//@{name}")), *figures]


def untranslated(texts, given=()):
    found = []
    for text in dict.fromkeys(" ".join(each.split()) for each in texts):
        left = text
        if re.search("[a-z]{2}", left):
            for each in (*given, *_ALSO_TYPED, *_typed_by_scenes()):
                left = left.replace(each, " ")
        if re.search("[A-Za-z][a-z]", _NOT_WORDS.sub(" ", left)) or _ENGLISH_FIGURE.search(left):
            found.append(re.sub(r"[\u0370-\u03ff]+(?:[ ,.]+[\u0370-\u03ff]+)*", "…", text)[:160])
    return found
