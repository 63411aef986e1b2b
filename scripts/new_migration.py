"""Drafts a migration from the difference between the tables in the code and the existing migrations.

Usage: python scripts/new_migration.py short_name "One sentence on what it adds."
"""

import sys
import tempfile
from typing import Any, Literal

from alembic.autogenerate import produce_migrations, render_python_code
from sqlalchemy import URL, inspect

from app.paths import MIGRATIONS
from app.portal.schema import full_metadata
from app.storage import migrate, schema
from app.storage.database import Database

TEMPLATE = '''"""{summary}"""

import sqlalchemy as sa
from alembic import op

from app.storage.migrate import append_only
from app.storage.schema import Code, Id

revision = "{revision}"
down_revision = {previous!r}


def upgrade() -> None:
    {body}
'''


def _type_name(kind: str, item: Any, _context: Any) -> str | Literal[False]:
    if kind != "type":
        return False
    if isinstance(item, schema.Moment | schema.Exact | schema.Words):
        return f"sa.{type(item.impl).__name__}()"
    return "Code" if item is schema.Code else "Id" if item is schema.Id else False


def main(name: str, summary: str) -> None:
    known, metadata = migrate.revisions(), full_metadata()
    with tempfile.TemporaryDirectory() as folder:
        database = Database(URL.create("sqlite", database=f"{folder}/draft.sqlite3"))
        if known:
            migrate.upgrade(database)
        with database.read() as connection:
            existing = inspect(connection).get_table_names()
            operations = produce_migrations(migrate.for_comparing(connection), metadata).upgrade_ops
    assert operations is not None
    lines = render_python_code(operations, render_item=_type_name).splitlines()
    body = "\n".join(line for line in lines if "# ###" not in line).strip()
    if history := [t.name for t in metadata.sorted_tables if t.info.get("append_only") and t.name not in existing]:
        body += f"\n    append_only(op.get_bind(), {', '.join(map(repr, history))})"
    revision = f"{int(known[-1]) + 1 if known else 1:04d}"
    path = MIGRATIONS / "versions" / f"{revision}_{name}.py"
    path.write_text(
        TEMPLATE.format(summary=summary, revision=revision, previous=known[-1] if known else None, body=body)
    )
    print(f"Wrote {path}. Read it, then run `make format`.")


if __name__ == "__main__":
    main(*sys.argv[1:])
