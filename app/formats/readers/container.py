"""Gets a file's content out of its gzip or ZIP wrapping, within the size limits."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, NamedTuple

from app.formats.readers import limits, other_formats
from app.formats.readers.faults import Unreadable
from app.language import label

_GZIP, _ZIP, _OLD_OFFICE = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_STEP, _XML_STEP = 4 << 20, 256 << 10
DAMAGED = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError, OverflowError)


class Content(NamedTuple):
    data: bytes
    is_workbook: bool


def unpack(path: Path, sample: int | None = None) -> Content:
    """The content, or with `sample` that many bytes from its top."""
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise _too_large(limits.FILE_BYTES)
        file = path.open("rb")
    except OSError as error:
        raise Unreadable(label("cannot be read: {strerror}", strerror=error.strerror)) from None
    with file:
        try:
            return _unwrap(file, sample)
        except DAMAGED as error:
            raise Unreadable(label("is a damaged, cut or encrypted archive ({error})", error=error)) from None


def stream(path: Path) -> Iterator[bytes]:
    """The content piece by piece, for XML. `unpack` has taken a sample, and so has checked the wrapping."""
    try:
        with ExitStack() as stack:
            file = stack.enter_context(path.open("rb"))
            inner: Any = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
            if inner.peek(4).startswith(_ZIP):
                archive = stack.enter_context(zipfile.ZipFile(inner))
                inner = stack.enter_context(archive.open(_members(archive)[0]))
            size, packed = 0, path.stat().st_size
            while piece := inner.read(_XML_STEP):
                size += len(piece)
                _check_size(size, packed, limits.FILE_BYTES, limits.XML_PACKING_RATIO)
                yield piece
    except DAMAGED as error:
        raise Unreadable(label("is a damaged, cut or encrypted archive ({error})", error=error)) from None


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX/")]


def _unwrap(file: IO[bytes], sample: int | None) -> Content:
    magic = file.read(4)
    file.seek(0)
    if magic == _OLD_OFFICE:
        raise Unreadable(label("is an old .xls or a password-protected workbook; save it as XLSX or CSV"))
    if magic == _ZIP:
        return _from_zip(file, sample)
    if not magic.startswith(_GZIP):
        size = file.seek(0, io.SEEK_END)  # without a size, `read` makes the whole content twice
        file.seek(0)
        return Content(file.read(sample or size), False)
    inner = gzip.GzipFile(fileobj=file)
    if inner.peek(4)[:4] == _ZIP:
        return _from_zip(io.BytesIO(_inflate(inner, file, None, limits.WORKBOOK_BYTES)), sample)
    return Content(_inflate(inner, file, sample, limits.FILE_BYTES), False)


def _from_zip(file: IO[bytes], sample: int | None) -> Content:
    with zipfile.ZipFile(file) as archive:
        members = _members(archive)
        if len(members) > limits.ZIP_MEMBERS:
            raise Unreadable(label("holds more than {zip_members} files", zip_members=limits.ZIP_MEMBERS))
        other_formats.refuse_by_members([member.filename for member in members])
        is_workbook = any(member.filename == "xl/workbook.xml" for member in members)
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise Unreadable(label("is a ZIP packed by an unusual method; pack it with Deflate"))
        limit = limits.WORKBOOK_BYTES if is_workbook else limits.FILE_BYTES
        if is_workbook or not sample:
            _check_size(sum(m.file_size for m in members), sum(m.compress_size for m in members), limit)
        if is_workbook:
            # Read in steps, a member that is larger than it declares fails its checksum at the declared size.
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(f"bad checksum of {damaged!r}")
            file.seek(0)
            return Content(file.read(), True)
        if len(members) != 1:
            raise Unreadable(
                label("is a ZIP of {members} files; load a ZIP of one CSV, an XLSX, or the files", members=len(members))
            )
        with archive.open(members[0]) as inner:
            return Content(_inflate(inner, file, sample, limit), False)


def _inflate(stream: IO[bytes] | gzip.GzipFile, packed: IO[bytes], sample: int | None, limit: int) -> bytes:
    if sample:
        return stream.read(sample)
    unpacked, lines = io.BytesIO(), 0
    while piece := stream.read(_STEP):
        unpacked.write(piece)
        lines += max(piece.count(b"\n"), piece.count(b"\r"))
        _check_size(unpacked.tell(), packed.tell(), limit)
        if lines > limits.ROWS:
            raise too_many_rows()
    return unpacked.getvalue()


def _check_size(unpacked: int, packed: int, limit: int, ratio: int = limits.PACKING_RATIO) -> None:
    if unpacked > limit:
        raise _too_large(limit)
    if unpacked > max(limits.ANY_RATIO_BYTES, packed * ratio):
        raise Unreadable(
            label("unpacks to more than the limit of {ratio} times its size; load it unpacked", ratio=ratio)
        )


def _too_large(limit: int) -> Unreadable:
    return Unreadable(
        label("is larger than the limit of {size}, as stored or unpacked; split it", size=limits.in_words(limit))
    )


def too_many_rows() -> Unreadable:
    return Unreadable(
        label(
            "has more than the limit of {rows:,} rows or {cells:,} cells; split it by day",
            rows=limits.ROWS,
            cells=limits.CELLS,
        )
    )


def line_too_long(line: int) -> Unreadable:
    return Unreadable(
        label("has a line longer than the limit of {size}", size=limits.in_words(limits.LINE_BYTES)), line
    )
