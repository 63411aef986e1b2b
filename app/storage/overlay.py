"""Lets an action write on a snapshot, without the write lock. That is how a preview can be the real action.

At its first write to a table, say `prices`, the connection gets three temporary objects:

- `prices__new`, for the rows that it inserts or updates;
- `prices__gone`, for the keys of the stored rows that it updates or deletes;
- a view of the stored rows that are not gone, and the new ones. It is called `prices`, and so hides the table.

Its writes are turned to the first two. No one else sees them or waits for them, and the rollback drops them.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Column, Connection, Delete, Insert, Table, TableClause, Update, column, event, select, true
from sqlalchemy.dialects import postgresql, sqlite

from app.storage.schema import exists_on

_OPTION = "overlay"
_WRITE = re.compile(r"(INSERT INTO|UPDATE|DELETE FROM) (\w+)")


@contextmanager
def overlaid(connection: Connection) -> Iterator[None]:
    """For a connection that has begun its snapshot, and will roll back."""
    overlay = _Overlay(connection)
    connection.execution_options(**{_OPTION: overlay})
    event.listen(connection, "before_execute", overlay.before_statement)
    event.listen(connection, "before_cursor_execute", overlay.redirect, retval=True)
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("PRAGMA temp.cache_size = -65536")
        yield
        return
    # A prepared statement would go on reading the table after the view has hidden it.
    driver: Any = connection.connection.driver_connection
    usual, driver.prepare_threshold = driver.prepare_threshold, None
    try:
        yield
    finally:
        driver.prepare_threshold = usual


def name_for_inserts(connection: Connection, table: Table) -> str:
    """For an insert that goes straight to the driver."""
    overlay = connection.get_execution_options().get(_OPTION)
    if overlay is None:
        return table.name
    overlay.hide(table)
    return f"{table.name}__new"


class _Overlay:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._is_sqlite = connection, connection.dialect.name == "sqlite"
        self._hidden: set[str] = set()

    def before_statement(
        self, _connection: Connection, statement: object, many: object, one: object, _options: object
    ) -> None:
        if not isinstance(statement, Insert | Update | Delete) or not isinstance(table := statement.table, Table):
            return
        self.hide(table)
        if isinstance(statement, Insert):
            if statement._post_values_clause is not None:  # ON CONFLICT can meet any stored row
                self._take_over(table, true(), {}, copy=True)
        else:
            condition = true() if statement.whereclause is None else statement.whereclause
            self._take_over(table, condition, many or one, copy=isinstance(statement, Update))

    def redirect(
        self, _connection: Connection, _cursor: object, sql: str, parameters: Any, *_: object
    ) -> tuple[str, Any]:
        if (write := _WRITE.match(sql)) and write[2] in self._hidden:
            sql = f"{write[1]} {write[2]}__new AS {write[2]}{sql[write.end() :]}"
        return sql, parameters

    def _take_over(self, table: Table, condition: Any, parameters: Any, *, copy: bool) -> None:
        """Hides the stored rows that a statement is about to change; with `copy`, leaves copies for it to change."""
        if table.info.get("append_only"):
            raise RuntimeError(f"{table.name} is append-only")
        if not table.primary_key:
            return
        insert = sqlite.insert if self._is_sqlite else postgresql.insert
        for suffix, columns in (*[("new", list(table.columns))] * copy, ("gone", list(table.primary_key))):
            names = [each.name for each in columns]
            target = TableClause(f"{table.name}__{suffix}", *map(column, names))
            rows = select(*columns).where(condition)
            self._connection.execute(insert(target).from_select(names, rows).on_conflict_do_nothing(), parameters)

    def hide(self, table: Table) -> None:
        name, run = table.name, self._connection.exec_driver_sql
        if name in self._hidden:
            return
        stored, new = "main." * self._is_sqlite + name, f"{name}__new"
        if not table.primary_key:  # its rows cannot be told apart, so all are copied
            run(f"CREATE TEMP TABLE {new} AS SELECT * FROM {stored}")
            run(f"CREATE TEMP VIEW {name} AS SELECT * FROM {new}")
            self._hidden.add(name)
            return
        columns, key = self._listed(table.columns), self._listed(table.primary_key)
        if self._is_sqlite:
            self._copy_definition(table)
        else:
            run(f"CREATE TEMP TABLE {name}__new (LIKE {name} INCLUDING DEFAULTS INCLUDING INDEXES)")
        run(f"CREATE TEMP TABLE {name}__gone ({self._typed(table.primary_key)}, PRIMARY KEY ({key}))")
        same = " AND ".join(f"gone.{each} = stored.{each}" for each in key.split(", "))
        stays = f"NOT EXISTS (SELECT 1 FROM {name}__gone AS gone WHERE {same})"
        # Each planner uses the table's indexes through the view only if it has this very form.
        if table.info.get("append_only"):
            view = f"SELECT {columns} FROM {stored} UNION ALL SELECT {columns} FROM {new}"
        elif self._is_sqlite:
            view = f"SELECT {columns} FROM {stored} AS stored WHERE {stays} UNION ALL SELECT {columns} FROM {new}"
        else:
            both = f"SELECT {columns}, false AS is_new FROM {stored} UNION ALL SELECT {columns}, true FROM {new}"
            view = f"SELECT {columns} FROM ({both}) AS stored WHERE is_new OR {stays}"
        run(f"CREATE TEMP VIEW {name} AS {view}")
        self._hidden.add(name)

    def _copy_definition(self, table: Table) -> None:
        """What PostgreSQL's LIKE does. New ids follow the stored ones."""
        name, run, serial = table.name, self._connection.exec_driver_sql, table.autoincrement_column
        found = run(f"SELECT name, type, dflt_value FROM pragma_table_info('{name}', 'main')").all()
        columns = ", ".join(f'"{each}" {kind} DEFAULT {default or "NULL"}' for each, kind, default in found)
        key = self._listed(table.primary_key) + " AUTOINCREMENT" * (serial is not None)
        run(f"CREATE TEMP TABLE {name}__new ({columns}, PRIMARY KEY ({key}))")
        if serial is not None:
            last = f"SELECT '{name}__new', coalesce(max({serial.name}), 0) FROM main.{name}"
            run(f"INSERT INTO temp.sqlite_sequence (name, seq) {last}")
        for index in table.indexes:
            if index.columns and exists_on(self._connection.dialect, index):
                run(f"CREATE INDEX temp.{index.name}__new ON {name}__new ({self._listed(index.columns)})")

    def _listed(self, columns: Any) -> str:
        return ", ".join(map(self._quoted, columns))

    def _typed(self, columns: Any) -> str:
        return ", ".join(f"{self._quoted(each)} {each.type.compile(self._connection.dialect)}" for each in columns)

    def _quoted(self, each: Column[object]) -> str:
        return self._connection.dialect.identifier_preparer.quote(each.name)
