"""What the templates of pages and of documents share: translation, and the filters for figures and dates."""

from collections.abc import Callable
from functools import wraps

from jinja2 import Environment
from jinja2.filters import do_lower
from markupsafe import Markup

from app import wording
from app.language import Translatable, current, lowered, shown, tr, trn

_COUNTS = ("count", "num", "n")  # in a plural, these are written with their digits grouped
_TEXT_FILTERS = ("capitalize", "format", "replace", "title", "truncate", "upper")


def _pgettext(context: str | None, text: str, /, **values: object) -> Markup:
    """The text is the template's own markup, and `catalogues` lets no translation add any. Values are escaped."""
    if isinstance(text, Translatable):
        return text.__html__()
    return Markup(current().text(text, context)) % values


def _npgettext(context: str | None, singular: str, plural: str, count: int, /, **values: object) -> Markup:
    values = {"num": count, "count": count, **values}
    values |= {name: wording.number(value) for name in _COUNTS if isinstance(value := values.get(name), int)}
    return Markup(current().plural(singular, plural, count, context)) % values


def _translating_first(change: Callable[..., object]) -> Callable[..., object]:
    """Jinja's own filter would change a label's English."""

    @wraps(change)
    def changed(*arguments: object, **options: object) -> object:
        return change(*(shown(each) if isinstance(each, str) else each for each in arguments), **options)

    return changed


def install(environment: Environment) -> None:
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.add_extension("jinja2.ext.i18n")
    environment.newstyle_gettext = True  # type: ignore[attr-defined]
    environment.policies["ext.i18n.trimmed"] = True
    environment.globals.update(
        gettext=lambda text, /, **values: _pgettext(None, text, **values),
        ngettext=lambda *texts, **values: _npgettext(None, *texts, **values),
        pgettext=_pgettext,
        npgettext=_npgettext,
        tr=tr,
        trn=trn,
        language=current,
    )
    environment.globals["_"] = environment.globals["gettext"]
    environment.filters.update(
        {name: _translating_first(environment.filters[name]) for name in _TEXT_FILTERS},
        amount=wording.amount,
        money=wording.money,
        number=wording.number,
        percent=wording.percent,
        day=wording.day,
        long_day=wording.long_day,
        file_size=wording.file_size,
        counted=wording.count,
        lower=lambda text: lowered(text) if isinstance(text, Translatable) else do_lower(text),
        shown=shown,
    )
