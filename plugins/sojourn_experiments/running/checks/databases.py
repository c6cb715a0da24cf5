"""Keep a replication that is run a second time from adding its rows to an SQL database again.

The model gets stand-ins for its connections, whichever DB-API driver they are from. A change runs
after a savepoint, since the model may need the key of a new row. It is undone where the model would
have committed it.
"""

from __future__ import annotations

import contextlib
import functools
import os
import re
import sys
from collections.abc import Callable
from typing import Any

from sojourn.support import output

_COMMENTS = re.compile(r"--[^\n]*|/\*.*?\*/", re.S)
_CHANGES_ROWS = re.compile(r"\s*(WITH\b.*\s)?(INSERT|UPDATE|DELETE|REPLACE|MERGE)\s", re.I | re.S)
#: A statement that neither changes rows nor matches this is skipped: it may not be undoable.
_HARMLESS = re.compile(
    r"[\s(]*(SELECT|WITH|VALUES|FROM|SHOW|DESCRIBE|PRAGMA|SET|USE|CREATE\s+TEMP\w*)\b", re.I
)


def is_connection(value: Any) -> bool:
    """Say whether a value is a connection to a database, or a cursor of one."""
    kind = type(value)
    return hasattr(kind, "fetchone") or (hasattr(kind, "cursor") and hasattr(kind, "commit"))


def is_engine(value: Any) -> bool:
    """Say whether a value is an SQLAlchemy engine whose data outlast its pooled connections."""
    return hasattr(type(value), "raw_connection") and value.url.database not in (None, ":memory:")


def drivers() -> list[Any]:
    """Return the DB-API modules that have been imported."""
    modules = list(sys.modules.values())
    return [each for each in modules if {"apilevel", "connect"} <= _names_in(each)]


class Savepoints:
    """Makes the stand-ins of one run, and undoes the changes that are made through them."""

    def __init__(self) -> None:
        self._pending: dict[int, Any] = {}  # The connections that have changes to undo, by id.

    def stand_in(self, value: Any) -> Any:
        """Return a stand-in for a connection or a cursor that the model already has."""
        connection = value if hasattr(type(value), "cursor") else getattr(value, "connection", None)
        return _StandIn(value, connection, self, is_new=False)

    def connecting(self, connect: Callable[..., Any]) -> Callable[..., Any]:
        """Return a function that does what a driver's ``connect`` does, but gives stand-ins."""

        def guarded(*arguments: Any, **options: Any) -> Any:
            connection = connect(*arguments, **options)
            in_memory = not options and arguments in ((), (":memory:",))
            if not output.is_muted() or in_memory or _is_scratch(connection):
                return connection
            return _StandIn(connection, connection, self, is_new=True)

        return guarded

    def begin(self, connection: Any) -> None:
        """Set a savepoint, unless the connection has one."""
        if id(connection) not in self._pending:
            connection.cursor().execute("SAVEPOINT sojourn")
            self._pending[id(connection)] = connection

    def undo(self, connection: Any) -> None:
        """Undo the changes since the savepoint. Those of earlier replications are left pending."""
        if self._pending.pop(id(connection), None) is not None:
            with contextlib.suppress(Exception):  # An error may have ended the transaction.
                connection.cursor().execute("ROLLBACK TO SAVEPOINT sojourn")
                connection.cursor().execute("RELEASE SAVEPOINT sojourn")

    def close(self) -> None:
        """Undo every change that is still pending."""
        for connection in list(self._pending.values()):
            self.undo(connection)


class _StandIn:
    """A connection or a cursor that commits nothing. After the second run it is an ordinary one."""

    def __init__(self, target: Any, connection: Any, savepoints: Savepoints, is_new: bool) -> None:
        vars(self).update(
            _target=target, _connection=connection, _savepoints=savepoints, _is_new=is_new
        )

    @property  # type: ignore[misc]
    def __class__(self) -> Any:  # pandas chooses how to write by the class of a connection.
        return type(self._target)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._target, name)
        if not output.is_muted():
            return found
        if name in ("execute", "executemany"):
            return functools.partial(self._execute, found)
        if name == "executescript":  # SQLite would commit first.
            return lambda script: self
        if name == "cursor":
            return lambda *arguments, **options: self._cursor(found(*arguments, **options))
        if name in ("commit", "rollback"):
            return functools.partial(self._savepoints.undo, self._connection)
        return self._close if name == "close" else found

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._target, name, value)

    def __iter__(self) -> Any:
        return iter(self._target)

    def __next__(self) -> Any:
        return next(self._target)

    def __enter__(self) -> Any:
        return self if output.is_muted() else self._target.__enter__()

    def __exit__(self, *error: object) -> Any:
        if not output.is_muted():
            return self._target.__exit__(*error)
        return self._savepoints.undo(self._target)  # For a cursor, this does nothing.

    def _cursor(self, cursor: Any) -> _StandIn:
        return _StandIn(cursor, self._connection, self._savepoints, is_new=True)

    def _execute(self, execute: Any, statement: Any, *arguments: Any, **options: Any) -> Any:
        text = _COMMENTS.sub(" ", str(statement))
        if _CHANGES_ROWS.match(text):
            with contextlib.suppress(Exception):  # The first run may have taken a unique key.
                self._savepoints.begin(self._connection)
                return self._cursor(execute(statement, *arguments, **options))
        elif _HARMLESS.match(text):
            return self._cursor(execute(statement, *arguments, **options))
        return self.cursor() if self._target is self._connection else self

    def _close(self) -> None:
        self._savepoints.undo(self._target)
        if self._is_new:
            self._target.close()


def _is_scratch(connection: Any) -> bool:
    """Say whether a connection is to an SQLite database that has no file, or an empty one."""
    if not hasattr(connection, "executescript"):
        return False
    path = connection.execute("PRAGMA database_list").fetchone()[2]
    return not (path and os.path.getsize(path))


def _names_in(module: Any) -> Any:
    return getattr(module, "__dict__", {}).keys()
