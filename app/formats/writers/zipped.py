"""A ZIP file that is handed on piece by piece while it is written."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self.held = bytearray()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self.held += data
        return len(data)


class ZipStream:
    """It keeps its last `reserve` bytes back, for `trickle`."""

    def __init__(self, reserve: int = 0) -> None:
        self._pipe, self._reserve = _Pipe(), reserve
        self._archive = zipfile.ZipFile(self._pipe, "w")

    def _take(self, size: int) -> Iterator[bytes]:
        if size > 0 and (piece := bytes(self._pipe.held[:size])):
            del self._pipe.held[:size]
            yield piece

    def add(self, name: str, dated: date, pieces: Iterable[bytes], *, may_be_huge: bool = False) -> Iterator[bytes]:
        """`may_be_huge` allows the file more than 2 GiB."""
        entry = zipfile.ZipInfo(name, dated.timetuple()[:6])
        entry.external_attr, entry.compress_type = 0o644 << 16, zipfile.ZIP_DEFLATED
        with self._archive.open(entry, "w", force_zip64=may_be_huge) as file:
            for piece in pieces:
                file.write(piece)
                yield from self._take(len(self._pipe.held) - self._reserve)
        yield from self._take(len(self._pipe.held) - self._reserve)

    def trickle(self) -> Iterator[bytes]:
        """One byte of the reserve, so that a proxy does not give up on a download whose next file takes long."""
        return self._take(1)

    def end(self) -> Iterator[bytes]:
        self._archive.close()
        return self._take(len(self._pipe.held))
