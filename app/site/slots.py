"""How a feature adds a part to a page that does not know of it.

The page's package declares a `Slot`. Another feature lists `SLOT.filled_by(function)` among its `Feature.parts`.
"""

from collections.abc import Callable
from typing import Generic, ParamSpec, TypeVar, cast

from markupsafe import Markup

from app.site import context
from app.site.feature import Part

P = ParamSpec("P")
R = TypeVar("R")


class Slot(Generic[P, R]):
    """`P` is what the page passes to each part, and `R` what it gets back. Parts run in the request, for any role."""

    def filled_by(self, function: Callable[P, R]) -> Part:
        return Part(self, function)

    def parts(self, *arguments: P.args, **options: P.kwargs) -> list[R]:
        """In the order of the features."""
        found = (part.function for feature in context.features() for part in feature.parts if part.slot is self)
        return [cast(R, function(*arguments, **options)) for function in found]


class HtmlSlot(Slot[P, str]):
    """Its parts are rendered templates."""

    def html(self, *arguments: P.args, **options: P.kwargs) -> list[Markup]:
        return [Markup(part) for part in self.parts(*arguments, **options)]


class ActionSlot(Slot[P, R]):
    """Its parts run inside an action's transaction, which may be outside any request."""

    def __init__(self) -> None:
        self._functions: list[Callable[P, R]] = []

    def filled_by(self, function: Callable[P, R]) -> Part:
        self._functions.append(function)
        return super().filled_by(function)

    def parts(self, *arguments: P.args, **options: P.kwargs) -> list[R]:
        return [function(*arguments, **options) for function in self._functions]


HOME_PANELS: HtmlSlot[[]] = HtmlSlot()  # at the top of the home page
PARTICIPANT_PANELS: HtmlSlot[[str]] = HtmlSlot()  # on the CSD's page of one participant, given its BIC
