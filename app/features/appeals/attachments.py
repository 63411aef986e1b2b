"""Files that go with an appeal or a message. They are stored as they came, and only ever served as downloads."""

from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import IO, NamedTuple

from sqlalchemy import Connection, func, select

from app.errors import Refusal
from app.features.appeals.tables import appeal_attachments
from app.language import tr
from app.storage import blobs
from app.storage.scope import EVERYONE

LARGEST, MOST_AT_ONCE, MOST_IN_ALL = 10 << 20, 5, 40
LARGEST_REQUEST = 100 << 20  # roomy, so that a file that is too large gets its message on the form
# By the end of the name, how the content starts.
_TYPES = {"pdf": b"%PDF-", "png": b"\x89PNG", "jpg": b"\xff\xd8\xff", "jpeg": b"\xff\xd8\xff", "xlsx": b"PK\x03\x04"}
_TYPES |= dict.fromkeys(("csv", "txt", "xml", "eml"), b"")
LIMITS = tr(
    "Up to {most} files of {size} MiB each: {types}.",
    most=MOST_AT_ONCE,
    size=LARGEST >> 20,
    types=", ".join(_TYPES).upper(),
)
ACCEPT = ",".join(f".{suffix}" for suffix in _TYPES)


class Attachment(NamedTuple):
    name: str
    data: bytes


def read_attachments(files: Sequence[tuple[str, IO[bytes]]]) -> list[Attachment]:
    if len(files) > MOST_AT_ONCE:
        raise Refusal(tr("Attach at most {most} files at once.", most=MOST_AT_ONCE))
    found = []
    for given, stream in files:
        name = "".join(filter(str.isprintable, PureWindowsPath(given).name))[-120:]
        suffix, data = name.rpartition(".")[2].lower(), stream.read(LARGEST + 1)
        if suffix not in _TYPES or "." not in name:
            raise Refusal(tr("“{name}” is not of an accepted type.", name=name))
        if len(data) > LARGEST:
            raise Refusal(tr("“{name}” is larger than {size} MiB.", name=name, size=LARGEST >> 20))
        if not data or not data.startswith(_TYPES[suffix]):
            raise Refusal(tr("“{name}” is empty, or is not really a {type} file.", name=name, type=suffix.upper()))
        found.append(Attachment(name, data))
    return found


def store(connection: Connection, appeal_id: int, event_id: int, attachments: Sequence[Attachment]) -> None:
    if not attachments:
        return
    held = select(func.count()).where(EVERYONE.sees(), appeal_attachments.c.appeal_id == appeal_id)
    if connection.execute(held).scalar_one() + len(attachments) > MOST_IN_ALL:
        raise Refusal(tr("An appeal holds at most {most} files.", most=MOST_IN_ALL))
    for name, data in attachments:
        row = {"appeal_id": appeal_id, "event_id": event_id, "name": name, "size": len(data)}
        connection.execute(appeal_attachments.insert().values(**row, digest=blobs.put(connection, data)))
