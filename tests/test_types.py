"""`Any` turns the type checker off, so its use may only shrink."""

import ast

from app.paths import TEMPLATES

# Lower this as uses go. For new code, take a `storage.records.Record`, a struct, or `object`.
MOST_USES = 225


def uses_of_any(source):
    return sum(isinstance(node, ast.Name) and node.id == "Any" for node in ast.walk(ast.parse(source)))


def test_a_use_is_counted_and_a_word_is_not():
    assert uses_of_any('from typing import Any\ndef f(x: dict[str, Any]) -> Any:\n    """Any text."""') == 2


def test_the_use_of_any_does_not_grow():
    sources = [path.read_text("utf-8") for path in (TEMPLATES.parent / "app").rglob("*.py")]
    assert sources
    assert sum(uses_of_any(source) for source in sources if "Any" in source) <= MOST_USES
