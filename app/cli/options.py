"""Argument types and helpers that commands share."""

import getpass
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from app.errors import Refusal
from app.home import Home, open_home
from app.rules import identifiers
from app.rules.month import Month, parse_day


class Parsed(click.ParamType):
    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error) if repr(value) in str(error) else f"{value!r} {error}", param, ctx)


DAY = Parsed("yyyy-mm-dd", parse_day)
MONTH = Parsed("yyyy-mm", Month.parse)
BIC = Parsed("bic", identifiers.bic)
FILE = click.Path(path_type=Path)


def say(text: str) -> None:
    """A message or progress, as opposed to a result."""
    click.echo(text, err=True)


def operator() -> str:
    """Who the audit log says ran a command."""
    try:
        return f"command line ({getpass.getuser()})"
    except (KeyError, OSError):
        return "command line"


@contextmanager
def installation() -> Iterator[Home]:
    home = open_home()
    try:
        yield home
    finally:
        home.db.close()


def require_participants(known: Iterable[str], *bics: str) -> None:
    if unknown := sorted(set(bics) - set(known)):
        raise Refusal(f"{', '.join(unknown)} is an unknown participant; load it in a participants file first.")


def write_output(pieces: Iterable[bytes], path: Path | None) -> None:
    """To standard output, or to a file that appears only once it is complete."""
    if path is None or str(path) == "-":
        sys.stdout.buffer.writelines(pieces)
        return
    in_place = path.exists() and not path.is_file()  # a pipe or a device
    partial = path if in_place else path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            file.writelines(pieces)
        if not in_place:
            partial.replace(path)
    except OSError as error:
        raise Refusal(f"{path} cannot be written: {error.strerror}") from None
    finally:
        if not in_place:
            partial.unlink(missing_ok=True)
