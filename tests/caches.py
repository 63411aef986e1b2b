"""Compiles routes, templates and SQL once for the test run, where a real process compiles them once for its life.

Nearly every test builds an application and an engine of its own, and compiling for each took half of the run.
"""

from functools import cache, partial
from pathlib import Path

from flask import Flask
from jinja2 import FileSystemBytecodeCache
from sqlalchemy import create_engine
from sqlalchemy.util import LRUCache
from werkzeug.routing import Rule

from app.storage import database


class _StatementsOfAllEngines(LRUCache):
    """SQLAlchemy's key starts with the engine's own dialect object; here the dialect's name stands for it."""

    def get(self, key, default=None):
        return super().get((key[0].name, *key[1:]), default)

    def __setitem__(self, key, value):
        super().__setitem__((key[0].name, *key[1:]), value)


def _when_first_used(compile_builder):
    def deferred(rule, append_unknown=True):
        builder = cache(lambda: compile_builder(rule, append_unknown))
        return lambda *arguments, **values: builder()(*arguments, **values)

    return deferred


def install(patch, folder: Path):
    patch.setattr(Flask, "jinja_options", {"bytecode_cache": FileSystemBytecodeCache(str(folder))})
    patch.setattr(Rule, "_compile_builder", _when_first_used(Rule._compile_builder))
    options = {"compiled_cache": _StatementsOfAllEngines(5000)}
    patch.setattr(database, "create_engine", partial(create_engine, execution_options=options))
