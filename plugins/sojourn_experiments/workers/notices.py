"""A model's warnings, caught in a worker and shown where the user is."""

from __future__ import annotations

import contextlib
import importlib
import re
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

#: The module and the name of a class of warnings, and then those of each of its bases.
Lineage: TypeAlias = tuple[tuple[str, str], ...]
#: The arguments of ``warnings.filterwarnings``.
Filter: TypeAlias = tuple[str, str, tuple[str, str], str, int]

#: The most warnings that one chunk of tasks sends back.
_MOST = 100

_thread = threading.local()


class WorkerWarning(NamedTuple):
    """A warning, as text."""

    message: str
    lineage: Lineage
    file: str
    line: int

    def key(self) -> tuple[Any, ...]:
        """Return what the repeats of a warning share, though they give other times or counts."""
        return re.sub(r"\d[\d.,e+-]*", "0", self.message), *self[1:]


def filters() -> list[Filter]:
    """Return this process's filters, if they make any warning an error, and so a failure."""
    if all(action != "error" for action, *_ in warnings.filters):
        return []
    return [
        (action, _pattern(text), (kind.__module__, kind.__qualname__), _pattern(module), line)
        for action, text, kind, module, line in warnings.filters
        if isinstance(kind, type)
    ]


@contextlib.contextmanager
def diverted(senders: list[Filter]) -> Iterator[None]:
    """Apply the sender's filters, and pass each thread's warnings to its ``caught`` block."""
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Any, kind: Any, file: str, line: int, *rest: Any, **named: Any) -> None:
            found = getattr(_thread, "notices", None)
            if found is None:
                usual(message, kind, file, line, *rest, **named)
            elif len(found) < _MOST:
                lineage = tuple((each.__module__, each.__qualname__) for each in kind.__mro__)
                notice = WorkerWarning(str(message), lineage, file, line)
                found.setdefault(notice.key(), notice)

        warnings.showwarning = show  # type: ignore[assignment]
        warnings.resetwarnings()
        for action, text, name, module, line in reversed(senders):
            with contextlib.suppress(ImportError):
                if kind := _class(importlib.import_module(name[0]), name[1]):
                    warnings.filterwarnings(action, text, kind, module, line)  # type: ignore[arg-type]
        yield


@contextlib.contextmanager
def caught() -> Iterator[dict[Any, WorkerWarning]]:
    """Gather the warnings of this thread, while they are ``diverted``."""
    before, _thread.notices = getattr(_thread, "notices", None), {}
    try:
        yield _thread.notices
    finally:
        _thread.notices = before


class WarningRelay:
    """Shows each warning once, however many workers and replications gave it."""

    def __init__(self) -> None:
        self._shown: set[tuple[Any, ...]] = set()

    def post(self, notices: Iterable[WorkerWarning]) -> None:
        """Warn of those that are new, through this process's filters."""
        for notice in notices:
            if notice.key() not in self._shown:
                self._shown.add(notice.key())
                kinds = (_class(sys.modules.get(module), name) for module, name in notice.lineage)
                kind = next(filter(None, kinds), UserWarning)
                # The class may take other arguments than a message.
                warning = kind.__new__(kind)
                warning.args = (notice.message,)
                # If this warning is an error, the replication has failed already.
                with contextlib.suppress(Warning):
                    warnings.warn_explicit(warning, kind, *notice[2:], _module_at(notice.file))


def _class(module: Any, name: str) -> type[Warning] | None:
    found = getattr(module, name, None)
    return found if isinstance(found, type) and issubclass(found, Warning) else None


def _module_at(file: str) -> str:
    for name, module in list(sys.modules.items()):
        if getattr(module, "__dict__", {}).get("__file__") == file:
            return name
    return "__main__"


def _pattern(given: Any) -> str:
    return rf"{re.escape(given)}\Z" if isinstance(given, str) else getattr(given, "pattern", "")
