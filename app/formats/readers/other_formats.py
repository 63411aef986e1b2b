"""Files that are no table, whatever their name says. Each is refused as what it is."""

import re

from app.formats.readers.faults import Unreadable
from app.language import label

_BY_START = (
    (
        rb"<(?s:.*)urn:schemas-microsoft-com:office:spreadsheet",
        label("is an Excel 2003 XML workbook; save it as XLSX or CSV"),
    ),
    (
        rb"(?i:(?=<)(?s:.*?)<(?:!doctype html|html|table|body)[\s>]|mime-version:)",
        label("is a web page; save it as XLSX or CSV"),
    ),
    (rb"%PDF-", label("is a PDF; ask for the table as XLSX or CSV")),
    (rb'\[\s*[{\[]|\{\s*"', label("is JSON; save it as XLSX or CSV")),
    (rb"PAR1\x15", label("is a Parquet file; save it as XLSX or CSV")),
    (
        rb"7z\xbc\xaf|Rar!\x1a|BZh[1-9]1AY|\xfd7zXZ|\(\xb5/\xfd",
        label("is an archive of a kind that is not read; unpack it, or pack it with ZIP or gzip"),
    ),
)
_BY_MEMBER = {
    "content.xml": label("is an OpenDocument file; save it as XLSX or CSV"),
    "xl/workbook.bin": label("is a binary workbook (.xlsb); save it as XLSX or CSV"),
    "word/document.xml": label("is a Word document; ask for the table as XLSX or CSV"),
}


def refuse_by_start(data: bytes) -> None:
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for pattern, cause in _BY_START:
        if re.match(pattern, start):
            raise Unreadable(cause)


def refuse_by_members(names: list[str]) -> None:
    for name, cause in _BY_MEMBER.items():
        if name in names and len(names) > 1:
            raise Unreadable(cause)
