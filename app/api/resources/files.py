"""What every upload may say about its file."""

from typing import Annotated, Any

from app.api.shapes import File, Given, doc, one_of
from app.formats.readers.grid import Hints

_ENCODINGS = ["cp1250", "cp1252", "cp1253", "cp1257", "iso8859-2"]


class FileForm(Given, kw_only=True):
    file: File
    date_order: Annotated[Annotated[str, one_of(["dmy", "mdy"])] | None, doc("Settles dates like 03/04/2026.")] = None
    decimal_mark: Annotated[Annotated[str, one_of(["point", "comma"])] | None, doc("Settles numbers like 1,234.")] = (
        None
    )
    encoding: Annotated[Annotated[str, one_of(_ENCODINGS)] | None, doc("For text that is not in Unicode.")] = None

    def hints(self) -> Hints:
        checked: list[Any] = [self.date_order, self.decimal_mark, self.encoding]
        return Hints(*checked)
