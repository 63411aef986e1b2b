"""Languages from gettext catalogues: those of the package, and those with which a CSD corrects them or adds one."""

import gettext
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from babel import Locale, UnknownLocaleError
from babel.messages import Catalog, pofile
from babel.numbers import get_decimal_symbol, get_group_symbol

from app.errors import Refusal
from app.language import ENGLISH, Key, Language

BUNDLED = Path(__file__).parent / "locales"
FOLDER = "languages"  # in a CSD's home
LARGEST = 5 << 20
CODE = re.compile(r"[a-z]{2,3}")
_PLACEHOLDER = re.compile(r"%\((\w+)\)s|\{(\w+)(?::([^{}]*))?\}")
_TAG = re.compile(r"</?[a-z][^<>]*>")
_FREE_STYLES = ("", "lower", ",")  # whether a word has a capital, or a count is grouped, is the translator's choice


class Entry(NamedTuple):
    context: str | None
    text: str
    plural: str | None = None
    forms: tuple[str, ...] = ()  # the translation; of a plural, one for each of the language's forms
    line: int = 0

    @property
    def key(self) -> Key:
        return self.context, self.text

    @property
    def is_translated(self) -> bool:
        return bool(self.forms) and all(self.forms)


def _placeholders(text: str) -> set[str]:
    return {
        f"%({name})s" if name else f"{{{braced}}}" if style in _FREE_STYLES else f"{{{braced}:{style}}}"
        for name, braced, style in _PLACEHOLDER.findall(text)
    }


def _signs(text: str) -> set[str]:
    """Characters outside tags and placeholders that HTML or formatting would act on."""
    return set(re.findall(r'%%|[%{}<>"]', _PLACEHOLDER.sub("", _TAG.sub("", text))))


def fault_of(entry: Entry, count_of_forms: int) -> str | None:
    """Why a translation cannot stand in for its English text."""
    sources = [entry.text, entry.plural or entry.text]
    if len(entry.forms) != (wanted := count_of_forms if entry.plural else 1):
        return f"it has {len(entry.forms)} forms, and needs {wanted}"
    one, many = map(_placeholders, sources)
    styles = {(name, style) for source in sources for _, name, style in _PLACEHOLDER.findall(source)}
    for number, form in enumerate(entry.forms, 1):
        found = _placeholders(form)
        if unknown := found - one - many:
            return f"it has {min(unknown)}, which the English text has not"
        if missing := (many if number == len(entry.forms) else one & many) - found:
            return f"it lacks {min(missing)}"
        for _, name, style in _PLACEHOLDER.findall(form):
            if style and (name, style) not in styles and (name == "count") != (style == ","):
                return f"it has {{{name}:{style}}}, which the English text has not"
        if Counter(_TAG.findall(form)) not in [Counter(_TAG.findall(source)) for source in sources]:
            return "its HTML tags are not those of the English text"
        if signs := _signs(form) - _signs(sources[0]) - _signs(sources[1]):
            return f"it has the character {min(signs)}, which the English text has not"
    return None


def _locale(code: str) -> Locale:
    try:
        if CODE.fullmatch(code):
            return Locale(code)
    except UnknownLocaleError:
        pass
    raise Refusal(f"“{code}” is not a language's code, such as de or lt.")


def _plurals(code: str) -> tuple[int, str]:
    """How many forms there are, and gettext's formula. CLDR's third form in French is only for whole millions."""
    catalog = Catalog(_locale(code))
    return (2, "(n > 1)") if code == "fr" else (catalog.num_plurals, catalog.plural_expr)


def count_of_forms(code: str) -> int:
    return _plurals(code)[0]


def read(file: Path) -> dict[Key, Entry]:
    """A draft, which gettext's tools mark as fuzzy, counts as not translated."""
    try:
        if file.stat().st_size > LARGEST:
            raise Refusal(f"{file} is larger than {LARGEST >> 20} MB.")
        catalog = pofile.read_po(io.StringIO(file.read_text("utf-8-sig")), _locale(file.stem), abort_invalid=True)
    except Refusal as refusal:
        raise Refusal(f"{file}: {refusal}") from None
    except UnicodeDecodeError:
        raise Refusal(f"{file} is not in UTF-8.") from None
    except pofile.PoFileError as error:
        raise Refusal(f"{file}, line {error.lineno + 1}: this is not a line of a .po file.") from None
    except (OSError, ValueError, LookupError) as error:
        raise Refusal(f"{file} cannot be read as a .po file: {error}") from None
    entries = {}
    for each in catalog:
        text, plural = (each.id, None) if isinstance(each.id, str) else each.id
        forms = (each.string,) if isinstance(each.string, str) else tuple(each.string or ())
        if text:
            entries[each.context, text] = Entry(
                each.context, text, plural, () if each.fuzzy else forms, each.lineno or 0
            )
    return entries


def written(code: str, entries: Iterable[Entry]) -> str:
    """Sorted, and without dates or line numbers, so that a change shows as a small difference."""
    count, formula = _plurals(code)
    header = [f"Language: {code}", "Content-Type: text/plain; charset=utf-8"]
    header.append(f"Plural-Forms: nplurals={count}; plural={formula};")
    blocks = ["\n".join(['msgid ""', 'msgstr ""', *(pofile.escape(line + "\n") for line in header)])]
    for entry in sorted(entries, key=lambda each: (each.text, each.context or "")):
        parts = [("msgctxt", entry.context), ("msgid", entry.text), ("msgid_plural", entry.plural)]
        forms = entry.forms or ("",) * (count if entry.plural else 1)
        parts += [(f"msgstr[{number}]" if entry.plural else "msgstr", form) for number, form in enumerate(forms)]
        blocks.append("\n".join(f"{name} {pofile.escape(text)}" for name, text in parts if text is not None))
    return "\n\n".join(blocks) + "\n"


@cache
def sources() -> dict[Key, Entry]:
    """Every English text that can be translated. A test holds that each catalogue of the package has them all."""
    return {key: entry._replace(forms=()) for key, entry in read(min(BUNDLED.glob("*.po"))).items()}


def _checked(file: Path) -> Iterator[Entry]:
    """It passes over texts that this release does not have, so that an upgrade never stops at an old correction."""
    entries, forms = read(file), count_of_forms(file.stem)
    for key, entry in entries.items():
        if key in sources() and any(entry.forms):
            entry = entry._replace(plural=sources()[key].plural)
            if fault := fault_of(entry, forms) if entry.is_translated else "one of its forms is empty":
                raise Refusal(
                    f"{file}, line {entry.line}: the translation of “{entry.text[:80]}” is unusable: {fault}."
                )
            yield entry


def language_of(code: str, entries: Iterable[Entry]) -> Language:
    """Names of months, marks in numbers and the rule for plurals are those of the Unicode CLDR."""
    locale = _locale(code)
    translated = {entry.key: entry for entry in entries if entry.is_translated}
    return Language(
        code,
        _name(code),
        tuple(locale.months["stand-alone"]["wide"][number] for number in range(1, 13)),
        tuple(locale.months["format"]["abbreviated"][number] for number in range(1, 13)),
        get_decimal_symbol(locale),
        get_group_symbol(locale).replace("\u202f", "\u00a0"),  # the narrow space is too hard to see in a figure
        re.sub(r"[#,0]+", "{}", locale.percent_formats[None].pattern.partition(";")[0]),
        gettext.c2py(_plurals(code)[1]),
        {key: entry.forms[0] for key, entry in translated.items()},
        {key: entry.forms for key, entry in translated.items() if entry.plural},
    )


@cache
def _bundled(code: str) -> list[Entry]:
    file = BUNDLED / f"{code}.po"
    return list(read(file).values()) if file.exists() else []


class Languages(Mapping[str, Language]):
    """By code, English first. A CSD's own files are checked at once; the package's are read when first needed."""

    def __init__(self, home: Path) -> None:
        self._own = {file.stem: list(_checked(file)) for file in sorted((home / FOLDER).glob("*.po"))}
        if ENGLISH.code in self._own:
            raise Refusal(f"{home / FOLDER / 'en.po'}: the English texts cannot be replaced.")
        self._codes = [ENGLISH.code, *sorted({*self._own, *(file.stem for file in BUNDLED.glob("*.po"))})]
        self._made = {ENGLISH.code: ENGLISH}

    def __getitem__(self, code: str) -> Language:
        if code not in self._codes:
            raise KeyError(code)
        if code not in self._made:
            self._made[code] = language_of(code, [*_bundled(code), *self._own.get(code, ())])
        return self._made[code]

    def __contains__(self, code: object) -> bool:
        return code in self._codes

    def __iter__(self) -> Iterator[str]:
        return iter(self._codes)

    def __len__(self) -> int:
        return len(self._codes)

    def names(self) -> dict[str, str]:
        """Each in its own language."""
        return {code: _name(code) for code in self._codes}

    def first_of(self, *codes: str | None) -> Language:
        """Such as a user's choice, and then the CSD's default. A language whose file is gone is passed over."""
        return next((self[code] for code in codes if code and code in self), ENGLISH)


@cache
def _name(code: str) -> str:
    name = _locale(code).display_name or code
    return name[:1].upper() + name[1:]


@cache
def of(home: Path) -> Languages:
    """Read once in each process."""
    return Languages(home)
