"""What to do about a refusal, in the terms of whoever reads it: a command's flag, a page's control, an API's field.

A message names none of these itself. It ends in an `Advice`, which is worded for the present reader:

    raise Refusal(f"The date is ambiguous. Write YYYY-MM-DD{advice.DATE_ORDER}")

A page's controls are quoted by their labels. Text that is stored for others to read takes no advice.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from app.language import label

Reader = Literal["command", "page", "api", "field"]  # a field's own error can point to no other control
_reader: ContextVar[Reader] = ContextVar("reader", default="command")


@contextmanager
def given_to(reader: Reader) -> Iterator[None]:
    before = _reader.get()
    _reader.set(reader)
    try:
        yield
    finally:
        _reader.set(before)


@dataclass(frozen=True)
class Advice:
    command: str
    page: str
    api: str
    field: str = ""

    @property
    def text(self) -> str:
        """As a value of `tr` or `label`, it is translated with its message."""
        return getattr(self, _reader.get())

    def __str__(self) -> str:
        return str(self.text)


_REPLACE = "“Load it even if it was loaded before, or drops pairs of a loaded day”"

DATE_ORDER = Advice(", or use --date-order", label(", or choose under “Dates like 03/04/2026”"), ", or send date_order")
DECIMAL_MARK = Advice(
    ", or use a --decimal-mark that agrees with the rest of the file",
    label(", or choose under “Numbers like 1,234” the mark that agrees with the rest of the file"),
    ", or send a decimal_mark that agrees with the rest of the file",
)
ENCODING = Advice(", or use --encoding", label(", or choose its “Encoding”"), ", or send encoding")
LOAD_AGAIN = Advice(
    "use --replace to load it again", f"to load it again, tick {_REPLACE}", "send replace=true to load it again"
)
GO_BACK = Advice(
    "use --replace to go back to it",
    "to undo that, choose “Go back to this file”",
    "send replace=true to go back to it",
)
DROP_PAIRS = Advice(
    "If that is meant, load it with --replace.",
    "To change single pairs and keep the rest, choose “Correct the pair” for each, here or on its penalty's page. "
    f"Only if this file is the whole day, upload it again and tick {_REPLACE}.",
    "If that is meant, send it with replace=true. Single pairs are corrected in the portal.",
)
WITHDRAW_LOAD = Advice(
    "withdraw that load with `unload`",
    "open that load under Files and choose “Propose to withdraw”",
    "withdraw that load in the portal",
)
OVERRIDE = Advice(
    'give a reason with --override "REASON"', "fill in “Reason to close it all the same”", "give a reason"
)
VERIFY = Advice("Run `csdr-portal verify`.", label("Please tell the CSD."), "Please tell the CSD.")
