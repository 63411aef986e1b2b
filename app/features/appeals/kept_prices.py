"""Release 0.1.0 copied the CSD's price from a reconciliation into the appeal. A thread never changes, so the price is
withheld as it is read."""

import re

from app.language import shown
from app.site import context

_FIGURES = r"\d[\d,.]*\d|\d"
_CSD_PRICE = re.compile(
    rf"^(\S+: charged [^\n]{{1,100}}\. (?:You have [\d,.]+; |Probably the price: )the CSD used )"
    rf"(?:{_FIGURES})(?:, (?:{_FIGURES}))*(?=\.$| on )",
    re.MULTILINE,
)


def without_kept_prices(text: str) -> str:
    if context.shows_prices() or not _CSD_PRICE.search(text):
        return text
    return _CSD_PRICE.sub(r"\1an undisclosed price", shown(text))
