"""Brings the catalogues in app/locales up to date: adds each new English text, and drops those no longer used.

.venv/bin/python scripts/translations.py
"""

import ast
import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path

from jinja2 import Environment, nodes

from app import catalogues, templating
from app.catalogues import Entry
from app.language import Key
from app.phrases import Phrase

ROOT = Path(__file__).parent.parent
# In app/phrases, these words leave in English the whole module (in its docstring), or the phrases under a comment.
FOR_STAFF = "Only staff read"
_PYTHON = ("label", "Label", "Term", "tr", "trn")
# For each function, the places of its context, text and plural among its arguments.
_JINJA = {
    "_": (None, 0, None),
    "gettext": (None, 0, None),
    "tr": (None, 0, None),
    "ngettext": (None, 0, 1),
    "trn": (None, 0, 1),
    "pgettext": (0, 1, None),
    "npgettext": (0, 1, 2),
}
_NOUN_AT = {"count": 2, "tally": 1}  # in the macros of figures.html


def _counted(one: str, many: str | None) -> Entry:
    """As `wording.count` looks it up."""
    return Entry(None, "{count} " + one, "{count} " + (many or one + "s"))


def _literals(node: ast.expr) -> list[str]:
    if isinstance(node, ast.IfExp):
        return _literals(node.body) + _literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def _in_python(source: str) -> Iterator[Entry]:
    if not re.search(r"\b(label|Label|Term|trn?|Noun)\(", source):
        return
    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call) or not call.args:
            continue
        name = ast.unparse(call.func).removeprefix("language.").removeprefix("batches.")
        texts = [_literals(each) for each in call.args]
        if name == "Noun" and all(texts):
            yield from (_counted(texts[0][0], texts[1][0]), Entry(None, texts[1][0]))
        elif name in _PYTHON:
            context = next(
                (text for each in call.keywords if each.arg == "context" for text in _literals(each.value)), None
            )
            plurals = texts[1] if name == "trn" else [None] * len(texts[0])
            yield from (Entry(context, *each) for each in zip(texts[0], plurals, strict=False))


def _in_phrases(path: Path, source: str) -> Iterator[Entry]:
    module, tree = import_module(f"app.phrases.{path.stem}".removesuffix(".__init__")), ast.parse(source)
    for statement in tree.body:
        if isinstance(statement, ast.Assign) and isinstance(target := statement.targets[0], ast.Name):
            headings = re.findall(r"^#.*", "\n".join(source.splitlines()[: statement.lineno]), re.MULTILINE)
            if FOR_STAFF in (module.__doc__ or "") + "".join(headings[-1:]):
                continue
            value = getattr(module, target.id)
            for each in value.values() if isinstance(value, dict) else [value]:
                if isinstance(each, Phrase) and re.search(r"[\w:]", re.sub(r"\{.*?\}", "", each.template, flags=re.S)):
                    yield Entry(None, each.template, each.plural)


def _constants(node: nodes.Call | nodes.Filter, place: int | None) -> list[str]:
    def of(each: nodes.Node | None) -> list[str]:
        if isinstance(each, nodes.CondExpr):
            return of(each.expr1) + of(each.expr2)
        return [each.value] if isinstance(each, nodes.Const) and isinstance(each.value, str) else []

    return of(node.args[place]) if place is not None and place < len(node.args) else []


def _nouns(node: nodes.Call | nodes.Filter, place: int) -> Iterator[Entry]:
    plurals = iter(_constants(node, place + 1))
    return (_counted(one, next(plurals, None)) for one in _constants(node, place))


def _in_template(source: str) -> Iterator[Entry]:
    if not re.search(r"\b(_|trn?|n?p?gettext)\(|\{%-? *trans\b", source):  # a page for staff
        return
    environment = Environment()
    templating.install(environment)
    tree = environment.parse(source)
    for call in tree.find_all(nodes.Call):
        if isinstance(call.node, nodes.Name) and call.node.name in _JINJA:
            contexts, texts, plurals = (_constants(call, place) for place in _JINJA[call.node.name])
            contexts += [each.value.as_const() for each in call.kwargs if each.key == "context"]
            yield from (Entry(next(iter(contexts), None), text, next(iter(plurals), None)) for text in texts)
        elif isinstance(call.node, nodes.Getattr) and call.node.attr in _NOUN_AT:
            yield from _nouns(call, _NOUN_AT[call.node.attr])
    for each in tree.find_all(nodes.Filter):
        if each.name == "counted":
            yield from _nouns(each, 0)


def texts_in(path: Path) -> Iterator[Entry]:
    source = path.read_text("utf-8")
    if path.suffix != ".py":
        yield from _in_template(source)
        return
    yield from _in_python(source)
    if path.parent == ROOT / "app" / "phrases":
        yield from _in_phrases(path, source)


def files_under(*places: Path) -> list[Path]:
    found = (each for place in places for each in ([place] if place.is_file() else sorted(place.rglob("*"))))
    return [each for each in found if each.suffix in (".py", ".html", ".css", ".txt", ".md")]


def extracted(files: Iterable[Path] = ()) -> dict[Key, Entry]:
    """A text that is used both alone and as a singular is one entry, with its plural."""
    found: dict[Key, Entry] = {}
    for path in files or files_under(ROOT / "app", ROOT / "templates"):
        for entry in texts_in(path):
            if entry.text and not (entry.key in found and found[entry.key].plural):
                found[entry.key] = entry
    return found


def updated(file: Path, wanted: dict[Key, Entry]) -> str:
    old = catalogues.read(file)
    kept = {
        key: each.forms for key, each in old.items() if key in wanted and bool(each.plural) == bool(wanted[key].plural)
    }
    return catalogues.written(file.stem, (entry._replace(forms=kept.get(key, ())) for key, entry in wanted.items()))


if __name__ == "__main__":
    texts = extracted()
    for catalogue in sorted(catalogues.BUNDLED.glob("*.po")):
        catalogue.write_text(updated(catalogue, texts), "utf-8")
        missing = sum(not entry.is_translated for entry in catalogues.read(catalogue).values())
        print(f"{catalogue.name}: {len(texts):,} texts, of which {missing:,} are not translated")
