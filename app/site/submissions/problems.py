"""The errors of a page's forms, for the summary at its top."""

from typing import NamedTuple

from jinja2 import pass_context
from jinja2.runtime import Context
from wtforms import Form

from app.language import join


class Problem(NamedTuple):
    text: str
    label: str = ""  # of its field, if it has one
    anchor: str = ""


@pass_context
def form_problems(page: Context) -> list[Problem]:
    """Of each form that the view gave its template, by itself or as a value of a dict."""
    given = (each for value in page.get_all().values() for each in (value.values() if type(value) is dict else [value]))
    found: list[Problem] = []
    for form in {id(each): each for each in given if issubclass(type(each), Form)}.values():
        found += map(Problem, form.form_errors)
        for field in (field for field in form if field.errors):
            where = () if field.flags.hidden else (field.label.text, field.id)
            found.append(Problem(join(" ", field.errors), *where))
    return found
