"""Finds the input files that a command line names, in the order of loading."""

from collections.abc import Callable, Sequence
from pathlib import Path

from app.errors import Refusal
from app.formats.readers.grid import Hints
from app.formats.readers.reader import loading_order
from app.home import Home
from app.storage.settings_versions import settings_at

DATA_SUFFIXES = ("", ".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".xml", ".fin", ".rje", ".mt537", ".gz", ".zip")


class NoInput(Refusal):
    pass


def find_files(
    home: Home, paths: Sequence[Path], hints: Hints, notice: Callable[[str], None], leave_out: str = ""
) -> list[Path]:
    """`leave_out` names a subfolder that is not searched."""
    files: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise Refusal(f"{path}: there is no such file or folder. Nothing was loaded.")
        for file in _in_folder(path, notice, leave_out) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    if not files:
        raise NoInput(f"{', '.join(map(str, paths))}: there is no input file here.")
    if len(files) == 1:
        return [*files.values()]
    with home.db.read() as connection:
        settings = settings_at(connection, home.now())
    # The sort is stable, so of two files for one day the one named later wins.
    return sorted(files.values(), key=lambda file: loading_order(file, hints, settings))


def _in_folder(folder: Path, notice: Callable[[str], None], leave_out: str) -> list[Path]:
    found = []
    for path in sorted(folder.rglob("*")):
        if path.relative_to(folder).parts[0] == leave_out:
            continue
        # Hidden files, and the lock files of an open spreadsheet.
        if not path.is_file() or any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts):
            continue
        if path.suffix.lower() in DATA_SUFFIXES:
            found.append(path)
        else:
            notice(f"{path}: passed over, as its name does not end like a table's")
    return found
